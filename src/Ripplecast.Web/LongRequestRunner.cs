using Microsoft.AspNetCore.Http;

namespace Ripplecast.Web;

/// <summary>Runs the requests that take seconds. They take turns, on a separate thread and with a time limit.</summary>
internal sealed class LongRequestRunner(TimeProvider time)
{
    /// <summary>A household has fewer open tabs, and the last request waits minutes at most.</summary>
    public const int MostWaiting = 8;

    private static readonly TimeSpan _longest = TimeSpan.FromSeconds(60);

    private readonly AsyncLock _lock = new();
    private int _admitted;

    public async Task<T> RunAsync<T>(
        Func<CancellationToken, Task> receive,
        Func<CancellationToken, T> work,
        CancellationToken aborted
    )
    {
        try
        {
            if (Interlocked.Increment(ref _admitted) > 1 + MostWaiting)
            {
                throw new RequestException(StatusCodes.Status429TooManyRequests, new TooManyWaiting(MostWaiting));
            }

            using var turn = await _lock.EnterAsync();
            return await RunWithLimitAsync(receive, work, aborted);
        }
        finally
        {
            Interlocked.Decrement(ref _admitted);
        }
    }

    private async Task<T> RunWithLimitAsync<T>(
        Func<CancellationToken, Task> receive,
        Func<CancellationToken, T> work,
        CancellationToken aborted
    )
    {
        using var timer = new CancellationTokenSource(_longest, time);
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(aborted, timer.Token);
        try
        {
            limit.Token.ThrowIfCancellationRequested();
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
                new AnalysisTimedOut(_longest.TotalSeconds)
            );
        }
    }
}
