using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Storage;

namespace Ripplecast.Cluster.Storage;

/// <summary>The statements that make a <see cref="MeterChange"/>.</summary>
internal static class MeterWrites
{
    /// <param name="meter">The meter's id.</param>
    /// <param name="registers">The ids of the registers that the change names.</param>
    /// <param name="lease">The lease under which it is written, if any.</param>
    public static MeterWrite Of(long meter, MeterChange change, Dictionary<Register, long> registers, Lease? lease) =>
        new(
            lease,
            [
                .. Removals(meter, change, registers),
                .. Inputs(meter, change, registers),
                .. Results(meter, change, lease),
            ],
            change.Readings.ConvertAll(one => (registers[one.Register], one.Reading))
        );

    /// <summary>Records a change of hours under the meter's present topic.</summary>
    public static Statement NoteHourChange(long meter, Instant from, Lease? lease) =>
        new(
            """
            INSERT INTO hour_changes SELECT topic, $2, $3, nextval('hour_revisions') FROM meters WHERE id = $1
            ON CONFLICT (topic, from_ms, lease) DO UPDATE SET revision = excluded.revision
            """,
            meter,
            from,
            lease?.Name ?? ""
        );

    /// <summary>SQLite numbers its parameters as ?1, and PostgreSQL as $1.</summary>
    public static string FromSqlite(string statement) => statement.Replace('?', '$');

    private static IEnumerable<Statement> Removals(long meter, MeterChange change, Dictionary<Register, long> registers)
    {
        if (change.OutdatesFrom is { } outdated)
        {
            yield return new("DELETE FROM models WHERE meter_id = $1 AND until_ms > $2", meter, outdated);
        }

        foreach (var (statement, first, last) in change.Moves)
        {
            yield return new(FromSqlite(statement), meter, first, last);
        }

        foreach (var (register, fromMs, toMs) in change.RemovedReadings)
        {
            yield return new(
                "DELETE FROM readings WHERE register_id = $1 AND time_ms BETWEEN $2 AND $3",
                registers[register],
                fromMs,
                toMs
            );
        }

        if (change.RemovedHours is { } hours)
        {
            yield return new(
                "DELETE FROM hours WHERE meter_id = $1 AND start_ms >= $2 AND start_ms < $3 AND NOT is_imported",
                meter,
                hours.Start,
                hours.End
            );
        }

        if (change.RemovedResultsFrom is { } from)
        {
            yield return new("DELETE FROM claims WHERE meter_id = $1 AND start_ms >= $2", meter, from);
            yield return new("DELETE FROM relay_steps WHERE meter_id = $1 AND time_ms >= $2", meter, from);
        }

        if (change.ClearsWaiting)
        {
            yield return new("DELETE FROM waiting_readings WHERE meter_id = $1", meter);
        }

        if (change.ForecastJson is "")
        {
            yield return new("DELETE FROM forecasts WHERE meter_id = $1", meter);
        }
    }

    private static IEnumerable<Statement> Inputs(long meter, MeterChange change, Dictionary<Register, long> registers)
    {
        if (change.Marks is { } marks)
        {
            yield return new(
                """
                UPDATE meters
                SET unbooked_from_ms = $2, expired_until_ms = $3, unit_symbol = $4,
                    counter_scale = $5, periods_json = $6, summed_json = $7
                WHERE id = $1
                """,
                meter,
                marks.PendingFromMs,
                marks.KeptFromMs,
                marks.UnitSymbol,
                marks.CounterScale,
                marks.PeriodsJson,
                marks.SummedJson
            );
        }

        foreach (var (register, changes) in change.UnitChanges)
        {
            yield return new("DELETE FROM unit_changes WHERE register_id = $1", registers[register]);
            foreach (var (timeMs, factor, isDeclared) in Enumerable.Reverse(changes).DistinctBy(one => one.TimeMs))
            {
                yield return new(
                    "INSERT INTO unit_changes VALUES ($1, $2, $3, $4)",
                    registers[register],
                    timeMs,
                    factor,
                    isDeclared
                );
            }
        }

        foreach (var ((register, reading, isStamped), run, arrivalMs) in change.Waiting)
        {
            yield return new(
                "INSERT INTO waiting_readings VALUES ($1, $2, $3, $4, $5, $6, $7)",
                meter,
                (int)register.Quantity,
                register.Part,
                reading.Value,
                isStamped ? reading.TimeMs : null,
                run,
                arrivalMs
            );
        }
    }

    private static IEnumerable<Statement> Results(long meter, MeterChange change, Lease? lease)
    {
        if (change.HoursChangedFrom is { } from)
        {
            yield return NoteHourChange(meter, from, lease);
            yield return SaveHours(
                meter,
                [.. Enumerable.Reverse(change.Hours).DistinctBy(recorded => recorded.Hour.Start)]
            );
        }

        foreach (var (relay, time, kw) in change.Steps)
        {
            yield return new(
                "INSERT INTO relay_steps VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING",
                meter,
                relay,
                time,
                kw
            );
        }

        if (
            change.Predictions.FindAll(hour => !double.IsNaN(hour.MeanKw + hour.P10Kw + hour.P90Kw))
            is [_, ..] predictions
        )
        {
            yield return new(
                "INSERT INTO claims SELECT $1, * FROM unnest($2, $3, $4, $5) ON CONFLICT DO NOTHING",
                meter,
                predictions.ConvertAll(hour => hour.Start.ToUnixTimeMilliseconds()),
                predictions.ConvertAll(hour => hour.MeanKw),
                predictions.ConvertAll(hour => hour.P10Kw),
                predictions.ConvertAll(hour => hour.P90Kw)
            );
        }

        if (change.ForecastJson is { Length: > 0 } json)
        {
            yield return new(
                "INSERT INTO forecasts VALUES ($1, $2) ON CONFLICT (meter_id) DO UPDATE SET deflated_json = $2",
                meter,
                ForecastTables.Deflate(json)
            );
        }
    }

    private static Statement SaveHours(long meter, List<RecordedHour> hours) =>
        new(
            """
            INSERT INTO hours SELECT $1, * FROM unnest($2, $3, $4, $5, $6, $7, $8, $9)
            ON CONFLICT (meter_id, start_ms) DO UPDATE SET
                import_kwh = excluded.import_kwh, export_kwh = excluded.export_kwh, quality = excluded.quality,
                is_imported = excluded.is_imported, first_quarter_kw = excluded.first_quarter_kw,
                second_quarter_kw = excluded.second_quarter_kw, third_quarter_kw = excluded.third_quarter_kw
            """,
            meter,
            hours.ConvertAll(one => one.Hour.Start.ToUnixTimeMilliseconds()),
            hours.ConvertAll(one => one.Hour.ImportKwh),
            hours.ConvertAll(one => one.Hour.ExportKwh),
            hours.ConvertAll(one => (int)one.Hour.Quality),
            hours.ConvertAll(one => one.IsImported),
            hours.ConvertAll(one => (double?)one.Hour.Quarters?.FirstKw),
            hours.ConvertAll(one => (double?)one.Hour.Quarters?.SecondKw),
            hours.ConvertAll(one => (double?)one.Hour.Quarters?.ThirdKw)
        );
}
