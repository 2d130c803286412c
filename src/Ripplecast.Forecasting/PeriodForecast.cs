using NodaTime;
using Ripplecast.Forecasting.Calendars;

namespace Ripplecast.Forecasting;

/// <summary>One past hour of a meter.</summary>
/// <param name="Start">When it begins.</param>
/// <param name="LoadKw">Its mean load.</param>
/// <param name="Quarters">Its quarter hours; null if they are not known.</param>
public readonly record struct KnownHour(Instant Start, double LoadKw, QuarterOffsets? Quarters = null)
{
    /// <summary>
    /// The mean load of each step of 15, 30 or 60 minutes. Without quarter hours, all steps have the hour's.
    /// </summary>
    public double[] StepsKw(int stepMinutes)
    {
        var offsetsKw = Quarters?.AllKw ?? default;
        double loadKw = LoadKw;
        return
        [
            .. Enumerable
                .Range(0, 4)
                .Select(quarter => loadKw + offsetsKw[quarter])
                .Chunk(stepMinutes / 15)
                .Select(step => step.Average()),
        ];
    }
}

/// <summary>The energy and the peak of a whole period, whose first part may have been measured.</summary>
/// <param name="Period">The period.</param>
/// <param name="MeanKwh">Its expected energy.</param>
/// <param name="EnergyKwh">Its energy.</param>
/// <param name="PeakKw">The mean load of its highest step.</param>
/// <param name="PeakStepMinutes">The length of that step. It is 60 for a meter that has no quarter hours.</param>
/// <param name="MeasuredHours">The number of its hours before the forecast that are known.</param>
/// <param name="MissingHours">
/// The number of those that are not. Their energy is estimated, and their peak is unknown.
/// </param>
public sealed record PeriodForecast(
    Interval Period,
    double MeanKwh,
    Distribution EnergyKwh,
    Distribution PeakKw,
    int PeakStepMinutes,
    int MeasuredHours,
    int MissingHours
)
{
    private const int ComparedWeeks = 8;

    /// <summary>An earlier period that lacks more of its hours may lack its peak.</summary>
    private const double LeastKnownShare = 0.9;

    /// <summary>
    /// The weight of the earlier periods' own peaks, for a period of a week or more. A load has limits that its errors
    /// do not show, such as all machines running at once.
    /// </summary>
    private const double MostWeightOfPast = 0.5;

    /// <summary>
    /// Earlier periods say nothing if their energy differs from the expected one by this share, as with days away.
    /// </summary>
    private const double MostEnergyChange = 0.6;

    /// <summary>
    /// The paths of a period of several weeks share most of their past days, so they differ too little. The band of its
    /// energy is widened by its number of weeks to this power, with which it holds 80% on the panel.
    /// </summary>
    private const double EnergyWidening = 0.2;

    /// <summary>
    /// The same for the lower side of its peak, because nearly every long path contains the one largest error.
    /// </summary>
    private const double LowPeakWidening = 0.5;

    /// <summary>How much history before a period is worth passing to <see cref="Of"/>.</summary>
    public static Duration Memory { get; } = Duration.FromDays(7 * (ComparedWeeks + 5));

    /// <param name="forecast">A forecast that reaches the period's end.</param>
    /// <param name="period">The period. It may begin before the forecast.</param>
    /// <param name="past">
    /// The hours before the forecast. They give the period's first part, and the peaks of earlier periods.
    /// </param>
    /// <param name="stepMinutes">The step of the peak: 15, 30 or 60.</param>
    /// <exception cref="ArgumentException">The forecast has none of the period's hours, or ends too early.</exception>
    public static PeriodForecast Of(Forecast forecast, Interval period, IEnumerable<KnownHour> past, int stepMinutes)
    {
        int HoursUntil(Instant time) => (int)Math.Ceiling((time - forecast.Origin).TotalHours);

        int first = Math.Max(0, HoursUntil(period.Start));
        int end = HoursUntil(period.End);
        if (end <= first || end > forecast.Hours.Count)
        {
            throw new ArgumentException("The period must end within the forecast.", nameof(period));
        }

        var known = past.Where(hour => hour.Start < forecast.Origin && double.IsFinite(hour.LoadKw))
            .ToDictionary(hour => HoursUntil(hour.Start));
        var (energiesKwh, hourPeaksKw) = forecast.Paths.Over(forecast.Hours, first, end);
        double aheadKwh = forecast.Hours.Take(first..end).Sum(hour => hour.Mean);
        var earlier = EarlierPeriods(known, first, end);
        var excessesKw = ExcessesKw(
            earlier.Count > 0
                ? earlier
                :
                [
                    [.. known.Values],
                ],
            stepMinutes
        );
        var peak = TowardEarlierPeaks(new Distribution(hourPeaksKw), earlier, aheadKwh / (end - first), end - first);
        double weeks = Math.Max(1, (double)(end - first) / Hour.PerWeek);
        double floorKwh = forecast.Hours.Take(first..end).Sum(hour => hour.FloorKw);
        double energyFactor = Math.Pow(weeks, EnergyWidening);
        var energy = new Distribution(energiesKwh).Widen(energyFactor, energyFactor, floorKwh);
        peak = peak.Widen(Math.Pow(weeks, LowPeakWidening), highFactor: 1, floor: aheadKwh / (end - first));
        int path = 0;
        peak = excessesKw.Count == 0 ? peak : peak.Select((kw, _) => kw + excessesKw[path++ % excessesKw.Count]);

        // A missing hour takes the forecast for the same time of the week.
        int[] before = [.. Enumerable.Range(HoursUntil(period.Start), first - HoursUntil(period.Start))];
        double EstimateKw(int number) =>
            forecast.Hours[(number % Hour.PerWeek + Hour.PerWeek) % Hour.PerWeek % forecast.Hours.Count].Mean;
        double beforeKwh = before.Sum(number =>
            known.TryGetValue(number, out var hour) ? hour.LoadKw : EstimateKw(number)
        );
        var measured = before.Where(known.ContainsKey).Select(number => known[number]).ToList();
        double beforePeakKw = measured
            .SelectMany(hour => hour.StepsKw(stepMinutes))
            .DefaultIfEmpty(double.NegativeInfinity)
            .Max();
        return new PeriodForecast(
            period,
            beforeKwh + aheadKwh,
            energy.Select((kwh, _) => beforeKwh + kwh),
            peak.Select((kw, _) => Math.Max(beforePeakKw, kw)),
            excessesKw.Count > 0 ? stepMinutes : 60,
            measured.Count,
            before.Length - measured.Count
        );
    }

    /// <summary>The same hours of the week in the latest weeks that are over.</summary>
    private static List<List<KnownHour>> EarlierPeriods(Dictionary<int, KnownHour> known, int first, int end)
    {
        int nearestWeek = (end + Hour.PerWeek - 1) / Hour.PerWeek;
        return
        [
            .. Enumerable
                .Range(nearestWeek, ComparedWeeks)
                .Select(week =>
                    Enumerable
                        .Range(first - week * Hour.PerWeek, end - first)
                        .Where(known.ContainsKey)
                        .Select(number => known[number])
                        .ToList()
                )
                .Where(hours => hours.Count >= LeastKnownShare * (end - first)),
        ];
    }

    /// <summary>How far the highest step of each period lay above its highest hour.</summary>
    private static List<double> ExcessesKw(List<List<KnownHour>> periods, int stepMinutes) =>
        [
            .. periods
                .Where(hours => stepMinutes < 60 && hours.Exists(hour => hour.Quarters is not null))
                .Select(hours => hours.Max(hour => hour.StepsKw(stepMinutes).Max()) - hours.Max(hour => hour.LoadKw)),
        ];

    /// <summary>Averages each quantile of the paths' peaks with that of the earlier periods' own peaks.</summary>
    private static Distribution TowardEarlierPeaks(
        Distribution peak,
        List<List<KnownHour>> earlier,
        double meanKw,
        int hours
    )
    {
        if (earlier.Count < ComparedWeeks / 2)
        {
            return peak;
        }

        var all = earlier.SelectMany(period => period).ToList();
        double change =
            Math.Abs(meanKw - all.Average(hour => hour.LoadKw))
            / (all.Average(hour => Math.Abs(hour.LoadKw)) + double.Epsilon);
        double weight =
            MostWeightOfPast * Math.Min(1, (double)hours / Hour.PerWeek) * Math.Max(0, 1 - change / MostEnergyChange);
        var own = new Distribution([.. earlier.Select(period => period.Max(hour => hour.LoadKw))]);

        // The next of n values is the lowest of all one time in n + 1, so the few peaks stand for a narrower range of
        // levels.
        double LevelAmong(double level) => Math.Clamp(((earlier.Count + 1) * level - 1) / (earlier.Count - 1), 0, 1);
        return peak.Select((kw, level) => double.Lerp(kw, own.Quantile(LevelAmong(level)), weight));
    }
}
