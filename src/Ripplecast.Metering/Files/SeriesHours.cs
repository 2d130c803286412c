using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Hours.Counters;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Files;

/// <summary>Converts the series of a meter's import and export into hours.</summary>
internal sealed class SeriesHours
{
    /// <summary>
    /// A logger that writes only changes may be silent all day. A brief outage of such a logger loses no data.
    /// </summary>
    private const long OnChangeHoldMs = Stamp.DayMs,
        BriefOutageMs = 30 * 60_000;

    private readonly ReadOptions _options;
    private readonly Evidence _evidence;
    private readonly SeriesMeaning _meaning;
    private readonly HourBuilder _builder;
    private readonly Dictionary<long, HourQuality> _qualities;

    public SeriesHours(
        List<RawSeries> import,
        List<RawSeries> export,
        ReadOptions options,
        Evidence evidence,
        SkipCounts skips,
        RawSeries? quality = null
    )
    {
        _options = options;
        _evidence = evidence;
        _meaning = new SeriesMeaning(import, export, options, evidence);
        _qualities = quality
            ?.Values.Where(row => row.Value > 0)
            .ToDictionary(row => row.TimeMs, row => (HourQuality)row.Value)
            ?? [];

        // Hourly values keep their own hour boundaries, because shifting them would spread each value over two hours.
        Grid =
            _meaning is { Kind: ValueKind.Interval, UsualMs: HourGrid.HourMs } && _meaning.Rows[0].TimeMs % 900_000 == 0
                ? HourGrid.Through(_meaning.Rows[0].TimeMs)
                : HourGrid.Of(options.Zone ?? DateTimeZone.Utc);
        _builder = new HourBuilder(Grid, (reason, _) => skips.Add(reason))
        {
            Trace = options.KeepsTrace ? new LoadTrace() : OwnSpacing(),
        };
        var powers = new List<List<Reading>>();
        foreach (var series in import.Concat(export))
        {
            bool isExport = export.Contains(series);
            skips.Add(Skip.Empty, _meaning.OwnLengthMs(series) is null ? series.EmptyCount : 0);
            switch (_meaning.KindOf(series))
            {
                case ValueKind.Counter:
                    _builder.AddCounter(isExport ? Quantity.ExportKwh : Quantity.ImportKwh, InOneUnit(series));
                    break;
                case ValueKind.Interval:
                    AddIntervals(series, isExport);
                    break;
                default:
                    powers.Add(Samples(series, isExport));
                    break;
            }
        }

        if (powers.Count > 0)
        {
            _builder.AddPower(powers, import.Concat(export).All(series => series.IsOnChange) ? OnChangeHoldMs : null);
        }

        Hours = _builder.Hours();
        if (powers.Count > 0 && LackingHours() is > 0 and var lacking)
        {
            evidence.Warn(new SamplesTooSparse(lacking));
        }
    }

    public HourGrid Grid { get; }

    public List<MeterHour> Hours { get; }

    public long? FirstMs => _builder.FirstMs;

    public LoadRecorder? Trace => _builder.Trace;

    public bool StampsEnd => _meaning.StampsEnd;

    private SpacedLoad? OwnSpacing()
    {
        if (!_options.KeepsOwnSpacing)
        {
            return null;
        }

        // A row's other end matters at the ends of the file and of its gaps.
        var timesMs = _meaning.Rows.Select(row => row.TimeMs);
        var otherEndsMs = timesMs.Zip(_meaning.LengthsMs, (timeMs, lengthMs) =>
            StampsEnd ? timeMs - lengthMs : timeMs + lengthMs
        );
        long[] edgesMs = [.. timesMs.Union(otherEndsMs).Order()];
        return SpacedLoad.StepMsOf([.. timesMs]) is { } stepMs and not HourGrid.HourMs
            ? SpacedLoad.Over(edgesMs, stepMs)
            : null;
    }

    /// <summary>Counts the missing or partial hours between the first and the last.</summary>
    private int LackingHours() =>
        Hours is [var first, .. var inner, var last]
            ? (int)(last.Start - first.Start).TotalHours - 1 - inner.Count(hour => hour.Quality != HourQuality.Partial)
            : 0;

    private List<Reading> Known(RawSeries series) =>
        _meaning.UnitOf(series).Kilo is var kilo
            ?
            [
                .. series
                    .Values.Where(reading => Math.Abs(reading.Value) < Reading.Largest)
                    .Select(reading => reading with { Value = kilo * reading.Value }),
            ]
            : [];

    private List<Reading> Samples(RawSeries series, bool isExport)
    {
        var outages = series
            .Readings.Zip(series.Readings.Skip(1))
            .Where(pair =>
                series.IsOnChange
                && double.IsNaN(pair.First.Value)
                && pair.Second.TimeMs - pair.First.TimeMs > BriefOutageMs
            )
            .Select(pair => pair.First with { Value = Reading.NoValue });
        var known = Known(series)
            .Select(reading => isExport ? reading with { Value = -Math.Abs(reading.Value) } : reading);
        return [.. known.Concat(outages).OrderBy(reading => reading.TimeMs)];
    }

    private List<Reading> InOneUnit(RawSeries counter)
    {
        var readings = Known(counter);
        var changes = UnitChanges.Find(readings, known: [], fromMs: long.MinValue);
        if (changes is [var first, ..])
        {
            _evidence.Assume(
                new CounterChangesUnit(counter.Name, Instant.FromUnixTimeMilliseconds(first.TimeMs)),
                new CheckFirstUnit()
            );
        }

        return UnitChanges.Apply(readings, changes);
    }

    private void AddIntervals(RawSeries series, bool isExport)
    {
        var unit = _meaning.UnitOf(series);
        long? fixedMs = _options.IntervalMs ?? series.IntervalMs ?? _meaning.OwnLengthMs(series);
        var stated =
            _options.IntervalMs is null && !StampsEnd && _meaning.OwnLengthMs(series) is null
                ? series.RowLengths
                : null;
        foreach (var readings in (List<Reading>[])[series.Readings, series.SkippedHourRows])
        {
            int row = 0;
            foreach (var (timeMs, value) in readings.Where(reading => Math.Abs(reading.Value) < Reading.Largest))
            {
                while (_meaning.Rows[row].TimeMs < timeMs)
                {
                    row++;
                }

                long lengthMs = stated?.LengthMsAt(timeMs) ?? fixedMs ?? _meaning.LengthsMs[row];
                long fromMs = StampsEnd ? timeMs - lengthMs : timeMs;
                double kwh = value * unit.Kilo * (unit.IsEnergy ? 1 : (double)lengthMs / HourGrid.HourMs);
                bool isEstimated =
                    lengthMs > HourBuilder.ShortGapMs
                    || readings == series.SkippedHourRows
                    || series.EstimatedMs.Contains(timeMs);
                var quality = _qualities
                    .GetValueOrDefault(timeMs)
                    .Worse(isEstimated ? HourQuality.Estimated : HourQuality.Measured);
                _builder.AddEnergy(
                    Quantity.ExportKwh,
                    fromMs,
                    fromMs + lengthMs,
                    isExport ? Math.Abs(kwh) : Math.Max(0, -kwh),
                    quality
                );
                if (!isExport)
                {
                    _builder.AddEnergy(Quantity.ImportKwh, fromMs, fromMs + lengthMs, Math.Max(0, kwh), quality);
                }
            }
        }

        if (series.SkippedHourRows.Count > 0)
        {
            _evidence.Assume(new SkippedHourHasValues(), new GiveFixedZone());
        }
    }
}
