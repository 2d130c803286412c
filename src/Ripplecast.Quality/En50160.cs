namespace Ripplecast.Quality;

/// <summary>What EN 50160 sets a limit for.</summary>
public enum LimitedQuantity
{
    /// <summary>The frequency over ten seconds, in Hz.</summary>
    Frequency,

    /// <summary>The RMS voltage, in percent of the nominal voltage.</summary>
    Voltage,

    /// <summary>The long-term flicker severity.</summary>
    Plt,

    /// <summary>The total harmonic distortion, in percent.</summary>
    Thd,

    /// <summary>One harmonic, in percent of the fundamental.</summary>
    Harmonic,

    /// <summary>The signalling voltage over three seconds, in percent of the nominal voltage.</summary>
    Signalling,
}

/// <summary>One limit, and how well the measurements kept to it.</summary>
/// <param name="Quantity">What is limited.</param>
/// <param name="LowLimit">Null if there is only an upper limit.</param>
/// <param name="HighLimit">In the quantity's unit.</param>
/// <param name="RequiredPercent">For how much of the time the limit must hold.</param>
public sealed record LimitCheck(LimitedQuantity Quantity, double? LowLimit, double HighLimit, double RequiredPercent)
{
    /// <summary>The order of a harmonic.</summary>
    public int? Order { get; init; }

    /// <summary>The tone of a signalling voltage.</summary>
    public double? FrequencyHz { get; init; }

    /// <summary>For how much of the time the limit held; null if the quantity was not measured.</summary>
    public double? WithinPercent { get; init; }

    /// <summary>The lowest value that was measured.</summary>
    public double? Lowest { get; init; }

    /// <summary>The highest value that was measured.</summary>
    public double? Highest { get; init; }

    /// <summary>Null if the quantity was not measured.</summary>
    public bool? Met => WithinPercent is { } percent ? percent >= RequiredPercent : null;
}

/// <summary>The limits of EN 50160:2010 for a low-voltage grid that is tied to an interconnected system.</summary>
public static class En50160
{
    /// <summary>The edition of the standard that the limits come from.</summary>
    public const string Edition = "EN 50160:2010";

    private const double DayS = 86_400;

    /// <summary>The limits of the orders from 2 to 25. The standard sets none above that.</summary>
    private static readonly double[] _harmonicLimitsPercent =
    [
        2,
        5,
        1,
        6,
        0.5,
        5,
        0.5,
        1.5,
        0.5,
        3.5,
        0.5,
        3,
        0.5,
        0.5,
        0.5,
        2,
        0.5,
        1.5,
        0.5,
        0.5,
        0.5,
        1.5,
        0.5,
        1.5,
    ];

    /// <summary>
    /// The limit is 9% up to 500 Hz. On logarithmic axes it then falls in a straight line to 5% at 1 kHz.
    /// </summary>
    public static double SignallingLimitPercent(double toneHz) =>
        9 * Math.Pow(5 / 9.0, Math.Clamp(Math.Log2(toneHz / 500), 0, 1));

    /// <summary>
    /// Takes the flag from each interval that only a variation has touched. An interval may end before its event is
    /// known to be a variation, and earlier releases flagged all such intervals.
    /// </summary>
    /// <param name="intervals">The intervals as they were measured or stored.</param>
    /// <param name="events">The events, with offsets from the same start as the intervals'.</param>
    public static IEnumerable<QualityInterval> Reflag(
        IEnumerable<QualityInterval> intervals,
        IReadOnlyList<VoltageEvent> events
    )
    {
        bool HasOnlyVariations(QualityInterval interval)
        {
            var touching = events
                .Where(one => one.OffsetS < interval.OffsetS + interval.DurationS)
                .Where(one => one.OffsetS + one.DurationS >= interval.OffsetS)
                .ToList();
            bool hasCountedOthers = interval.Events is { } ended && ended.Dips + ended.Swells + ended.Interruptions > 0;
            return touching.Count > 0 && touching.TrueForAll(one => one.Variation) && !hasCountedOthers;
        }

        return intervals.Select(interval =>
            interval.Flagged && HasOnlyVariations(interval) ? interval with { Flagged = false } : interval
        );
    }

    /// <summary>
    /// Holds the intervals of a week against every limit. Flagged intervals are left out, as the standard asks.
    /// </summary>
    /// <remarks>Pass the intervals through <see cref="Reflag"/> first.</remarks>
    public static IReadOnlyList<LimitCheck> Assess(IEnumerable<QualityInterval> week)
    {
        var intervals = week.Where(interval => !interval.Flagged).ToList();
        double nominalHz = intervals.Count > 0 ? intervals[^1].NominalHz : 50;
        var frequenciesHz = intervals.SelectMany(interval => interval.FrequenciesHz).Select(hz => (double?)hz);

        // Without a voltage scale the distance from the nominal voltage is unknown.
        var voltagesPercent = intervals
            .Where(one => one is { VoltageV: not null, Clipped: false })
            .Select(one => (double?)one.VoltagePercent);
        return
        [
            Measured(
                new(LimitedQuantity.Frequency, 0.99 * nominalHz, 1.01 * nominalHz, RequiredPercent: 99.5),
                frequenciesHz
            ),
            Measured(
                new(LimitedQuantity.Frequency, 0.94 * nominalHz, 1.04 * nominalHz, RequiredPercent: 100),
                frequenciesHz
            ),
            Measured(new(LimitedQuantity.Voltage, 90, 110, RequiredPercent: 95), voltagesPercent),
            Measured(new(LimitedQuantity.Voltage, 85, 110, RequiredPercent: 100), voltagesPercent),
            Measured(
                new(LimitedQuantity.Plt, null, 1, RequiredPercent: 95),
                intervals.Select(interval => interval.Plt)
            ),
            Measured(
                new(LimitedQuantity.Thd, null, 8, RequiredPercent: 95),
                intervals.Select(interval => interval.ThdPercent)
            ),
            .. Enumerable.Range(2, _harmonicLimitsPercent.Length).Select(order => CheckHarmonic(order, intervals)),
            .. CheckSignalling(intervals),
        ];
    }

    private static LimitCheck CheckHarmonic(int order, List<QualityInterval> intervals) =>
        Measured(
            new(LimitedQuantity.Harmonic, null, _harmonicLimitsPercent[order - 2], RequiredPercent: 95)
            {
                Order = order,
            },
            intervals
                .Where(one => order <= one.HarmonicsPercent.Count)
                .Select(one => (double?)one.HarmonicsPercent[order - 1])
        );

    /// <summary>This limit holds for each day, so the worst day counts.</summary>
    private static IEnumerable<LimitCheck> CheckSignalling(List<QualityInterval> intervals)
    {
        var levels = intervals.SelectMany(
            interval => interval.Signalling,
            (interval, level) => (Interval: interval, Level: level)
        );
        foreach (var tone in levels.GroupBy(one => one.Level.FrequencyHz))
        {
            var days = tone.GroupBy(one => Math.Floor(one.Interval.OffsetS / DayS));
            yield return new LimitCheck(
                LimitedQuantity.Signalling,
                null,
                SignallingLimitPercent(tone.Key),
                RequiredPercent: 99
            )
            {
                FrequencyHz = tone.Key,
                WithinPercent = days.Min(day =>
                    100 - 100 * day.Sum(one => one.Level.AboveLimitS) / day.Sum(one => one.Interval.DurationS)
                ),
                Highest = tone.Max(one => one.Level.HighestPercent),
            };
        }
    }

    private static LimitCheck Measured(LimitCheck limit, IEnumerable<double?> measurements)
    {
        var values = measurements.OfType<double>().ToList();
        int within = values.Count(value => value >= (limit.LowLimit ?? 0) && value <= limit.HighLimit);
        return values.Count == 0
            ? limit
            : limit with
            {
                WithinPercent = 100.0 * within / values.Count,
                Lowest = values.Min(),
                Highest = values.Max(),
            };
    }
}
