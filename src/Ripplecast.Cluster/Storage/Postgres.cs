using System.Collections.Concurrent;
using System.Data.Common;
using NodaTime;
using Npgsql;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;

namespace Ripplecast.Cluster.Storage;

/// <summary>
/// The cluster's database. Every failure is a <see cref="StorageException"/>, except a value that a column cannot hold.
/// </summary>
internal sealed class Postgres : ISqlDatabase, IDisposable
{
    /// <summary>The timeout for statements that read a whole fleet.</summary>
    public const int LongTimeoutS = 3600;

    private const string Application = "ripplecast";

    /// <summary>With the pool for membership, four nodes fit PostgreSQL's usual 100 connections.</summary>
    private const int UsualConnections = 18,
        MembershipConnections = 3;

    /// <summary>
    /// Every statement looks rows up by a key. Planning it again, or from outdated table sizes, would only cost time.
    /// </summary>
    private const string Tuning = "SET plan_cache_mode = force_generic_plan; SET enable_seqscan = off; SET jit = off";

    /// <summary>Each statement's text with PostgreSQL's parameters. There are only as many as the source has.</summary>
    private static readonly ConcurrentDictionary<string, string> _texts = new();

    private Postgres(NpgsqlConnectionStringBuilder settings)
    {
        Membership = NpgsqlDataSource.Create(
            new NpgsqlConnectionStringBuilder(settings.ConnectionString) { MaxPoolSize = MembershipConnections }
        );
        settings.MaxAutoPrepare = 100;
        settings.NoResetOnClose = true;
        Source = new NpgsqlDataSourceBuilder(settings.ConnectionString)
            .UsePhysicalConnectionInitializer(
                connection => new NpgsqlCommand(Tuning, connection).ExecuteNonQuery(),
                connection => new NpgsqlCommand(Tuning, connection).ExecuteNonQueryAsync()
            )
            .Build();
    }

    public NpgsqlDataSource Source { get; }

    /// <summary>Membership has its own pool, so that a busy node is not declared dead.</summary>
    public NpgsqlDataSource Membership { get; }

    /// <summary>Connects, and brings the tables up to date.</summary>
    /// <param name="cluster">The settings with the connection string.</param>
    /// <param name="timeout">How long to wait for a server that is down or starting.</param>
    /// <exception cref="InputException">
    /// PostgreSQL cannot be reached, refuses the login, or holds a newer format.
    /// </exception>
    public static async Task<Postgres> OpenAsync(ClusterSettings cluster, TimeProvider time, TimeSpan timeout = default)
    {
        var postgres = new Postgres(Parse(cluster.Postgres));
        var policy = RetryPolicy.Storage with
        {
            IsTransient = error => error is NpgsqlException { IsTransient: true },
            GivesUpAfter = timeout,
        };
        async Task<Postgres> MigrateAsync()
        {
            await PostgresSchema.MigrateAsync(postgres.Source, PostgresSchema.Steps);
            return postgres;
        }

        try
        {
            return await policy.RunAsync(MigrateAsync, report: _ => { }, time, CancellationToken.None);
        }
        catch (Exception error) when (error is NpgsqlException or InputException or System.Net.Sockets.SocketException)
        {
            postgres.Dispose();
            throw new InputException($"cannot use PostgreSQL: {error.Message}", error);
        }
    }

    public static async Task<List<T>> RowsAsync<T>(DbDataReader result, Func<DbDataReader, T> read)
    {
        var rows = new List<T>();
        while (await result.ReadAsync())
        {
            rows.Add(read(result));
        }

        return rows;
    }

    /// <summary>
    /// True if one statement may have caused a transaction's failure, so that the others can be sent again separately.
    /// </summary>
    public static bool MayBeCausedByOneStatement(Exception error) =>
        error is not StorageException storage || storage is { InnerException: PostgresException, IsInDoubt: false };

    public Task<List<T>> QueryAsync<T>(Func<DbDataReader, T> read, string text, params object?[] values) =>
        TransactAsync([new Statement(text, values)], read, isWrite: false);

    public Task<List<T>> WriteAsync<T>(IReadOnlyList<Statement> statements, Func<DbDataReader, T> read) =>
        TransactAsync(statements, read);

    /// <summary>Runs statements as one transaction in one round trip, and returns the rows of the last.</summary>
    public async Task<List<T>> TransactAsync<T>(
        IEnumerable<Statement> statements,
        Func<DbDataReader, T> read,
        bool isWrite = true,
        int? timeoutS = null
    )
    {
        List<T> rows = [];
        await RunAsync(statements, async result => rows = await RowsAsync(result, read), isWrite, timeoutS);
        return rows;
    }

    /// <summary>
    /// Runs statements as one transaction in one round trip, and passes each result to a callback in order.
    /// </summary>
    public async Task RunAsync(
        IEnumerable<Statement> statements,
        Func<DbDataReader, Task> takeResult,
        bool isWrite,
        int? timeoutS = null
    )
    {
        bool isSent = false;
        try
        {
            await using var connection = await Source.OpenConnectionAsync();
            await using var batch = new NpgsqlBatch(connection) { Timeout = timeoutS ?? connection.CommandTimeout };
            foreach (var statement in statements)
            {
                batch.BatchCommands.Add(ToCommand(statement));
            }

            isSent = true;
            await using var reader = await batch.ExecuteReaderAsync();
            do
            {
                await takeResult(reader);
            } while (await reader.NextResultAsync());
        }
        catch (PostgresException error) when (error.SqlState[..2] is "22" or "23" or "54")
        {
            throw new InputException($"PostgreSQL cannot store a value: {error.MessageText}", error);
        }
        catch (Exception error)
            when (error is NpgsqlException or System.Net.Sockets.SocketException or ObjectDisposedException)
        {
            bool isRefusal = error is PostgresException { InvariantSeverity: "ERROR" };
            throw new StorageException($"PostgreSQL {(isRefusal ? "refuses" : "is away")}: {error.Message}", error)
            {
                IsInDoubt = isWrite && isSent && !isRefusal,
            };
        }
    }

    /// <summary>
    /// Ends the transactions of a node that was paused or cut off. Its locks would block the nodes that take over.
    /// </summary>
    public Task EndAbandonedWritesAsync(TimeSpan after) =>
        this.ExecuteAsync(
            """
            SELECT pg_terminate_backend(pid) FROM pg_stat_activity
            WHERE datname = current_database() AND usename = current_user AND application_name = $1
                AND wait_event_type = 'Client' AND xact_start < now() - $2 AND pid IN (
                    SELECT unnest(pg_blocking_pids(pid)) FROM pg_stat_activity WHERE wait_event_type = 'Lock')
            """,
            Application,
            after
        );

    public void Dispose()
    {
        Source.Dispose();
        Membership.Dispose();
    }

    /// <summary>SQLite numbers its parameters as ?1, and PostgreSQL as $1.</summary>
    private static NpgsqlBatchCommand ToCommand(Statement statement)
    {
        string text = statement is InsertRows insert ? insert.ArrayText : statement.Text;
        var command = new NpgsqlBatchCommand(_texts.GetOrAdd(text, sqlite => sqlite.Replace('?', '$')));
        foreach (object? value in statement.Values)
        {
            object? bound = value is Instant time ? time.ToUnixTimeMilliseconds() : value;
            command.Parameters.Add(new NpgsqlParameter { Value = bound ?? DBNull.Value });
        }

        return command;
    }

    private static NpgsqlConnectionStringBuilder Parse(Secret? secret)
    {
        string text = secret?.Reveal()
            ?? throw new InputException("the connection string that 'cluster' names is empty or not set");
        try
        {
            // Later keys win, so the user's keys override our defaults.
            var settings = new NpgsqlConnectionStringBuilder(
                $"Maximum Pool Size={UsualConnections};GSS Encryption Mode=Disable;{text}"
            )
            {
                ApplicationName = Application,
            };
            return settings.Host is null ? throw new ArgumentException("no host") : settings;
        }
        catch (Exception error) when (error is ArgumentException or KeyNotFoundException or FormatException)
        {
            // Npgsql's message is left out, because it may quote the password.
            throw new InputException(
                "PostgreSQL's connection string must be like "
                    + "Host=db;Database=ripplecast;Username=ripplecast;Password=…"
            );
        }
    }
}
