namespace Ripplecast.Storage;

/// <summary>The stores of one database, SQLite or PostgreSQL. Disposing of them closes the connection.</summary>
internal sealed record Stores(IMeterStore Meters, ISiteStore Site, IImportQueue Imports, IDisposable Connection)
    : IDisposable
{
    public static Stores In(Database database, string directory) =>
        new(
            new SqliteMeterStore(database),
            new SqliteSiteStore(database),
            new SqliteImportQueue(database, directory),
            database
        );

    public void Dispose() => Connection.Dispose();
}
