namespace Ripplecast.Storage;

/// <summary>All that is stored, in SQLite or in PostgreSQL, with the connection that it closes.</summary>
internal sealed record Stores(IMeterStore Meters, ISiteStore Site, IImportQueue Imports, IDisposable Connection) : IDisposable
{
    public static Stores In(Database database, string directory) =>
        new(new SqliteMeterStore(database), new SqliteSiteStore(database), new SqliteImportQueue(database, directory), database);

    public void Dispose() => Connection.Dispose();
}
