using Npgsql;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters;
using Ripplecast.Service.Meters.Owner;
using Ripplecast.Storage;

namespace Ripplecast.Cluster.Storage;

/// <summary>
/// Copies a SQLite store into a cluster's empty database, table by table and column by column, all or nothing.
/// </summary>
internal static class StoreCopy
{
    /// <summary>
    /// This table is not copied, because its revisions mean nothing in PostgreSQL. Each sum is recalculated instead.
    /// </summary>
    private const string SkippedTable = "hour_changes";

    private const string Finish = """
        UPDATE meters SET summed_json = NULL WHERE summed_json IS NOT NULL;
        SELECT setval(pg_get_serial_sequence('meters', 'id'), max(id)) FROM meters;
        SELECT setval(pg_get_serial_sequence('registers', 'id'), max(id)) FROM registers;
        SELECT setval(pg_get_serial_sequence('imports', 'id'), max(id))
            FROM (SELECT id FROM imports UNION ALL SELECT id FROM meter_imports) AS used
        """;

    /// <returns>The rows of each table.</returns>
    /// <exception cref="InputException">
    /// One database is in use, or the target is not empty. Nothing has been changed.
    /// </exception>
    public static async Task<Dictionary<string, long>> CopyAsync(Database source, ClusterSettings cluster)
    {
        using var postgres = await Postgres.OpenAsync(cluster, TimeProvider.System);
        if (await PostgresStores.HasNodesAsync(postgres))
        {
            throw new InputException("nodes are running on this PostgreSQL database; stop them first");
        }

        try
        {
            await using var target = await postgres.Source.OpenConnectionAsync();
            var copied = source.Read(sql => CopyAll(sql, target));

            // PostgreSQL can use index-only scans only after a vacuum.
            Run(target, $"VACUUM ANALYZE {string.Join(", ", copied.Keys)}");
            return copied;
        }
        catch (NpgsqlException error)
        {
            throw new InputException($"PostgreSQL did not take the copy: {error.Message}", error);
        }
    }

    private static Dictionary<string, long> CopyAll(Sql source, NpgsqlConnection target)
    {
        var columnsOf = OwnTables();
        var tables = columnsOf.Keys;
        using var transaction = target.BeginTransaction();
        Run(target, $"LOCK {string.Join(", ", tables)}");
        if (
            Run(
                target,
                "SELECT EXISTS (SELECT FROM hours) OR EXISTS (SELECT FROM readings) OR EXISTS (SELECT " + "FROM frames)"
            )
            is true
        )
        {
            throw new InputException(
                "the PostgreSQL database has data already, and is left as it is; "
                    + "use 'export' and 'import' to add to it"
            );
        }

        var ofCluster = ReadSettings(target);
        Run(target, $"TRUNCATE {string.Join(", ", tables)}");
        var copied = tables.ToDictionary(table => table, table => Copy(source, target, table, columnsOf[table]));
        KeepSettings(source, target, ofCluster);
        Run(target, Finish);
        transaction.Commit();
        return copied;
    }

    private static Dictionary<string, string> ReadSettings(NpgsqlConnection target)
    {
        using var command = new NpgsqlCommand("SELECT key, value FROM settings", target);
        using var rows = command.ExecuteReader();
        var settings = new Dictionary<string, string>();
        while (rows.Read())
        {
            settings[rows.GetString(0)] = rows.GetString(1);
        }

        return settings;
    }

    /// <summary>
    /// Joins what users have set on the cluster with what they have set on the single service. If both have an entry of
    /// the same name, the cluster's stays.
    /// </summary>
    private static void KeepSettings(Sql source, NpgsqlConnection target, Dictionary<string, string> ofCluster)
    {
        const string upsert = "INSERT INTO settings VALUES ($1, $2) ON CONFLICT (key) DO UPDATE SET value = $2";
        if (ofCluster.GetValueOrDefault(StoredSettings.StoreKey) is { } entries)
        {
            var copied = new StoredSettings(source.Setting(StoredSettings.StoreKey));
            var joined = new StoredSettings(entries).All.Aggregate(copied, (all, own) =>
                all.With(own.Key, own.Entry.Keys)
            );
            Run(target, upsert, StoredSettings.StoreKey, joined.Text ?? entries);
        }

        if (ofCluster.GetValueOrDefault(SiteAway.StoreKey) is { } away)
        {
            var joined = MeterPeriods.Parse(source.Setting(SiteAway.StoreKey)).Union(MeterPeriods.Parse(away));
            Run(target, upsert, SiteAway.StoreKey, Json.Write(joined));
        }
    }

    /// <summary>
    /// Lists our tables with their columns. It reads a blank store, because users may have added tables to theirs.
    /// </summary>
    private static Dictionary<string, string> OwnTables()
    {
        const string query = """
            SELECT tables.name, group_concat(columns.name, ', ')
            FROM sqlite_schema AS tables, pragma_table_info(tables.name) AS columns
            WHERE tables.type = 'table' AND tables.name NOT LIKE 'sqlite%' AND tables.name <> ?1 GROUP BY tables.name
            """;
        using var blank = Database.Empty();
        return blank
            .Read(sql => sql.Query(query, row => (row.GetString(0), row.GetString(1)), SkippedTable))
            .ToDictionary();
    }

    private static long Copy(Sql source, NpgsqlConnection target, string table, string columns)
    {
        Type[] types;
        using (var probe = new NpgsqlCommand($"SELECT {columns} FROM {table} LIMIT 0", target))
        using (var shape = probe.ExecuteReader())
        {
            types = [.. Enumerable.Range(0, shape.FieldCount).Select(shape.GetFieldType)];
        }

        using var importer = target.BeginBinaryImport($"COPY {table} ({columns}) FROM STDIN (FORMAT BINARY)");
        importer.Timeout = TimeSpan.FromSeconds(Postgres.LongTimeoutS);
        source.ForEach($"SELECT {columns} FROM {table}", row =>
            importer.WriteRow([
                .. types.Select((type, i) => row.IsDBNull(i) ? null : Convert.ChangeType(row[i], type, null)),
            ])
        );
        return (long)importer.Complete();
    }

    private static object? Run(NpgsqlConnection target, string text, params string[] values)
    {
        using var command = new NpgsqlCommand(text, target) { CommandTimeout = Postgres.LongTimeoutS };
        foreach (string value in values)
        {
            command.Parameters.AddWithValue(value);
        }

        return command.ExecuteScalar();
    }
}
