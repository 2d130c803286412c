using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Hours.Counters;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Files;

/// <summary>What the file's layout says about all of its series.</summary>
/// <param name="Stamps">Which end of its interval a stamp marks, if that is known.</param>
/// <param name="Unit">A unit that is named above the header.</param>
/// <param name="AreAllParts">Whether series of one direction are sure to add up.</param>
internal sealed record LayoutHints(StampPosition? Stamps, Unit? Unit, bool AreAllParts);

/// <summary>Turns one meter's series into hours: it settles unit, kind of value and the stamps' meaning, and says what it chose.</summary>
internal sealed class MeterBuilder(ReadOptions options, LayoutHints hints, SkipCounts skips, List<string> conclusions)
{
    public MeterRecord Build(string name, List<RawSeries> all)
    {
        var (import, export) = SeriesChoice.Of(all, options, hints.AreAllParts);
        List<RawSeries> chosen = [.. import, .. export];

        // Tariffs may take turns, so the spacing is that of all rows together.
        var rows = chosen.Count == 1
            ? chosen[0].Readings
            : [.. chosen.SelectMany(series => series.Readings).DistinctBy(reading => reading.TimeMs).OrderBy(reading => reading.TimeMs)];
        var (usualMs, evenShare) = Spacing.Of(rows);
        usualMs = options.IntervalMs ?? chosen[0].IntervalMs ?? (usualMs > 0 ? usualMs : HourGrid.HourMs);
        var kind = options.Kind ?? KindOf(chosen, evenShare);
        bool stampsEnd = kind == ValueKind.Interval
            && (options.Stamps ?? hints.Stamps ?? GuessStamps(chosen[0], usualMs)) == StampPosition.End;

        // Whole hours keep their own edges; moving them to the zone's would blur each into two.
        var grid = kind == ValueKind.Interval && usualMs == HourGrid.HourMs && rows[0].TimeMs % 900_000 == 0
            ? HourGrid.Through(rows[0].TimeMs)
            : HourGrid.Of(options.Zone ?? DateTimeZone.Utc);
        var ledger = new HourLedger(grid, (reason, _) => skips.Add(reason)) { Trace = options.KeepsTrace ? new LoadTrace() : null };
        long[] lengthsMs = kind == ValueKind.Interval ? Spacing.LengthsMs(rows, usualMs, stampsEnd) : [];
        var qualities = all.Find(series => series.Role == Role.Quality)?.Readings
            .Where(reading => reading.Value > 0)
            .ToDictionary(reading => reading.TimeMs, reading => (HourQuality)reading.Value) ?? [];
        foreach (var series in chosen)
        {
            series.Unit = options.Unit ?? series.Unit ?? hints.Unit ?? DefaultUnit(series, kind);
            Check(series, kind);
            skips.Add(Skip.Empty, series.Readings.Count(reading => double.IsNaN(reading.Value)));
            if (kind == ValueKind.Counter)
            {
                ledger.AddCounter(export.Contains(series) ? Quantity.ExportKwh : Quantity.ImportKwh, InOneUnit(series));
            }
            else if (kind == ValueKind.Interval)
            {
                BookIntervals(ledger, series, export.Contains(series), rows, lengthsMs, stampsEnd, qualities);
            }
        }

        if (kind == ValueKind.Sample)
        {
            ledger.AddPower(
                [
                    .. import.Select(Known),
                    .. export.Select(series => Known(series).ConvertAll(fed => fed with { Value = -Math.Abs(fed.Value) })),
                ]);
        }

        Conclude(import, export, kind, usualMs, stampsEnd, lengthsMs);
        Dictionary<Instant, double> Hourly(RawSeries series) => series.Readings.Where(reading => !double.IsNaN(reading.Value))
            .GroupBy(reading => grid.StartOf(reading.TimeMs - (stampsEnd ? 1 : 0)))
            .ToDictionary(hour => Instant.FromUnixTimeMilliseconds(hour.Key), hour => hour.Average(reading => reading.Value));
        var relays = all.Where(series => series.Role == Role.Relay)
            .SelectMany(series =>
                Hourly(series).Select(hour => (Start: hour.Key, Relay: series.Column[RawSeries.RelayPrefix.Length..], Share: hour.Value)))
            .GroupBy(hour => hour.Start).ToDictionary(hour => hour.Key, hour =>
                hour.DistinctBy(one => one.Relay).ToDictionary(one => one.Relay, one => CheckedShare(one.Relay, one.Share)));
        return new MeterRecord(
            name,
            grid,
            ledger.Hours(),
            Instant.FromUnixTimeMilliseconds(
                ledger.FirstMs ?? throw new InputException("the file has too few readings for any energy to be worked out")),
            all.Find(series => series.Role == Role.Temperature) is { } temperature ? Celsius(temperature, Hourly(temperature)) : [],
            relays)
        {
            Trace = ledger.Trace,
            IrradiancesWPerM2 = all.Find(series => series.Role == Role.Irradiance) is { } sunshine ? Hourly(sunshine) : [],
        };
    }

    private static ValueKind KindOf(List<RawSeries> chosen, double evenShare)
    {
        bool isPower =
            chosen.TrueForAll(series => series.Unit is { IsEnergy: false } || (series.Unit is null && series.Column.Says(Concept.Load)));
        var looks = chosen.ConvertAll(series => series.LooksLikeCounter());
        bool isCalledCounter = chosen.TrueForAll(series => series.Name.Says(Concept.Counter) || series.Name.Says(Concept.Total));
        return isPower ? evenShare < 0.8 ? ValueKind.Sample : ValueKind.Interval
            : chosen[0].IntervalMs is null && (looks.Contains(true) || (isCalledCounter && !looks.Contains(false))) ? ValueKind.Counter
            : evenShare >= 0.5 || chosen.TrueForAll(series => series.Unit is not null) ? ValueKind.Interval
            : throw new InputException(
                $"'{chosen[0].Name}' has uneven times and no unit, so it may be power or energy; say which with --unit");
    }

    /// <summary>Whole days that begin one interval after midnight and end on midnight are stamped at their ends.</summary>
    private static StampPosition GuessStamps(RawSeries series, long usualMs) =>
        series.Column != "load" && series.IntervalMs is null && usualMs < Stamp.DayMs && series.TimesOfDay == (usualMs, 0)
            ? StampPosition.End
            : StampPosition.Start;

    private static Unit DefaultUnit(RawSeries series, ValueKind kind) => kind == ValueKind.Counter
        || (kind == ValueKind.Interval && !series.Name.Says(Concept.Load)
            && (series.Role is Role.Import or Role.Export or Role.Generation || series.Name.Says(Concept.Energy)))
        ? Unit.Kwh
        : Unit.Kw;

    private static void Check(RawSeries series, ValueKind kind)
    {
        if (kind != ValueKind.Interval && series.Unit!.IsEnergy != (kind == ValueKind.Counter))
        {
            throw new InputException(
                $"'{series.Name}' is in {series.Unit.Symbol}, which cannot be a {kind.ToString().ToLowerInvariant()}; "
                    + "see --unit and --values");
        }
    }

    private static double CheckedShare(string relay, double share) => share is >= 0 and <= 1
        ? share
        : throw new InputException(
            $"'{RawSeries.RelayPrefix}{relay}' holds {share}, but must be the share of the time that the relay was on, from 0 to 1");

    private static Dictionary<Instant, double> Celsius(RawSeries series, Dictionary<Instant, double> values) =>
        series.Name.Contains("°F", StringComparison.Ordinal) || series.Name.EndsWith("(F)", StringComparison.Ordinal)
            || series.Name.EndsWith("_f", StringComparison.OrdinalIgnoreCase)
            ? values.ToDictionary(hour => hour.Key, hour => (hour.Value - 32) / 1.8)
            : values;

    private static List<Reading> Known(RawSeries series) =>
        [.. series.Readings
            .Where(reading => Math.Abs(reading.Value) < Reading.Largest)
            .Select(reading => reading with { Value = series.Unit!.Kilo * reading.Value })];

    private List<Reading> InOneUnit(RawSeries counter)
    {
        var readings = Known(counter);
        var changes = UnitChanges.Find(readings, known: [], fromMs: long.MinValue);
        if (changes is [var first, ..])
        {
            conclusions.Add(
                $"'{counter.Name}' changes its unit at {Instant.FromUnixTimeMilliseconds(first.TimeMs)}, "
                    + "and is read in its first one throughout.");
        }

        return UnitChanges.Apply(readings, changes);
    }

    private void BookIntervals(
        HourLedger ledger,
        RawSeries series,
        bool isExport,
        List<Reading> rows,
        long[] lengthsMs,
        bool stampsEnd,
        Dictionary<long, HourQuality> qualities)
    {
        foreach (var readings in (List<Reading>[])[series.Readings, series.Phantoms])
        {
            int row = 0;
            foreach (var (timeMs, value) in readings.Where(reading => Math.Abs(reading.Value) < Reading.Largest))
            {
                while (rows[row].TimeMs < timeMs)
                {
                    row++;
                }

                long lengthMs = options.IntervalMs ?? series.IntervalMs ?? lengthsMs[row], fromMs = stampsEnd ? timeMs - lengthMs : timeMs;
                double kwh = value * series.Unit!.Kilo * (series.Unit.IsEnergy ? 1 : (double)lengthMs / HourGrid.HourMs);
                bool isEstimated = lengthMs > HourLedger.ShortGapMs || readings == series.Phantoms;
                var quality = qualities.GetValueOrDefault(timeMs).Worse(isEstimated ? HourQuality.Estimated : HourQuality.Measured);
                ledger.AddEnergy(Quantity.ExportKwh, fromMs, fromMs + lengthMs, isExport ? Math.Abs(kwh) : Math.Max(0, -kwh), quality);
                if (!isExport)
                {
                    ledger.AddEnergy(Quantity.ImportKwh, fromMs, fromMs + lengthMs, Math.Max(0, kwh), quality);
                }
            }
        }
    }

    private void Conclude(List<RawSeries> import, List<RawSeries> export, ValueKind kind, long usualMs, bool stampsEnd, long[] lengthsMs)
    {
        static string Sum(List<RawSeries> parts) => string.Join(" + ", parts.Select(series => $"'{series.Name}' in {series.Unit!.Symbol}"));
        conclusions.AddRange(import.Count > 0 ? [$"Import is {Sum(import)}."] : []);
        conclusions.AddRange(export.Count > 0 ? [$"Export is {Sum(export)}."] : []);
        var others = lengthsMs
            .CountBy(length => length)
            .Where(length => length.Key != usualMs && length.Value > 20)
            .Take(3)
            .Select(length => $", in part {Spacing.Describe(length.Key)}");
        conclusions.Add(kind switch
        {
            ValueKind.Counter => "The values are a counter's readings.",
            ValueKind.Sample => "The values are the power at uneven instants; each holds until the next.",
            _ => $"Each value stands for {Spacing.Describe(usualMs)}{string.Concat(others)}, "
                + $"and is stamped at its {(stampsEnd ? "end" : "start")}.",
        });
        if (import.Exists(series => series.Phantoms.Count > 0))
        {
            conclusions.Add(
                "The hour that spring skips has values, which are added to the next. If the file ignores daylight saving, "
                    + "give a fixed zone such as UTC+01.");
        }
    }
}
