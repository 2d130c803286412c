using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;

namespace Ripplecast.Service.Monitoring;

/// <summary>Which parts of the service are failing, and why. It also keeps each part going, so that one never stops another.</summary>
internal sealed class Health(ILogger logger, TimeProvider clock)
{
    private static readonly TimeSpan _firstWait = TimeSpan.FromSeconds(0.25), _longestWait = TimeSpan.FromSeconds(15);

    private readonly ConcurrentDictionary<string, string> _problems = new();

    public IReadOnlyDictionary<string, string> Problems => new SortedDictionary<string, string>(_problems, StringComparer.Ordinal);

    /// <summary>Marks a part as not ready, without a word in the log.</summary>
    public void Starting(string part) => _problems[part] = "starting";

    public void Fail(string part, string problem)
    {
        if (_problems.GetValueOrDefault(part) != problem)
        {
            _problems[part] = problem;
            logger.Failing(part, problem);
        }
    }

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
        if (_problems.TryRemove(part, out _))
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
}
