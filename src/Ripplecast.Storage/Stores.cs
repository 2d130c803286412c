namespace Ripplecast.Storage;

/// <summary>The stores of one database, SQLite or PostgreSQL. Disposing of them closes the connection.</summary>
public sealed record Stores(MeterStore Meters, SiteStore Site, ImportQueue Imports, IDisposable Connection)
    : IDisposable
{
    /// <summary>
    /// Throws an <see cref="InputException"/> if the data is damaged. PostgreSQL checks its data itself.
    /// </summary>
    public Action CheckIntegrity { get; init; } = () => { };

    public static Stores In(Database database, string directory)
    {
        var meters = new SqliteMeterStore(database);
        var site = new SiteStore(database, database.Read(sql => sql.Setting(SiteStore.InstanceKey))!);
        return new Stores(meters, site, new SqliteImportQueue(database, meters, directory), database)
        {
            CheckIntegrity = database.CheckIntegrity,
        };
    }

    public void Dispose() => Connection.Dispose();
}
