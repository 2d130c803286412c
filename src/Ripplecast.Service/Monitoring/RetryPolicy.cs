using Polly;
using Polly.Retry;
using Ripplecast.Storage;

namespace Ripplecast.Service.Monitoring;

/// <summary>Repeats work that has failed. The wait doubles after each failure, up to a limit.</summary>
public sealed record RetryPolicy(TimeSpan FirstWait, TimeSpan LongestWait)
{
    /// <summary>
    /// An attempt that lasted this long had worked for a while, so its failure starts with the first wait again.
    /// </summary>
    private static readonly TimeSpan _stableAfter = TimeSpan.FromMinutes(1);

    /// <summary>
    /// For a broker, a source or a server that may come back at any time. It retries after any error.
    /// </summary>
    public static RetryPolicy Connection { get; } = new(TimeSpan.FromSeconds(0.25), TimeSpan.FromSeconds(15));

    /// <summary>For work that must reach the store. It retries only while the store is unavailable.</summary>
    public static RetryPolicy Storage { get; } =
        new(TimeSpan.FromSeconds(0.25), TimeSpan.FromSeconds(5)) { IsTransient = error => error is StorageException };

    /// <summary>Any other error reaches the caller.</summary>
    public Predicate<Exception> IsTransient { get; init; } = _ => true;

    /// <summary>
    /// The time after the first failure at which the error reaches the caller; null to retry for ever.
    /// </summary>
    public TimeSpan? GivesUpAfter { get; init; }

    /// <summary>Gives the wait that an error calls for at least, as after a server's rate limit.</summary>
    public Func<Exception, TimeSpan> LeastWaitAfter { get; init; } = _ => TimeSpan.Zero;

    /// <summary>Repeats work until it succeeds. The first attempt is made even if the service is stopping.</summary>
    /// <param name="report">Receives each error that is followed by a retry.</param>
    /// <exception cref="OperationCanceledException">The service stops before the work has succeeded.</exception>
    public async Task<T> RunAsync<T>(
        Func<Task<T>> work,
        Action<Exception> report,
        TimeProvider time,
        CancellationToken stopping
    )
    {
        // Most work succeeds at once, and then needs no pipeline.
        try
        {
            return await work();
        }
        catch (Exception error) when (IsTransient(error))
        {
            return await RetryAsync(work, error, report, time, stopping);
        }
    }

    /// <summary>Repeats work until it succeeds, and shows the cause as a part's problem meanwhile.</summary>
    /// <exception cref="OperationCanceledException">The service stops before the work has succeeded.</exception>
    public async Task<T> RunAsync<T>(Func<Task<T>> work, PartHealth part, TimeProvider time, CancellationToken stopping)
    {
        bool hasFailed = false;
        void Report(Exception error)
        {
            hasFailed = true;
            part.Fail(error);
        }

        try
        {
            return await RunAsync(work, Report, time, stopping);
        }
        finally
        {
            // Several workers may share the part, so only one that has seen the failure ends it.
            if (hasFailed)
            {
                part.Recover();
            }
        }
    }

    /// <summary>Runs a worker's work until it has succeeded or the service stops. It throws in neither case.</summary>
    public async Task KeepTryingAsync(
        Func<Task> work,
        Action<Exception> report,
        TimeProvider time,
        CancellationToken stopping
    )
    {
        async Task<bool> AttemptAsync()
        {
            await work();
            return true;
        }

        try
        {
            await RunAsync(AttemptAsync, report, time, stopping);
        }
        catch (Exception) when (stopping.IsCancellationRequested)
        {
            // The stop has interrupted the work or the wait.
        }
    }

    private async Task<T> RetryAsync<T>(
        Func<Task<T>> work,
        Exception firstError,
        Action<Exception> report,
        TimeProvider time,
        CancellationToken stopping
    )
    {
        long failedAt = time.GetTimestamp();
        long attemptedAt = failedAt;
        var wait = TimeSpan.Zero;

        bool ShouldRetry(Exception? error) =>
            error is not null && IsTransient(error) && !(time.GetElapsedTime(failedAt) >= GivesUpAfter);

        TimeSpan NextWait(Exception error)
        {
            var doubled = time.GetElapsedTime(attemptedAt) > _stableAfter ? FirstWait : 2 * wait;
            wait = TimeSpan.FromTicks(Math.Clamp(doubled.Ticks, FirstWait.Ticks, LongestWait.Ticks));
            return TimeSpan.FromTicks(Math.Max(wait.Ticks, LeastWaitAfter(error).Ticks));
        }

        var options = new RetryStrategyOptions
        {
            MaxRetryAttempts = int.MaxValue,
            ShouldHandle = attempt => ValueTask.FromResult(ShouldRetry(attempt.Outcome.Exception)),
            DelayGenerator = attempt => ValueTask.FromResult<TimeSpan?>(NextWait(attempt.Outcome.Exception!)),
            OnRetry = attempt =>
            {
                if (!stopping.IsCancellationRequested)
                {
                    report(attempt.Outcome.Exception!);
                }

                return ValueTask.CompletedTask;
            },
        };

        // The pipeline's first attempt stands for the one that has failed already.
        var failed = Task.FromException<T>(firstError);
        ValueTask<T> AttemptAsync(CancellationToken _)
        {
            attemptedAt = time.GetTimestamp();
            return new ValueTask<T>(Interlocked.Exchange(ref failed, null) ?? work());
        }

        var pipeline = new ResiliencePipelineBuilder { TimeProvider = time }
            .AddRetry(options)
            .Build();
        return await pipeline.ExecuteAsync(AttemptAsync, stopping);
    }
}
