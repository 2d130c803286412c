using Microsoft.Data.Sqlite;
using Ripplecast.Service.Monitoring;

namespace Ripplecast.Service.Storage;

/// <summary>The store cannot work for now, as on a full disk. The same work may succeed later; nothing else is ever tried again.</summary>
internal sealed class StorageException(string message, Exception? cause = null) : IOException(message, cause)
{
    private const int Busy = 5, Locked = 6, NoMemory = 7, ReadOnly = 8, InputOutput = 10, Full = 13, CannotOpen = 14;

    /// <summary>Set if the connection broke while a write was under way, which may then have been made after all.</summary>
    public bool IsInDoubt { get; init; }

    public static bool IsPassing(SqliteException error) =>
        error.SqliteErrorCode is Busy or Locked or NoMemory or ReadOnly or InputOutput or Full or CannotOpen;
}

internal static class StorageRetries
{
    private const double FirstWaitS = 0.25, LongestWaitS = 5;

    /// <summary>Runs work until the store takes it, and names the trouble meanwhile. Any other failure is the caller's.</summary>
    /// <exception cref="OperationCanceledException">The service stops while the store is away.</exception>
    public static async Task<T> StoreAsync<T>(this Health health, string what, Func<Task<T>> work, CancellationToken stopping)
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
