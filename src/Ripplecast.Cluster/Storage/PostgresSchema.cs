using Npgsql;

namespace Ripplecast.Cluster.Storage;

/// <summary>
/// The tables in PostgreSQL, as the steps that lead to them. A released step is never edited; a change is a new step.
/// </summary>
internal static class PostgresSchema
{
    /// <summary>"Rplc", and a number for each of our advisory locks.</summary>
    public const long MigrationLock = 0x52706C63_00000001,
        RevisionLock = 0x52706C63_00000002;

    public static IReadOnlyList<string> Steps { get; } =
    [Read("1.sql"), Read("2.sql"), Read("3.sql"), Read("4.sql"), Read("5.sql")];

    /// <summary>Applies the missing steps in one transaction. Nodes that start together take turns.</summary>
    /// <exception cref="InputException">The database is newer than these steps.</exception>
    public static async Task MigrateAsync(NpgsqlDataSource source, IReadOnlyList<string> steps)
    {
        await using var connection = await source.OpenConnectionAsync();
        await using var transaction = await connection.BeginTransactionAsync();
        async Task<object?> RunAsync(string text)
        {
            await using var command = new NpgsqlCommand(text, connection) { CommandTimeout = Postgres.LongTimeoutS };
            return await command.ExecuteScalarAsync();
        }

        await RunAsync(
            $"SELECT pg_advisory_xact_lock({MigrationLock}); "
                + "CREATE TABLE IF NOT EXISTS ripplecast_formats (format int)"
        );
        int format = (int)(await RunAsync("SELECT coalesce(max(format), 0) FROM ripplecast_formats"))!;
        if (format > steps.Count)
        {
            throw new InputException(
                $"it has format {format}, from a newer Ripplecast; this one reads up to {steps.Count}"
            );
        }

        foreach (var (done, step) in steps.Index().Skip(format))
        {
            await RunAsync($"{step}; INSERT INTO ripplecast_formats VALUES ({done + 1})");
        }

        await transaction.CommitAsync();
    }

    private static string Read(string name)
    {
        using var reader = new StreamReader(typeof(PostgresSchema).Assembly.GetManifestResourceStream(name)!);
        return reader.ReadToEnd();
    }
}
