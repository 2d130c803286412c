using System.Data.Common;
using NodaTime;
using Ripplecast.Metering.Hours;

namespace Ripplecast.Storage;

/// <summary>Meters in the SQLite file.</summary>
internal sealed class SqliteMeterStore(Database database) : MeterStore(new MeterIds(database))
{
    private static readonly string _noteHourChange = $"""
        INSERT OR REPLACE INTO hour_changes
        SELECT {MeterStatements.ChangeKey}, ?2, (SELECT coalesce(max(revision), 0) + 1 FROM hour_changes)
        FROM meters WHERE name = ?1
        """;

    protected override string WaitingOrder => "rowid";

    public override async Task<ReadingWindow> WindowAsync(string meter, long fromMs, WindowPlan plan)
    {
        long id = await Ids.MeterAsync(meter);
        return database.Read(sql => SqliteWindowQuery.Read(sql, id, fromMs, plan));
    }

    public override Task<List<FleetHour>> FleetHoursAsync(string topic, Instant from) =>
        QueryAsync(
            Rows.FleetHour,
            $"""
            SELECT {Rows.FleetHourColumns} FROM meters CROSS JOIN hours ON meter_id = meters.id
            WHERE topic = ?1 AND start_ms >= ?2 AND quality <> ?3 GROUP BY start_ms ORDER BY start_ms
            """,
            topic,
            from,
            (int)HourQuality.Partial
        );

    public override Task<HourChanges> HourChangesAsync(IReadOnlyList<string> keys, long afterRevision) =>
        database.FirstAsync(
            row => new HourChanges(Rows.InstantOrNull(row), row.GetInt64(1)),
            """
            SELECT min(from_ms), (SELECT coalesce(max(revision), 0) FROM hour_changes)
            FROM hour_changes INDEXED BY changes_by_revision
            WHERE revision > ?2 AND topic IN (SELECT value FROM json_each(?1))
            """,
            Json.Write(keys),
            afterRevision
        );

    protected override Statement NoteHourChange(string meter, Instant from) => new(_noteHourChange, meter, from);

    protected override Task<List<T>> QueryAsync<T>(Func<DbDataReader, T> read, string text, params object?[] values) =>
        database.QueryAsync(read, text, values);

    protected override async Task<int> WriteAsync(
        List<Statement> statements,
        List<(long Register, Reading Reading)> readings
    ) => (await database.WriteAsync([.. statements, MeterStatements.AddReadings(readings)], _ => true)).Count;
}
