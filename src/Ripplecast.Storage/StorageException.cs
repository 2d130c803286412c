using Microsoft.Data.Sqlite;

namespace Ripplecast.Storage;

/// <summary>The store cannot work for now, as on a full disk. The same work may succeed later; nothing else is ever tried again.</summary>
internal sealed class StorageException(string message, Exception? cause = null) : IOException(message, cause)
{
    private const int Busy = 5, Locked = 6, NoMemory = 7, ReadOnly = 8, InputOutput = 10, Full = 13, CannotOpen = 14;

    /// <summary>Set if the connection broke while a write was under way, which may then have been made after all.</summary>
    public bool IsInDoubt { get; init; }

    public static bool IsPassing(SqliteException error) =>
        error.SqliteErrorCode is Busy or Locked or NoMemory or ReadOnly or InputOutput or Full or CannotOpen;
}
