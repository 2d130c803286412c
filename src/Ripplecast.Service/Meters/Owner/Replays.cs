using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Service.Configuration;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters.Owner;

/// <summary>
/// Day-ahead predictions for the days that the service did not forecast at the time, such as imported ones. They give a
/// new meter its accuracy. They are derived with the model, and are replaced whenever the model learns again.
/// </summary>
internal static class Replays
{
    private const int HoursPerDay = 24;

    public static bool IsMidnight(Instant start, DateTimeZone zone) => start.InZone(zone).Hour == 0;

    /// <summary>The start of the first day that is recent enough to have a replay.</summary>
    public static Instant FirstDay(Instant now, ServiceSettings settings) =>
        NextMidnight(settings.Grid.StartOf(now) - TrackRecord.Span + Clocks.Hour, settings.Zone);

    /// <summary>The first hour, from a given one on, that begins a day.</summary>
    public static Instant NextMidnight(Instant start, DateTimeZone zone)
    {
        while (!IsMidnight(start, zone))
        {
            start += Clocks.Hour;
        }

        return start;
    }

    /// <summary>
    /// Predicts the day that begins with an hour; nothing if no recent day does. It uses the weather as it was
    /// forecast, if that has been kept, and otherwise as it was measured.
    /// </summary>
    public static IEnumerable<Prediction> Of(Forecaster forecaster, Instant start, Instant now, SiteInputs site)
    {
        var zone = site.Settings.Zone;
        if (forecaster.HoursLearnt < MeterModel.Horizon || now - start >= TrackRecord.Span || !IsMidnight(start, zone))
        {
            return [];
        }

        var weather = site.Weather;
        var forecast =
            weather.Forecasts.Since <= start
                ? forecaster.ForecastIn(
                    weather.Forecasts.Archive.AsOf(start),
                    weather.ErrorAt(start),
                    start,
                    HoursPerDay
                )
                : forecaster.ForecastIn(weather.At, start, HoursPerDay);
        var end = NextMidnight(start + Clocks.Hour, zone);
        return forecast
            .Hours.Where(hour => hour.Time < end)
            .Select(hour => new Prediction(hour.Time, hour.Mean, hour.Quantile(0.1), hour.Quantile(0.9)));
    }
}
