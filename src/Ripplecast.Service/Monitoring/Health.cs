using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;

namespace Ripplecast.Service.Monitoring;

/// <summary>The problems of one <see cref="Health"/>, in a form that can be sent to another node.</summary>
internal sealed record HealthReport(Dictionary<string, string> Failures, Dictionary<string, string> Advice);

/// <summary>
/// Tracks which parts of the service are failing, and why. It also runs their work so that one part's failure does not
/// stop another.
/// </summary>
internal sealed class Health(ILogger logger, TimeProvider clock)
{
    private static readonly TimeSpan _firstWait = TimeSpan.FromSeconds(0.25),
        _longestWait = TimeSpan.FromSeconds(15);

    private readonly ConcurrentDictionary<string, string> _problems = new(),
        _warnings = new();
    private volatile HealthReport _remote = new([], []);

    /// <summary>The failures and the warnings, by part.</summary>
    public IReadOnlyDictionary<string, string> Problems =>
        new SortedDictionary<string, string>(
            _problems
                .Concat(_remote.Failures)
                .Concat(_warnings)
                .Concat(_remote.Advice)
                .DistinctBy(one => one.Key)
                .ToDictionary(),
            StringComparer.Ordinal
        );

    public bool IsHealthy => _problems.IsEmpty && _remote.Failures.Count == 0;

    public HealthReport Report => new(new(_problems), new(_warnings));

    /// <summary>
    /// Also shows the problems of work that another node does for this process. Each report replaces the last.
    /// </summary>
    public void ShowRemote(HealthReport report) => _remote = report;

    /// <summary>Removes the failures and warnings of parts that no longer run in this process.</summary>
    public void Forget(params ReadOnlySpan<string> parts)
    {
        foreach (string part in parts)
        {
            _problems.TryRemove(part, out _);
            _warnings.TryRemove(part, out _);
        }
    }

    /// <summary>Shows a problem that a restart would not fix. The service still counts as healthy.</summary>
    public void Warn(string part, string problem) => Note(_warnings, part, problem);

    /// <summary>Shows a warning, or removes it if the problem is null.</summary>
    public void SetWarning(string part, string? problem)
    {
        if (problem is null)
        {
            Recover(part);
        }
        else
        {
            Warn(part, problem);
        }
    }

    /// <summary>Marks a part as not ready, and logs nothing.</summary>
    public void Starting(string part) => _problems[part] = "starting";

    public void Fail(string part, string problem) => Note(_problems, part, problem);

    /// <summary>
    /// Marks a part as failing. An error that neither input nor I/O explains is a defect, so its trace is logged once.
    /// </summary>
    public void Fail(string part, Exception error)
    {
        if (
            error is not (InputException or IOException or UnauthorizedAccessException)
            && _problems.GetValueOrDefault(part) != error.Message
        )
        {
            logger.Crashed(part, error);
        }

        Fail(part, error.Message);
    }

    /// <summary>Runs work once. A failure is recorded for the part and is not rethrown.</summary>
    public async Task<bool> TryRunAsync(string part, Func<Task> work)
    {
        try
        {
            await work();
            Recover(part);
            return true;
        }
        catch (Exception error) when (error is not OperationCanceledException)
        {
            Fail(part, error);
            return false;
        }
    }

    public void Recover(string part)
    {
        if (_problems.TryRemove(part, out _) | _warnings.TryRemove(part, out _))
        {
            logger.Working(part);
        }
    }

    /// <summary>
    /// Repeats work until it succeeds, with a longer wait after each failure. Cancellation ends it without an
    /// exception.
    /// </summary>
    public Task RetryAsync(string part, Func<Task> work, CancellationToken cancellation) =>
        RetryAsync(() => part, work, cancellation);

    /// <summary>Repeats work for a part whose name may change meanwhile.</summary>
    public async Task RetryAsync(Func<string> part, Func<Task> work, CancellationToken cancellation)
    {
        for (var wait = _firstWait; ; wait = wait * 2 < _longestWait ? wait * 2 : _longestWait)
        {
            long started = clock.GetTimestamp();
            try
            {
                await work();
                Recover(part());
                return;
            }
            catch (Exception) when (cancellation.IsCancellationRequested)
            {
                return;
            }
            catch (Exception error)
            {
                Fail(part(), error);
            }

            wait = clock.GetElapsedTime(started) > 4 * _longestWait ? _firstWait : wait;
            await Task.Delay(wait, cancellation).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (cancellation.IsCancellationRequested)
            {
                return;
            }
        }
    }

    private void Note(ConcurrentDictionary<string, string> problems, string part, string problem)
    {
        if (problems.GetValueOrDefault(part) != problem)
        {
            problems[part] = problem;
            logger.Failing(part, problem);
        }
    }
}
