using System.Data.Common;
using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Hours.Counters;

namespace Ripplecast.Storage;

/// <summary>
/// Stores meters by name, with the statements that both databases take. It applies no rules: the meter's owner decides
/// what is stored. Any call may throw a <see cref="StorageException"/>. The call has then changed nothing, unless the
/// exception is marked as in doubt.
/// </summary>
public abstract class MeterStore(MeterIds ids)
{
    protected MeterIds Ids => ids;

    /// <summary>The column that holds the order in which readings began to wait.</summary>
    protected abstract string WaitingOrder { get; }

    public virtual Task<List<StoredMeter>> MetersAsync() => ids.ReadMetersAsync();

    /// <summary>
    /// Changes the identities of meters in one transaction. A meter that is not stored yet is added first.
    /// </summary>
    public async Task UpdateMetersAsync(IReadOnlyList<MeterUpdate> updates)
    {
        var statements = new List<Statement>();
        foreach (var update in updates)
        {
            var (before, after) = update;
            statements.Add(MeterStatements.Add(before));
            statements.Add(MeterStatements.Update(update));

            // The sums that the meter leaves and those that it joins change in all their hours.
            if ((before.Name, before.Topic, before.Kind) != (after.Name, after.Topic, after.Kind))
            {
                statements.Insert(statements.Count - 1, NoteHourChange(before.Name, Clocks.Beginning));
                statements.Add(NoteHourChange(after.Name, Clocks.Beginning));
            }
        }

        await WriteAsync(statements, readings: []);
        foreach (var update in updates.Where(update => update.IsRenaming))
        {
            ids.Forget(update.Before.Name);
        }
    }

    /// <summary>Adds the meter if it is new, and stores its address if that was unknown.</summary>
    public async Task<MeterState> OpenAsync(StoredMeter meter)
    {
        if (await ReadStateAsync(meter) is { } state)
        {
            return state;
        }

        await WriteAsync([MeterStatements.Add(meter)], readings: []);
        return await ReadStateAsync(meter) ?? throw new StorageException("another node has renamed the meter");
    }

    /// <summary>Applies a change in one durable transaction. Returns how many of its readings were new.</summary>
    public async Task<int> SaveAsync(string meter, MeterChange change)
    {
        long id = await ids.MeterAsync(meter);
        var registers = new Dictionary<Register, long>();
        var named = change
            .Readings.Select(one => one.Register)
            .Union(change.RemovedReadings.Select(one => one.Register))
            .Union(change.UnitChanges.Keys);
        foreach (var register in named)
        {
            registers[register] = await ids.EnsureRegisterAsync(id, register);
        }

        var statements = MeterStatements.Of(id, change, registers);
        if (change.HoursChangedFrom is { } from)
        {
            statements.Add(NoteHourChange(meter, from));
        }

        return await WriteAsync(statements, change.Readings.ConvertAll(one => (registers[one.Register], one.Reading)));
    }

    /// <summary>Deletes the readings before an instant, except the last few of each register.</summary>
    /// <returns>The time from which readings are kept; null if none was deleted.</returns>
    public async Task<long?> ExpireAsync(string meter, long beforeMs, int keptReadings)
    {
        const string lastExpired = """
            SELECT id, (
                SELECT max(time_ms) FROM readings WHERE register_id = id AND time_ms < ?2 AND time_ms <= (
                    SELECT time_ms FROM readings WHERE register_id = id ORDER BY time_ms DESC LIMIT 1 OFFSET ?3))
            FROM registers WHERE meter_id = ?1
            """;
        long id = await ids.MeterAsync(meter);
        var cuts = await QueryAsync(
            row => (Register: row.GetInt64(0), LastMs: row.GetInt64OrNull(1)),
            lastExpired,
            id,
            beforeMs,
            keptReadings
        );
        cuts.RemoveAll(cut => cut.LastMs is null);

        var statements = cuts.ConvertAll(cut => new Statement(
            "DELETE FROM readings WHERE register_id = ?1 AND time_ms <= ?2",
            cut.Register,
            cut.LastMs
        ));
        long? keptFromMs = cuts.Max(cut => cut.LastMs) + 1;
        if (keptFromMs is not null)
        {
            statements.Add(
                new(
                    "UPDATE meters SET expired_until_ms = ?2 WHERE id = ?1 AND coalesce(expired_until_ms, 0) < ?2",
                    id,
                    keptFromMs
                )
            );
        }

        await WriteAsync(statements, readings: []);
        return keptFromMs;
    }

    /// <summary>Returns the histories of removed meters, sorted by name.</summary>
    /// <param name="name">The only one that is wanted; null for all.</param>
    public Task<List<RemovedHistory>> RemovedHistoriesAsync(string? name, string after, int limit) =>
        QueryAsync(
            row => new RemovedHistory(
                row.GetString(0),
                row.GetString(1),
                row.GetInt32(2),
                row.GetInstant(3),
                row.GetInstant(4)
            ),
            HistoryStatements.List,
            name,
            after,
            limit
        );

    /// <summary>Deletes a removed meter with all its data.</summary>
    public async Task DeleteRemovedAsync(string meter)
    {
        long id = await ids.MeterAsync(meter);
        await WriteAsync(HistoryStatements.Delete(meter), readings: []);
        ids.Forget(meter);
        ids.ForgetRegistersOf(id);
    }

    public abstract Task<ReadingWindow> WindowAsync(string meter, long fromMs, WindowPlan plan);

    /// <summary>True if the meter has ever stored a reading, even if that has expired.</summary>
    public Task<bool> HasRegistersAsync(string meter) =>
        FirstAsync(meter, _ => true, "SELECT 1 FROM registers WHERE meter_id = ?1 LIMIT 1");

    /// <summary>Returns the readings from one time to another, both included.</summary>
    public async Task<List<Reading>> ReadingsAsync(string meter, Register register, long fromMs, long toMs) =>
        await QueryAsync(Rows.Reading, ReadingQueries.Between, await ids.RegisterAsync(meter, register), fromMs, toMs);

    public Task<Reading?> ReadingBeforeAsync(string meter, Register register, long timeMs) =>
        FirstReadingAsync(meter, register, ReadingQueries.LastBefore, timeMs);

    public Task<Reading?> ReadingAfterAsync(string meter, Register register, long timeMs) =>
        FirstReadingAsync(meter, register, ReadingQueries.FirstAfter, timeMs);

    /// <summary>The time of the first reading that is set aside from one time to another, both included.</summary>
    public Task<Instant?> FirstSetAsideAsync(string meter, long fromMs, long toMs) =>
        FirstAsync(meter, Rows.InstantOrNull, SetAsideStatements.FirstReading, fromMs, toMs);

    public async Task<List<UnitChange>> UnitChangesAsync(string meter, Register register) =>
        await QueryAsync(Rows.UnitChange, ReadingQueries.UnitChanges, await ids.RegisterAsync(meter, register));

    /// <summary>Returns the readings in the order of their arrival.</summary>
    public Task<List<WaitingReading>> WaitingAsync(string meter) =>
        RowsAsync(
            meter,
            Rows.Waiting,
            $"""
            SELECT quantity, part, value, stamp_ms, run, arrival_ms FROM waiting_readings
            WHERE meter_id = ?1 ORDER BY {WaitingOrder}
            """
        );

    public Task<bool> HasHoursAsync(string meter) =>
        FirstAsync(meter, _ => true, "SELECT 1 FROM hours WHERE meter_id = ?1 LIMIT 1");

    public Task<List<RecordedHour>> HoursAsync(string meter, Instant from, Instant to, int limit = int.MaxValue) =>
        RowsAsync(
            meter,
            Rows.RecordedHour,
            """
            SELECT start_ms, import_kwh, export_kwh, quality, is_imported, first_quarter_kw, second_quarter_kw, third_quarter_kw
            FROM hours WHERE meter_id = ?1 AND start_ms >= ?2 AND start_ms < ?3 ORDER BY start_ms LIMIT ?4
            """,
            from,
            to,
            limit
        );

    /// <summary>Returns a meter's imports, newest first.</summary>
    public Task<List<ImportSummary>> ImportsAsync(string meter) =>
        RowsAsync(meter, Rows.ImportSummary, ImportStatements.List);

    /// <summary>
    /// Returns the hours of all of a meter's imports. Of the versions of one hour, the latest comes last.
    /// </summary>
    public Task<List<ImportedHour>> ImportedHoursAsync(string meter, Instant from, Instant to) =>
        RowsAsync(meter, Rows.ImportedHour, ImportStatements.Hours, from, to);

    /// <summary>Returns the meter's own versions of the hours that its imports have.</summary>
    public Task<List<RecordedHour>> CoveredHoursAsync(string meter, Instant from, Instant to) =>
        RowsAsync(meter, Rows.RecordedHour, ImportStatements.CoveredHours, from, to);

    /// <summary>The sums over all meters of a fleet's topic, oldest first.</summary>
    public abstract Task<List<FleetHour>> FleetHoursAsync(string topic, Instant from);

    /// <summary>
    /// Returns the statistics of the latest <see cref="MeterStatistics.RememberedHours"/> measured hours before an
    /// instant.
    /// </summary>
    public Task<MeterStatistics> StatisticsAsync(string meter, Instant before) =>
        FirstAsync(
            meter,
            Rows.Statistics,
            """
            SELECT count(*), min(import_kwh + export_kwh), max(import_kwh + export_kwh), max(export_kwh) FROM (
                SELECT import_kwh, export_kwh FROM hours WHERE meter_id = ?1 AND start_ms < ?2 AND quality = ?3
                ORDER BY start_ms DESC LIMIT ?4) AS latest
            """,
            before,
            (int)HourQuality.Measured,
            MeterStatistics.RememberedHours
        );

    /// <summary>Reads three ranges and joins them here, because a database would look each hour up by itself.</summary>
    public async Task<List<ScoredHour>> ScoredHoursAsync(string meter, Instant from, Instant to, int limit)
    {
        var week = Duration.FromDays(7);
        if (
            await HoursAsync(meter, from, to, limit) is not ([var (first, _), ..] and [.., var (last, _)] and var hours)
        )
        {
            return [];
        }

        var readingPredictions = PredictionsAsync(meter, first.Start, last.Start);
        var readingWeekBefore = RowsAsync(
            meter,
            row => (row.GetInstant(0) + week, row.GetDouble(1)),
            """
            SELECT start_ms, import_kwh - export_kwh FROM hours
            WHERE meter_id = ?1 AND start_ms BETWEEN ?2 AND ?3 AND quality = ?4
            """,
            first.Start - week,
            last.Start - week,
            (int)HourQuality.Measured
        );
        await Task.WhenAll(readingPredictions, readingWeekBefore);

        var predictions = await readingPredictions;
        var weekBeforeKw = (await readingWeekBefore).ToDictionary();
        var unknown = new Prediction(default, double.NaN, double.NaN, double.NaN);
        return hours.ConvertAll(recorded =>
        {
            var hour = recorded.Hour;
            var (_, meanKw, p10Kw, p90Kw) = predictions.GetValueOrDefault(hour.Start, unknown);
            return new ScoredHour(hour, meanKw, p10Kw, p90Kw, weekBeforeKw.GetValueOrDefault(hour.Start, double.NaN));
        });
    }

    /// <summary>The hours from an instant on for which a prediction has been served.</summary>
    public async Task<HashSet<Instant>> PredictedHoursAsync(string meter, Instant from) =>
        [
            .. await RowsAsync(
                meter,
                row => row.GetInstant(0),
                "SELECT start_ms FROM claims WHERE meter_id = ?1 AND start_ms >= ?2",
                from
            ),
        ];

    /// <summary>Returns the steps of one relay, oldest first.</summary>
    public Task<List<RelayStep>> StepsAsync(string meter, string relay) =>
        RowsAsync(
            meter,
            row => new RelayStep(relay, row.GetInstant(0), row.GetDouble(1)),
            "SELECT time_ms, kw FROM relay_steps WHERE meter_id = ?1 AND relay = ?2 ORDER BY time_ms",
            relay
        );

    /// <summary>Returns null if the forecast is missing or damaged. The next renewal replaces it.</summary>
    public async Task<string?> ForecastJsonAsync(string meter) =>
        PackedJson.Unpack(
            await FirstAsync(meter, row => row[0] as byte[], "SELECT deflated_json FROM forecasts WHERE meter_id = ?1")
        );

    /// <summary>Returns the declarations from one day to another, both included, newest first.</summary>
    public Task<List<string>> DeclarationsAsync(string meter, LocalDate first, LocalDate last) =>
        RowsAsync(
            meter,
            row => row.GetString(0),
            "SELECT json FROM declarations WHERE meter_id = ?1 AND day BETWEEN ?2 AND ?3 ORDER BY day DESC",
            $"{first:R}",
            $"{last:R}"
        );

    public Task<SavedModel?> ModelAsync(string meter) =>
        FirstAsync(meter, Rows.Model, "SELECT until_ms, label, state FROM models WHERE meter_id = ?1");

    public async Task SaveModelAsync(string meter, SavedModel model)
    {
        const string text = """
            INSERT INTO models VALUES (?1, ?2, ?3, ?4)
            ON CONFLICT (meter_id) DO UPDATE SET until_ms = ?2, label = ?3, state = ?4
            """;
        await WriteAsync([new(text, await ids.MeterAsync(meter), model.Until, model.Label, model.State)], readings: []);
    }

    /// <summary>
    /// Returns the changes of some meters. A meter that has joined or left counts as changed in all its hours.
    /// </summary>
    /// <param name="keys">The topics of fleets, and the names of other meters.</param>
    public abstract Task<HourChanges> HourChangesAsync(IReadOnlyList<string> keys, long afterRevision);

    /// <summary>Records a change of hours under the meter's <see cref="MeterStatements.ChangeKey"/>.</summary>
    protected abstract Statement NoteHourChange(string meter, Instant from);

    protected abstract Task<List<T>> QueryAsync<T>(Func<DbDataReader, T> read, string text, params object?[] values);

    /// <summary>
    /// Runs statements and then adds readings, in one transaction. Returns how many of the readings were new.
    /// </summary>
    protected abstract Task<int> WriteAsync(
        List<Statement> statements,
        List<(long Register, Reading Reading)> readings
    );

    /// <summary>Runs a query whose first value is the meter's id.</summary>
    private async Task<List<T>> RowsAsync<T>(
        string meter,
        Func<DbDataReader, T> read,
        string text,
        params object?[] values
    ) => await QueryAsync(read, text, [await ids.MeterAsync(meter), .. values]);

    private async Task<T?> FirstAsync<T>(
        string meter,
        Func<DbDataReader, T> read,
        string text,
        params object?[] values
    ) => (await RowsAsync(meter, read, text, values)).FirstOrDefault();

    private async Task<Reading?> FirstReadingAsync(string meter, Register register, string text, long timeMs) =>
        await QueryAsync(Rows.Reading, text, await ids.RegisterAsync(meter, register), timeMs) is [var first]
            ? first
            : null;

    /// <summary>A prediction that was served wins over a replay.</summary>
    private async Task<Dictionary<Instant, Prediction>> PredictionsAsync(string meter, Instant first, Instant last)
    {
        var rows = await RowsAsync(
            meter,
            row => (Prediction: Rows.Prediction(row), IsServed: row.GetBoolean(4)),
            """
            SELECT start_ms, mean_kw, p10_kw, p90_kw, TRUE FROM claims WHERE meter_id = ?1 AND start_ms BETWEEN ?2 AND ?3
            UNION ALL
            SELECT start_ms, mean_kw, p10_kw, p90_kw, FALSE FROM replays WHERE meter_id = ?1 AND start_ms BETWEEN ?2 AND ?3
            """,
            first,
            last
        );
        var predictions = new Dictionary<Instant, Prediction>();
        foreach (var (prediction, isServed) in rows)
        {
            if (isServed || !predictions.ContainsKey(prediction.Start))
            {
                predictions[prediction.Start] = prediction;
            }
        }

        return predictions;
    }

    /// <summary>
    /// Returns null if the meter or its address must be stored first. The query gives a row for each register, or one
    /// row if there is none.
    /// </summary>
    private async Task<MeterState?> ReadStateAsync(StoredMeter meter)
    {
        const string text = $"""
            SELECT {MeterStatements.MetadataColumns}, (SELECT count(*) FROM waiting_readings WHERE meter_id = meters.id),
                meters.id, registers.id, quantity, part,
                (SELECT time_ms FROM readings WHERE register_id = registers.id ORDER BY time_ms DESC LIMIT 1),
                (SELECT value FROM readings WHERE register_id = registers.id ORDER BY time_ms DESC LIMIT 1),
                (SELECT max(start_ms) FROM import_hours WHERE meter_id = meters.id)
            FROM meters LEFT JOIN registers ON meter_id = meters.id WHERE name = ?1 AND (address IS NOT NULL OR ?2)
            """;
        var newest = new Dictionary<Register, Reading>();
        MeterState Read(DbDataReader row)
        {
            long id = row.GetInt64(9);
            ids.Note(meter.Name, id);
            if (row.GetInt64OrNull(10) is { } registerId)
            {
                var register = new Register((Quantity)row.GetInt32(11), row.GetString(12));
                ids.Note(id, register, registerId);
                newest[register] = row.IsDBNull(13) ? default : new Reading(row.GetInt64(13), row.GetDouble(14));
            }

            return new MeterState(Rows.Metadata(row), newest, row.GetInt32(8))
            {
                LastImportedHour = row.IsDBNull(15) ? null : row.GetInstant(15),
            };
        }

        return (await QueryAsync(Read, text, meter.Name, meter.Address is null)).FirstOrDefault();
    }
}
