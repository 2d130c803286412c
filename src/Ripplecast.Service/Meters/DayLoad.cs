using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters;

public readonly record struct HourLoad(Instant Time, double Kw);

/// <summary>
/// The load of a whole local day. Its past hours are measured or estimated, and the others are forecast.
/// </summary>
/// <param name="EstimatedHours">The number of its past hours that were not measured in full.</param>
public sealed record DayLoad(double Kwh, IReadOnlyList<HourLoad> Hours, int EstimatedHours)
{
    public static DayLoad Of(LocalDate date, DateTimeZone zone, IEnumerable<ScoredHour> past, ForecastView forecast)
    {
        var known = past.ToDictionary(scored => scored.Hour.Start);
        var pastStarts = PastHoursOf(date, zone, forecast.Origin).ToList();

        // An hour that is measured only in part takes the value that was forecast for it.
        double PastKw(Instant start) =>
            known.TryGetValue(start, out var scored)
                ? scored switch
                {
                    { Hour.Quality: not HourQuality.Partial } => scored.Hour.LoadKw,
                    { MeanKw: not double.NaN } => scored.MeanKw,
                    _ => forecast.EstimateKw(start),
                }
                : forecast.EstimateKw(start);

        bool IsMeasured(Instant start) =>
            known.TryGetValue(start, out var scored) && scored.Hour.Quality == HourQuality.Measured;

        var ahead = forecast.Hours.Where(hour => hour.Time.InZone(zone).Date == date);
        List<HourLoad> hours =
        [
            .. pastStarts.Select(start => new HourLoad(start, Math.Round(PastKw(start), 4))),
            .. ahead.Select(hour => new HourLoad(hour.Time, hour.Mean)),
        ];
        return new DayLoad(
            Math.Round(hours.Sum(hour => hour.Kw), 3),
            hours,
            pastStarts.Count(start => !IsMeasured(start))
        );
    }

    /// <summary>The starts of a day's hours before a forecast's origin, oldest first.</summary>
    private static IEnumerable<Instant> PastHoursOf(LocalDate date, DateTimeZone zone, Instant origin)
    {
        int count = (int)(origin - date.AtStartOfDayInZone(zone).ToInstant()).TotalHours;
        return Enumerable.Range(0, Math.Max(0, count)).Select(i => origin - (count - i) * Clocks.Hour);
    }
}
