using Ripplecast.Storage;

namespace Ripplecast.Service.Monitoring;

internal static class StorageRetries
{
    private const double FirstWaitS = 0.25,
        LongestWaitS = 5;

    /// <summary>
    /// Repeats work until the store accepts it, and shows the cause as a problem meanwhile. Other exceptions reach the
    /// caller.
    /// </summary>
    /// <exception cref="OperationCanceledException">The service stops while the store is unavailable.</exception>
    public static async Task<T> StoreAsync<T>(
        this Health health,
        string what,
        Func<Task<T>> work,
        CancellationToken stopping
    )
    {
        string part = $"storage of {what}";
        for (double waitS = 0; ; waitS = Math.Clamp(2 * waitS, FirstWaitS, LongestWaitS))
        {
            await Task.Delay(TimeSpan.FromSeconds(waitS), waitS > 0 ? stopping : CancellationToken.None);
            try
            {
                var result = await work();
                if (waitS > 0)
                {
                    health.Recover(part);
                }

                return result;
            }
            catch (StorageException error)
            {
                health.Fail(part, error.Message);
            }
        }
    }
}
