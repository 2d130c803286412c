using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;

namespace Ripplecast.Service.Monitoring;

/// <summary>Which parts of the service are failing, and why. It also keeps each part going, so that one never stops another.</summary>
internal sealed class Health(ILogger logger, TimeProvider clock)
{
    private static readonly TimeSpan _firstWait = TimeSpan.FromSeconds(0.25), _longestWait = TimeSpan.FromSeconds(15);

    private readonly ConcurrentDictionary<string, string> _problems = new(), _advice = new();

    /// <summary>What fails, and what is only <see cref="Advise"/>d.</summary>
    public IReadOnlyDictionary<string, string> Problems =>
        new SortedDictionary<string, string>(_problems.UnionBy(_advice, one => one.Key).ToDictionary(), StringComparer.Ordinal);

    public bool IsWell => _problems.IsEmpty;

    /// <summary>Names a problem that no restart would mend, and that leaves the service well.</summary>
    public void Advise(string part, string problem) => Note(_advice, part, problem);

    /// <summary>Marks a part as not ready, without a word in the log.</summary>
    public void Starting(string part) => _problems[part] = "starting";

    public void Fail(string part, string problem) => Note(_problems, part, problem);

    /// <summary>An error that nothing outside explains is a defect, and is logged with its trace, once.</summary>
    public void Fail(string part, Exception error)
    {
        if (error is not (InputException or IOException or UnauthorizedAccessException)
            && _problems.GetValueOrDefault(part) != error.Message)
        {
            logger.Crashed(part, error);
        }

        Fail(part, error.Message);
    }

    /// <summary>Runs work once. If it fails, that is named and goes no further.</summary>
    public async Task<bool> ContainAsync(string part, Func<Task> work)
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
        if (_problems.TryRemove(part, out _) | _advice.TryRemove(part, out _))
        {
            logger.Working(part);
        }
    }

    /// <summary>Runs work until it returns, waiting ever longer after each failure. Cancellation ends it quietly.</summary>
    public async Task KeepTryingAsync(string part, Func<Task> work, CancellationToken cancellation)
    {
        for (var wait = _firstWait; ; wait = wait * 2 < _longestWait ? wait * 2 : _longestWait)
        {
            long started = clock.GetTimestamp();
            try
            {
                await work();
                Recover(part);
                return;
            }
            catch (Exception) when (cancellation.IsCancellationRequested)
            {
                return;
            }
            catch (Exception error)
            {
                Fail(part, error);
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
