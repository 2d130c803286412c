using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Hours.Counters;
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
) : IMeterStore
{
    private const string MarkColumns =
        "unbooked_from_ms, expired_until_ms, unit_symbol, counter_scale, periods_json, summed_json";

    public PostgresMeterStore Under(Lease held) => new(postgres, ids, meters, reads, commits, held);

    public Task<List<StoredMeter>> MetersAsync() => meters.ReadAsync();

    public async Task<MeterState> OpenAsync(string meter, string topic)
    {
        if (await ReadStateAsync(meter, topic) is { } state)
        {
            return state;
        }

        // The sums over its old topic and over its new one both change.
        var noteChange = MeterWrites.NoteHourChange(await ids.MeterAsync(meter), Clocks.Beginning, lease);
        var move = new Statement(
            "INSERT INTO meters (name, topic) VALUES ($1, $2) ON CONFLICT (name) DO UPDATE SET topic = $2",
            meter,
            topic
        );
        await WriteAsync(noteChange, move, noteChange);
        return await ReadStateAsync(meter, topic) ?? throw new StorageException("another node has moved the meter");
    }

    public async Task<int> SaveAsync(string meter, MeterChange change)
    {
        long id = await ids.MeterAsync(meter);
        var registers = new Dictionary<Register, long>();
        var named = change
            .Readings.Select(one => one.Register)
            .Union(change.RemovedReadings.Select(one => one.Register));
        foreach (var register in named.Union(change.UnitChanges.Keys))
        {
            registers[register] = await ids.EnsureRegisterAsync(id, register);
        }

        return await commits.WriteAsync(MeterWrites.Of(id, change, registers, lease));
    }

    public async Task<MeterMarks> ExpireAsync(string meter, long beforeMs, int keptReadings)
    {
        long id = await ids.MeterAsync(meter);
        await WriteAsync(
            new Statement(
                """
                WITH cuts AS MATERIALIZED (
                    SELECT id, least($2, (
                        SELECT min(time_ms)
                        FROM (SELECT time_ms FROM readings WHERE register_id = id
                            ORDER BY time_ms DESC LIMIT $3) AS kept)) AS at_ms
                    FROM registers WHERE meter_id = $1),
                gone AS (DELETE FROM readings USING cuts WHERE register_id = id AND time_ms < at_ms RETURNING time_ms)
                UPDATE meters SET expired_until_ms = greatest(expired_until_ms, (SELECT max(time_ms) + 1 FROM gone))
                WHERE id = $1 AND EXISTS (SELECT FROM gone)
                """,
                id,
                beforeMs,
                keptReadings
            )
        );
        return (await reads.FirstAsync(Rows.Marks, $"SELECT {MarkColumns} FROM meters WHERE id = $1", id))!;
    }

    public async Task<ReadingWindow> WindowAsync(string meter, long fromMs, WindowPlan plan) =>
        await WindowQuery.ReadAsync(reads, await ids.MeterAsync(meter), fromMs, plan);

    public async Task<List<Reading>> ReadingsAsync(string meter, Register register, long fromMs, long toMs) =>
        await reads.QueryAsync(
            Rows.Reading,
            "SELECT time_ms, value FROM readings WHERE register_id = $1 AND time_ms BETWEEN $2 AND $3 ORDER BY time_ms",
            await ids.RegisterAsync(meter, register),
            fromMs,
            toMs
        );

    public async Task<Reading?> ReadingBeforeAsync(string meter, Register register, long timeMs) =>
        await reads.FirstAsync<Reading?>(
            row => Rows.Reading(row),
            "SELECT time_ms, value FROM readings WHERE register_id = $1 AND time_ms < $2 ORDER BY time_ms DESC LIMIT 1",
            await ids.RegisterAsync(meter, register),
            timeMs
        );

    public async Task<Reading?> ReadingAfterAsync(string meter, Register register, long timeMs) =>
        await reads.FirstAsync<Reading?>(
            row => Rows.Reading(row),
            "SELECT time_ms, value FROM readings WHERE register_id = $1 AND time_ms > $2 ORDER BY time_ms LIMIT 1",
            await ids.RegisterAsync(meter, register),
            timeMs
        );

    public async Task<Instant?> FirstSetAsideAsync(string meter, long fromMs, long toMs) =>
        await reads.FirstAsync(
            Rows.InstantOrNull,
            MeterWrites.FromSqlite(SetAsideStatements.FirstReading),
            await ids.MeterAsync(meter),
            fromMs,
            toMs
        );

    public async Task<List<UnitChange>> UnitChangesAsync(string meter, Register register) =>
        await reads.QueryAsync(
            Rows.UnitChange,
            "SELECT time_ms, factor, is_declared FROM unit_changes WHERE register_id = $1 ORDER BY time_ms",
            await ids.RegisterAsync(meter, register)
        );

    public async Task<List<WaitingReading>> WaitingAsync(string meter) =>
        await reads.QueryAsync(
            Rows.Waiting,
            "SELECT quantity, part, value, stamp_ms, run, arrival_ms FROM waiting_readings WHERE meter_id = $1 ORDER BY id",
            await ids.MeterAsync(meter)
        );

    public async Task<List<RecordedHour>> HoursAsync(string meter, Instant from, Instant to) =>
        await reads.QueryAsync(
            Rows.RecordedHour,
            """
            SELECT start_ms, import_kwh, export_kwh, quality, is_imported, first_quarter_kw,
                second_quarter_kw, third_quarter_kw FROM hours
            WHERE meter_id = $1 AND start_ms >= $2 AND start_ms < $3 ORDER BY start_ms
            """,
            await ids.MeterAsync(meter),
            from,
            to
        );

    public Task<List<FleetHour>> FleetHoursAsync(string topic, Instant from)
    {
        // OFFSET 0 keeps the planner to one range of the key for each meter.
        var query = new Statement(
            """
            SELECT start_ms, sum(import_kwh), sum(export_kwh), max(quality), count(*),
                sum(first_quarter_kw), sum(second_quarter_kw), sum(third_quarter_kw)
            FROM meters, LATERAL (SELECT * FROM hours
                WHERE meter_id = meters.id AND start_ms >= $2 AND quality <> $3 OFFSET 0) AS own
            WHERE topic = $1 GROUP BY start_ms ORDER BY start_ms
            """,
            topic,
            from,
            (int)HourQuality.Partial
        );
        return postgres.TransactAsync([query], Rows.FleetHour, isWrite: false, Postgres.LongTimeoutS);
    }

    public async Task<MeterStatistics> StatisticsAsync(string meter, Instant before) =>
        await reads.FirstAsync(
            Rows.Statistics,
            """
            SELECT count(*), min(import_kwh + export_kwh), max(import_kwh + export_kwh), max(export_kwh) FROM (
                SELECT import_kwh, export_kwh FROM hours WHERE meter_id = $1 AND start_ms < $2 AND quality = $3
                ORDER BY start_ms DESC LIMIT $4) AS latest
            """,
            await ids.MeterAsync(meter),
            before,
            (int)HourQuality.Measured,
            MeterStatistics.RememberedHours
        );

    public async Task<List<ScoredHour>> ScoredHoursAsync(string meter, Instant from, Instant to, int limit) =>
        await ScoredHourQuery.ReadAsync(reads, await ids.MeterAsync(meter), from, to, limit);

    public async Task<HashSet<Instant>> PredictedHoursAsync(string meter, Instant from) =>
        [
            .. await reads.QueryAsync(
                row => row.GetInstant(0),
                "SELECT start_ms FROM claims WHERE meter_id = $1 AND start_ms >= $2",
                await ids.MeterAsync(meter),
                from
            ),
        ];

    public async Task<List<RelayStep>> StepsAsync(string meter, string relay) =>
        await reads.QueryAsync(
            row => new RelayStep(relay, row.GetInstant(0), row.GetDouble(1)),
            "SELECT time_ms, kw FROM relay_steps WHERE meter_id = $1 AND relay = $2 ORDER BY time_ms",
            await ids.MeterAsync(meter),
            relay
        );

    public async Task<string?> ForecastJsonAsync(string meter) =>
        ForecastTables.Inflate(
            await reads.FirstAsync(
                row => (byte[])row[0],
                "SELECT deflated_json FROM forecasts WHERE meter_id = $1",
                await ids.MeterAsync(meter)
            )
        );

    public async Task<SavedModel?> ModelAsync(string meter) =>
        await reads.FirstAsync(
            Rows.Model,
            "SELECT until_ms, label, state FROM models WHERE meter_id = $1",
            await ids.MeterAsync(meter)
        );

    public async Task SaveModelAsync(string meter, SavedModel model) =>
        await WriteAsync(
            new Statement(
                "INSERT INTO models VALUES ($1, $2, $3, $4) ON CONFLICT (meter_id) DO UPDATE SET until_ms = $2, label = $3, "
                    + "state = $4",
                await ids.MeterAsync(meter),
                model.Until,
                model.Label,
                model.State
            )
        );

    public async Task<HourChanges> HourChangesAsync(IReadOnlyList<string> topics, long afterRevision)
    {
        // Every write holds this lock in shared mode, so all writes with a lower revision have committed.
        long revision = await postgres.FirstAsync(
            row => row.GetInt64(0),
            $"SELECT nextval('hour_revisions') FROM pg_advisory_xact_lock({PostgresSchema.RevisionLock})"
        );
        var from = await postgres.FirstAsync(
            Rows.InstantOrNull,
            "SELECT min(from_ms) FROM (SELECT * FROM hour_changes WHERE revision > $2 OFFSET 0) AS later WHERE topic "
                + "= ANY($1)",
            topics.ToList(),
            afterRevision
        );
        return new HourChanges(from, revision);
    }

    private Task<int> WriteAsync(params List<Statement> statements) =>
        commits.WriteAsync(new MeterWrite(lease, statements, []));

    /// <summary>
    /// Returns null unless the meter is stored under that topic. The query gives a row for each register, or one row if
    /// there is none.
    /// </summary>
    private async Task<MeterState?> ReadStateAsync(string meter, string topic)
    {
        MeterState? state = null;
        var newest = new Dictionary<Register, Reading>();
        await reads.QueryAsync(
            row =>
            {
                state ??= new MeterState(Rows.Marks(row), newest, row.GetInt32(6));
                ids.Note(meter, row.GetInt64(7));
                if (!row.IsDBNull(8))
                {
                    var register = new Register((Quantity)row.GetInt32(9), row.GetString(10));
                    ids.Note(row.GetInt64(7), register, row.GetInt64(8));
                    newest[register] = row.IsDBNull(11) ? default : new Reading(row.GetInt64(11), row.GetDouble(12));
                }

                return true;
            },
            $"""
            SELECT {MarkColumns}, (SELECT count(*) FROM waiting_readings WHERE meter_id = meters.id),
                meters.id, registers.id, quantity, part, newest.*
            FROM meters LEFT JOIN registers ON meter_id = meters.id LEFT JOIN LATERAL (
                SELECT time_ms, value FROM readings WHERE register_id = registers.id
                ORDER BY time_ms DESC LIMIT 1) AS newest ON TRUE
            WHERE name = $1 AND topic = $2
            """,
            meter,
            topic
        );
        return state;
    }
}
