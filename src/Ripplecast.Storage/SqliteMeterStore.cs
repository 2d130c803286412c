using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Hours.Counters;

namespace Ripplecast.Storage;

/// <summary>
/// Meters in the SQLite file. Writes share their commits; reads are quick, and done on the caller's thread.
/// </summary>
internal sealed class SqliteMeterStore(Database database) : IMeterStore
{
    public Task<List<StoredMeter>> MetersAsync() => Task.FromResult(database.Read(sql => sql.Meters()));

    public async Task<MeterState> OpenAsync(string meter, string topic)
    {
        if (database.Read(sql => sql.TopicOf(meter)) != topic)
        {
            await database.WriteAsync(sql => Move(sql, meter, topic));
        }

        return await ReadAsync(meter, (sql, id) =>
            new MeterState(sql.Marks(id), sql.NewestReadings(id), sql.WaitingCount(id))
        );
    }

    public Task<int> SaveAsync(string meter, MeterChange change)
    {
        byte[]? forecast = change.ForecastJson is { Length: > 0 } json ? ForecastTables.Deflate(json) : null;
        return database.WriteAsync(sql =>
        {
            long id = sql.MeterId(meter);
            Remove(sql, id, change);
            if (change.HoursChangedFrom is { } from)
            {
                sql.NoteHourChange(id, from);
            }

            if (change.Marks is { } marks)
            {
                sql.SetMarks(id, marks);
            }

            if (change.ForecastJson is not null)
            {
                sql.SetForecast(id, forecast);
            }

            foreach (var (register, changes) in change.UnitChanges)
            {
                sql.SetUnitChanges(sql.EnsureRegister(id, register), changes);
            }

            change.Waiting.ForEach(waiting => sql.AddWaiting(id, waiting));
            change.Hours.ForEach(hour => sql.SaveHour(id, hour));
            change.Steps.ForEach(step => sql.AddStep(id, step));
            change.Predictions.ForEach(prediction => sql.AddPrediction(id, prediction));
            return change
                .Readings.GroupBy(one => one.Register, one => one.Reading)
                .Sum(readings =>
                {
                    long register = sql.EnsureRegister(id, readings.Key);
                    return readings.Count(reading => sql.AddReading(register, reading));
                });
        });
    }

    public Task<MeterMarks> ExpireAsync(string meter, long beforeMs, int keptReadings) =>
        database.WriteAsync(sql =>
        {
            long id = sql.MeterId(meter);
            var marks = sql.Marks(id);
            if (
                sql.Registers(id).Max(register => sql.ExpireReadings(register.Id, beforeMs, keptReadings)) is
                { } deletedMs
            )
            {
                marks = marks with { KeptFromMs = Math.Max(marks.KeptFromMs, deletedMs + 1) };
                sql.SetMarks(id, marks);
            }

            return marks;
        });

    public Task<ReadingWindow> WindowAsync(string meter, long fromMs, WindowPlan plan) => ReadAsync(meter, (sql, id) =>
        {
            var registers = sql.Registers(id);
            long? fullMs = registers.Min(register => sql.TimeOfLaterReading(register.Id, fromMs, plan.MostReadings));
            long? untilMs = fullMs is { } timeMs ? plan.Grid.StartOf(timeMs) + HourGrid.HourMs : null;
            return new ReadingWindow(
                untilMs,
                registers.ConvertAll(one => new RegisterSeries(
                    one.Register,
                    sql.ReadingsAround(one.Id, one.Register, fromMs, untilMs, plan)
                )),
                registers.ToDictionary(one => one.Register, one => sql.UnitChanges(one.Id))
            );
        });

    public Task<List<Reading>> ReadingsAsync(string meter, Register register, long fromMs, long toMs) =>
        ReadAsync(meter, (sql, id) =>
            sql.RegisterId(id, register) is { } known ? sql.Readings(known, fromMs, toMs) : []
        );

    public Task<Reading?> ReadingBeforeAsync(string meter, Register register, long timeMs) =>
        ReadAsync(meter, (sql, id) =>
            sql.RegisterId(id, register) is { } known ? sql.ReadingBefore(known, timeMs) : null
        );

    public Task<Reading?> ReadingAfterAsync(string meter, Register register, long timeMs) =>
        ReadAsync(meter, (sql, id) =>
            sql.RegisterId(id, register) is { } known ? sql.ReadingAfter(known, timeMs) : null
        );

    public Task<Instant?> FirstSetAsideAsync(string meter, long fromMs, long toMs) =>
        ReadAsync(meter, (sql, id) =>
            sql.Query(SetAsideStatements.FirstReading, Rows.InstantOrNull, id, fromMs, toMs)[0]
        );

    public Task<List<UnitChange>> UnitChangesAsync(string meter, Register register) =>
        ReadAsync(meter, (sql, id) => sql.RegisterId(id, register) is { } known ? sql.UnitChanges(known) : []);

    public Task<List<WaitingReading>> WaitingAsync(string meter) => ReadAsync(meter, (sql, id) => sql.Waiting(id));

    public Task<List<RecordedHour>> HoursAsync(string meter, Instant from, Instant to) =>
        ReadAsync(meter, (sql, id) => sql.Hours(id, from, to));

    public Task<List<FleetHour>> FleetHoursAsync(string topic, Instant from) =>
        Task.FromResult(database.Read(sql => sql.FleetHours(topic, from)));

    public Task<MeterStatistics> StatisticsAsync(string meter, Instant before) =>
        ReadAsync(meter, (sql, id) => sql.Statistics(id, before));

    public Task<List<ScoredHour>> ScoredHoursAsync(string meter, Instant from, Instant to, int limit) =>
        ReadAsync(meter, (sql, id) => sql.ScoredHours(id, from, to, limit));

    public Task<HashSet<Instant>> PredictedHoursAsync(string meter, Instant from) =>
        ReadAsync(meter, (sql, id) => sql.PredictedHours(id, from).ToHashSet());

    public Task<List<RelayStep>> StepsAsync(string meter, string relay) =>
        ReadAsync(meter, (sql, id) => sql.Steps(id, relay));

    public Task<string?> ForecastJsonAsync(string meter) => ReadAsync(meter, (sql, id) => sql.ForecastJson(id));

    public Task<SavedModel?> ModelAsync(string meter) => ReadAsync(meter, (sql, id) => sql.Model(id));

    public Task SaveModelAsync(string meter, SavedModel model) =>
        database.WriteAsync(sql => sql.SetModel(sql.MeterId(meter), model));

    public Task<HourChanges> HourChangesAsync(IReadOnlyList<string> topics, long afterRevision) =>
        Task.FromResult(database.Read(sql => sql.HourChanges(topics, afterRevision)));

    /// <summary>
    /// Moves a meter to a topic, and records a change under the old and the new topic. A new meter has no hours, so
    /// nothing is recorded.
    /// </summary>
    private static long Move(Sql sql, string meter, string topic)
    {
        long known = sql.MeterId(meter);
        sql.NoteHourChange(known, Clocks.Beginning);
        long id = sql.EnsureMeter(meter, topic);
        sql.NoteHourChange(known, Clocks.Beginning);
        return id;
    }

    private static void Remove(Sql sql, long id, MeterChange change)
    {
        if (change.OutdatesFrom is { } outdated)
        {
            sql.RemoveModelBeyond(id, outdated);
        }

        foreach (var (statement, first, last) in change.Moves)
        {
            sql.Execute(statement, id, first, last);
        }

        change.RemovedReadings.ForEach(range =>
            sql.RemoveReadings(sql.EnsureRegister(id, range.Register), range.FromMs, range.ToMs)
        );
        if (change.RemovedHours is { } hours)
        {
            sql.RemoveCalculatedHours(id, hours);
        }

        if (change.RemovedResultsFrom is { } from)
        {
            sql.RemoveResults(id, from);
        }

        if (change.ClearsWaiting)
        {
            sql.ClearWaiting(id);
        }
    }

    private Task<T> ReadAsync<T>(string meter, Func<Sql, long, T> read) =>
        Task.FromResult(database.Read(sql => read(sql, sql.MeterId(meter))));
}
