using Ripplecast.Metering.Hours;

namespace Ripplecast.Storage;

/// <summary>The statements that change a meter, in SQLite and PostgreSQL alike.</summary>
public static class MeterStatements
{
    public const string IdentityColumns = "name, topic, kind, fleet, name_prefix, address, is_removed, former_name";

    public const string MetadataColumns =
        "unbooked_from_ms, expired_until_ms, unit_symbol, counter_scale, periods_json, summed_json, offers_json, power_scale";

    /// <summary>The key under which a change of hours is recorded: a fleet's topic, or else the meter's name.</summary>
    public static string ChangeKey { get; } = $"CASE kind WHEN {(int)MeterKind.FleetMember} THEN topic ELSE name END";

    private const string KeepStored = "ON CONFLICT DO NOTHING";

    private static readonly Insertion _claims = new("claims", columnCount: 5, KeepStored);
    private static readonly Insertion _replays = new("replays", columnCount: 5, KeepStored);

    private static readonly Insertion _readings = new(
        "readings",
        columnCount: 3,
        """
        ON CONFLICT (register_id, time_ms) DO UPDATE SET value = excluded.value WHERE readings.value <> excluded.value
        RETURNING register_id
        """
    );

    private const string ReplaceHour = """
        ON CONFLICT (meter_id, start_ms) DO UPDATE SET
            import_kwh = excluded.import_kwh, export_kwh = excluded.export_kwh, quality = excluded.quality,
            is_imported = excluded.is_imported, first_quarter_kw = excluded.first_quarter_kw,
            second_quarter_kw = excluded.second_quarter_kw, third_quarter_kw = excluded.third_quarter_kw
        """;

    private static readonly Insertion _hours = new("hours", columnCount: 9, ReplaceHour);
    private static readonly Insertion _coveredHours = new("covered_hours", columnCount: 9, ReplaceHour);

    /// <summary>The tables that hold hours which were calculated from readings.</summary>
    private static readonly string[] _hourTables = ["hours", "covered_hours"];

    /// <summary>Adds a meter if it is new. A stored meter only gains the address that it lacks.</summary>
    public static Statement Add(StoredMeter meter) =>
        new(
            $"""
            INSERT INTO meters ({IdentityColumns}) VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8)
            ON CONFLICT (name) DO UPDATE SET address = coalesce(meters.address, excluded.address)
            """,
            IdentityOf(meter)
        );

    /// <summary>It changes nothing if another node has moved the meter first.</summary>
    public static Statement Update(MeterUpdate update) =>
        new(
            $"UPDATE meters SET ({IdentityColumns}) = (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8) WHERE name = ?9 AND topic = ?10",
            [.. IdentityOf(update.After), update.Before.Name, update.Before.Topic]
        );

    /// <summary>Makes all of a change but its readings.</summary>
    /// <param name="registers">The ids of the registers that the change names.</param>
    public static List<Statement> Of(long meter, MeterChange change, Dictionary<Register, long> registers) =>
        [
            .. Removals(meter, change, registers),
            .. change.Rescalings.SelectMany(rescaling => Rescale(meter, rescaling)),
            .. Inputs(meter, change, registers),
            .. change.AddedImport is { } import ? ImportStatements.Add(meter, import) : [],
            .. Results(meter, change),
        ];

    /// <summary>Returns the register of each reading that is new or has a new value.</summary>
    public static InsertRows AddReadings(List<(long Register, Reading Reading)> all)
    {
        var readings = LastOfEach(all, one => (one.Register, one.Reading.TimeMs));
        return new InsertRows(
            _readings,
            readings.ConvertAll(one => one.Register),
            readings.ConvertAll(one => one.Reading.TimeMs),
            readings.ConvertAll(one => one.Reading.Value)
        );
    }

    private static object?[] IdentityOf(StoredMeter meter) =>
        [
            meter.Name,
            meter.Topic,
            (int)meter.Kind,
            meter.Fleet,
            meter.NamePrefix,
            meter.Address,
            meter.IsRemoved,
            meter.FormerName,
        ];

    /// <summary>One statement cannot write a row twice, so only the last value for each key is written.</summary>
    private static List<T> LastOfEach<T, TKey>(List<T> rows, Func<T, TKey> key) =>
        rows.Count < 2 ? rows : [.. Enumerable.Reverse(rows).DistinctBy(key).Reverse()];

    private static IEnumerable<Statement> Removals(long meter, MeterChange change, Dictionary<Register, long> registers)
    {
        if (Clocks.Earliest(change.OutdatesFrom, change.KeptReplays?.End) is { } outdated)
        {
            yield return new("DELETE FROM models WHERE meter_id = ?1 AND until_ms > ?2", meter, outdated);
        }

        foreach (var statement in SetAsideStatements.Of(meter, change))
        {
            yield return statement;
        }

        foreach (var (register, fromMs, toMs) in change.RemovedReadings)
        {
            yield return new(
                "DELETE FROM readings WHERE register_id = ?1 AND time_ms BETWEEN ?2 AND ?3",
                registers[register],
                fromMs,
                toMs
            );
        }

        foreach (var statement in HourRemovals(meter, change))
        {
            yield return statement;
        }

        if (change.RemovedResultsFrom is { } from)
        {
            yield return new("DELETE FROM claims WHERE meter_id = ?1 AND start_ms >= ?2", meter, from);
        }

        if (Clocks.Earliest(change.RemovedResultsFrom, change.RemovedStepsFrom) is { } stepsFrom)
        {
            yield return new("DELETE FROM relay_steps WHERE meter_id = ?1 AND time_ms >= ?2", meter, stepsFrom);
        }

        if (change.KeptReplays is { } kept)
        {
            yield return new("DELETE FROM replays WHERE meter_id = ?1 AND start_ms < ?2", meter, kept.Start);
            yield return new("DELETE FROM replays WHERE meter_id = ?1 AND start_ms >= ?2", meter, kept.End);
        }

        if (change.ClearsWaiting)
        {
            yield return new("DELETE FROM waiting_readings WHERE meter_id = ?1", meter);
        }

        if (change.ForecastJson is "")
        {
            yield return new("DELETE FROM forecasts WHERE meter_id = ?1", meter);
        }

        if (change.Declaration is var (day, _))
        {
            yield return new("DELETE FROM declarations WHERE meter_id = ?1 AND day = ?2", meter, $"{day:R}");
        }
    }

    private static List<Statement> HourRemovals(long meter, MeterChange change)
    {
        const string within = "WHERE meter_id = ?1 AND start_ms >= ?2 AND start_ms < ?3";
        var statements = change.WithdrawnHours.ConvertAll(hours => new Statement(
            $"DELETE FROM hours {within}",
            meter,
            hours.Start,
            hours.End
        ));
        if (change.RemovedHours is { } removed)
        {
            statements.AddRange(
                _hourTables.Select(table => new Statement(
                    $"DELETE FROM {table} {within} AND NOT is_imported",
                    meter,
                    removed.Start,
                    removed.End
                ))
            );
        }

        if (change.RemovedImportId is { } import)
        {
            statements.AddRange(ImportStatements.Remove(meter, import));
        }

        return statements;
    }

    private static Statement[] Rescale(long meter, Rescaling rescaling)
    {
        const string ofReadings = """
            UPDATE readings SET value = ?4 * value WHERE time_ms >= ?2 AND time_ms < ?3 AND value <> ?7
                AND register_id IN (SELECT id FROM registers WHERE meter_id = ?1 AND (quantity = ?5) = ?6)
            """;
        const string ofHours = """
            SET import_kwh = ?4 * import_kwh, export_kwh = ?4 * export_kwh, first_quarter_kw = ?4 * first_quarter_kw,
                second_quarter_kw = ?4 * second_quarter_kw, third_quarter_kw = ?4 * third_quarter_kw
            WHERE meter_id = ?1 AND start_ms >= ?2 AND start_ms < ?3 AND NOT is_imported
            """;

        var (fromMs, untilMs, counterFactor, powerFactor, hourFactor) = rescaling;
        Statement OfReadings(double factor, bool isPower) =>
            new(ofReadings, meter, fromMs, untilMs, factor, (int)Quantity.PowerKw, isPower, Reading.NoValue);

        return
        [
            OfReadings(counterFactor, isPower: false),
            OfReadings(powerFactor, isPower: true),
            .. _hourTables.Select(table => new Statement(
                $"UPDATE {table} {ofHours}",
                meter,
                fromMs,
                untilMs,
                hourFactor
            )),
        ];
    }

    private static IEnumerable<Statement> Inputs(long meter, MeterChange change, Dictionary<Register, long> registers)
    {
        if (change.Metadata is { } metadata)
        {
            yield return new(
                $"UPDATE meters SET ({MetadataColumns}) = (?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9) WHERE id = ?1",
                meter,
                metadata.PendingFromMs,
                metadata.KeptFromMs,
                metadata.UnitSymbol,
                metadata.CounterScale,
                metadata.PeriodsJson,
                metadata.SummedJson,
                metadata.OffersJson,
                metadata.PowerScale
            );
        }

        foreach (var (register, changes) in change.UnitChanges)
        {
            yield return new("DELETE FROM unit_changes WHERE register_id = ?1", registers[register]);
            foreach (var (timeMs, factor, isDeclared) in LastOfEach(changes, one => one.TimeMs))
            {
                yield return new(
                    "INSERT INTO unit_changes VALUES (?1, ?2, ?3, ?4)",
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
                "INSERT INTO waiting_readings VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7)",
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

    private static IEnumerable<Statement> Results(long meter, MeterChange change)
    {
        if (change.Hours.Count > 0)
        {
            yield return SaveHours(_hours, meter, LastOfEach(change.Hours, recorded => recorded.Hour.Start));
        }

        if (change.CoveredHours.Count > 0)
        {
            yield return SaveHours(_coveredHours, meter, change.CoveredHours);
        }

        foreach (var (relay, time, kw) in change.Steps)
        {
            yield return new($"INSERT INTO relay_steps VALUES (?1, ?2, ?3, ?4) {KeepStored}", meter, relay, time, kw);
        }

        if (change.Predictions.Count > 0)
        {
            yield return AddPredictions(_claims, meter, change.Predictions);
        }

        if (change.Replays.Count > 0)
        {
            yield return AddPredictions(_replays, meter, change.Replays);
        }

        if (change.ForecastJson is { Length: > 0 } json)
        {
            yield return new(
                "INSERT INTO forecasts VALUES (?1, ?2) ON CONFLICT (meter_id) DO UPDATE SET deflated_json = ?2",
                meter,
                PackedJson.Pack(json)
            );
        }

        if (change.Declaration is (var day, { } declaration))
        {
            yield return new("INSERT INTO declarations VALUES (?1, ?2, ?3)", meter, $"{day:R}", declaration);
        }
    }

    private static InsertRows AddPredictions(Insertion insertion, long meter, List<Prediction> all)
    {
        var hours = all.FindAll(hour => !double.IsNaN(hour.MeanKw + hour.P10Kw + hour.P90Kw));
        return new InsertRows(
            insertion,
            hours.ConvertAll(_ => meter),
            hours.ConvertAll(hour => hour.Start.ToUnixTimeMilliseconds()),
            hours.ConvertAll(hour => hour.MeanKw),
            hours.ConvertAll(hour => hour.P10Kw),
            hours.ConvertAll(hour => hour.P90Kw)
        );
    }

    private static InsertRows SaveHours(Insertion insertion, long meter, List<RecordedHour> hours) =>
        new(
            insertion,
            hours.ConvertAll(_ => meter),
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
