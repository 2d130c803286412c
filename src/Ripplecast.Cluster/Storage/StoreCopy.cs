using Npgsql;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Storage;

namespace Ripplecast.Cluster.Storage;

/// <summary>Copies a SQLite store into a cluster's empty database, table by table and column by column, all or nothing.</summary>
internal static class StoreCopy
{
    /// <summary>Its revisions mean nothing there, so each sum is worked out once more instead.</summary>
    private const string LeftBehind = "hour_changes";

    private const string Finish = """
        UPDATE meters SET summed_json = NULL WHERE summed_json IS NOT NULL;
        SELECT setval(pg_get_serial_sequence('meters', 'id'), max(id)) FROM meters;
        SELECT setval(pg_get_serial_sequence('registers', 'id'), max(id)) FROM registers;
        SELECT setval(pg_get_serial_sequence('imports', 'id'), max(id)) FROM imports
        """;

    /// <returns>The rows of each table.</returns>
    /// <exception cref="InputException">One side is in use, or the target is not empty. Then nothing has changed.</exception>
    public static async Task<Dictionary<string, long>> CopyAsync(Database source, ClusterSettings cluster)
    {
        using var postgres = await Postgres.OpenAsync(cluster);
        if (await PostgresStores.HasNodesAsync(postgres))
        {
            throw new InputException("nodes are running on this PostgreSQL database; stop them first");
        }

        try
        {
            await using var target = await postgres.Source.OpenConnectionAsync();
            var copied = source.Read(sql => CopyAll(sql, target));

            // Only then can a meter's rows be read from the keys alone.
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
        var tables = source.Query(
            "SELECT name FROM sqlite_schema WHERE type = 'table' AND name NOT LIKE 'sqlite%' AND name <> ?1", row =>
                row.GetString(0), LeftBehind);
        using var transaction = target.BeginTransaction();
        Run(target, $"LOCK {string.Join(", ", tables)}");
        if (Run(target, "SELECT EXISTS (SELECT FROM hours) OR EXISTS (SELECT FROM readings) OR EXISTS (SELECT FROM frames)") is true)
        {
            throw new InputException(
                "the PostgreSQL database has data already, and is left as it is; use 'export' and 'import' to add to it");
        }

        Run(target, $"TRUNCATE {string.Join(", ", tables)}");
        var copied = tables.ToDictionary(table => table, table => Copy(source, target, table));
        Run(target, Finish);
        transaction.Commit();
        return copied;
    }

    private static long Copy(Sql source, NpgsqlConnection target, string table)
    {
        string columns = string.Join(", ", source.Query("SELECT name FROM pragma_table_info(?1)", row => row.GetString(0), table));
        Type[] types;
        using (var probe = new NpgsqlCommand($"SELECT {columns} FROM {table} LIMIT 0", target))
        using (var shape = probe.ExecuteReader())
        {
            types = [.. Enumerable.Range(0, shape.FieldCount).Select(shape.GetFieldType)];
        }

        using var importer = target.BeginBinaryImport($"COPY {table} ({columns}) FROM STDIN (FORMAT BINARY)");
        importer.Timeout = TimeSpan.FromSeconds(Postgres.PatientS);
        source.ForEach($"SELECT {columns} FROM {table}", row =>
            importer.WriteRow([.. types.Select((type, i) => row.IsDBNull(i) ? null : Convert.ChangeType(row[i], type, null))]));
        return (long)importer.Complete();
    }

    private static object? Run(NpgsqlConnection target, string text)
    {
        using var command = new NpgsqlCommand(text, target) { CommandTimeout = Postgres.PatientS };
        return command.ExecuteScalar();
    }
}
