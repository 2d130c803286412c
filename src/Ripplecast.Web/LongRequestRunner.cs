using Microsoft.AspNetCore.Http;

namespace Ripplecast.Web;

/// <summary>
/// Runs the requests that take seconds. They run one at a time, on a separate thread and with a time limit.
/// </summary>
internal sealed class LongRequestRunner(TimeProvider time)
{
    private static readonly TimeSpan _longest = TimeSpan.FromSeconds(60);

    private int _running;

    public async Task<T> RunAsync<T>(
        Func<CancellationToken, Task> receive,
        Func<CancellationToken, T> work,
        CancellationToken aborted
    )
    {
        if (Interlocked.Exchange(ref _running, 1) == 1)
        {
            throw new RequestException(
                StatusCodes.Status429TooManyRequests,
                "Another analysis is running. Try again in a moment."
            );
        }

        using var timer = new CancellationTokenSource(_longest, time);
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(aborted, timer.Token);
        try
        {
            await receive(limit.Token);
            return await Task.Factory.StartNew(
                () => work(limit.Token),
                limit.Token,
                TaskCreationOptions.LongRunning,
                TaskScheduler.Default
            );
        }
        catch (OperationCanceledException)
        {
            throw new RequestException(
                StatusCodes.Status408RequestTimeout,
                $"The analysis took over {_longest.TotalSeconds} s. Send less, or use the command line."
            );
        }
        finally
        {
            _running = 0;
        }
    }
}
