using Microsoft.Data.Sqlite;

namespace Ripplecast.Storage;

/// <summary>
/// The store is unavailable for now, as on a full disk. Only this exception causes work to be retried.
/// </summary>
public sealed class StorageException(string message, Exception? cause = null) : IOException(message, cause)
{
    private const int Busy = 5,
        Locked = 6,
        NoMemory = 7,
        ReadOnly = 8,
        InputOutput = 10,
        Full = 13,
        CannotOpen = 14,
        WriteFailed = 778,
        SyncFailed = 1034;

    /// <summary>True if the connection broke during a write, so that the write may have succeeded.</summary>
    public bool IsInDoubt { get; init; }

    /// <summary>True for the errors of a full, missing or read-only destination.</summary>
    internal static bool IsAboutWriting(SqliteException error) =>
        error.SqliteErrorCode is ReadOnly or Full or CannotOpen
        || error.SqliteExtendedErrorCode is WriteFailed or SyncFailed;

    public static bool IsTransient(SqliteException error) =>
        error.SqliteErrorCode is Busy or Locked or NoMemory or ReadOnly or InputOutput or Full or CannotOpen;
}
