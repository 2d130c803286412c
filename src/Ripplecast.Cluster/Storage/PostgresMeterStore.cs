using System.Data.Common;
using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Storage;

namespace Ripplecast.Cluster.Storage;

/// <summary>
/// Stores meters in PostgreSQL. An owner's store has a lease, and can write only while the lease is current.
/// </summary>
internal sealed class PostgresMeterStore(
    Postgres postgres,
    MeterIds ids,
    SharedMeterList meters,
    SharedReads reads,
    SharedCommit commits,
    Lease? lease = null
) : MeterStore(ids)
{
    /// <summary>Each lease has rows of its own, so that no two nodes wait for the same.</summary>
    private static readonly string _noteHourChange = $"""
        INSERT INTO hour_changes SELECT {MeterStatements.ChangeKey}, ?2, ?3, nextval('hour_revisions') FROM meters WHERE name = ?1
        ON CONFLICT (topic, from_ms, lease) DO UPDATE SET revision = excluded.revision
        """;

    protected override string WaitingOrder => "id";

    public PostgresMeterStore Under(Lease held) => new(postgres, Ids, meters, reads, commits, held);

    public override Task<List<StoredMeter>> MetersAsync() => meters.ReadAsync();

    public override async Task<ReadingWindow> WindowAsync(string meter, long fromMs, WindowPlan plan) =>
        await WindowQuery.ReadAsync(reads, await Ids.MeterAsync(meter), fromMs, plan);

    public override Task<List<FleetHour>> FleetHoursAsync(string topic, Instant from)
    {
        // OFFSET 0 keeps the planner to one range of the key for each meter.
        var query = new Statement(
            $"""
            SELECT {Rows.FleetHourColumns} FROM meters, LATERAL (
                SELECT * FROM hours WHERE meter_id = meters.id AND start_ms >= ?2 AND quality <> ?3 OFFSET 0) AS own
            WHERE topic = ?1 GROUP BY start_ms ORDER BY start_ms
            """,
            topic,
            from,
            (int)HourQuality.Partial
        );
        return postgres.TransactAsync([query], Rows.FleetHour, isWrite: false, Postgres.LongTimeoutS);
    }

    public override async Task<HourChanges> HourChangesAsync(IReadOnlyList<string> keys, long afterRevision)
    {
        // Every write holds this lock in shared mode, so all writes with a lower revision have committed.
        long revision = await postgres.FirstAsync(
            row => row.GetInt64(0),
            $"SELECT nextval('hour_revisions') FROM pg_advisory_xact_lock({PostgresSchema.RevisionLock})"
        );
        var from = await postgres.FirstAsync(
            Rows.InstantOrNull,
            """
            SELECT min(from_ms) FROM (SELECT * FROM hour_changes WHERE revision > ?2 OFFSET 0) AS later
            WHERE topic = ANY(?1)
            """,
            keys.ToList(),
            afterRevision
        );
        return new HourChanges(from, revision);
    }

    protected override Statement NoteHourChange(string meter, Instant from) =>
        new(_noteHourChange, meter, from, lease?.Name ?? "");

    protected override Task<List<T>> QueryAsync<T>(Func<DbDataReader, T> read, string text, params object?[] values) =>
        reads.QueryAsync(read, text, values);

    protected override Task<int> WriteAsync(
        List<Statement> statements,
        List<(long Register, Reading Reading)> readings
    ) => commits.WriteAsync(new MeterWrite(lease, statements, readings));
}
