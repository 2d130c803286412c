using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Forecasting.Calendars;

namespace Ripplecast.Tests.Forecasting;

/// <summary>Made-up loads whose right forecast is known.</summary>
internal static class Loads
{
    public static SiteCalendar Swiss { get; } = new(Zurich, "CH");

    /// <summary>A Monday's local midnight.</summary>
    public static Instant Start { get; } = Instant.FromUtc(2026, 1, 4, 23, 0);

    public static Instant At(int hours) => Start + Duration.FromHours(hours);

    /// <summary>A base of 1 kW, with 1 kW more from 18:00 to 21:00 by the local clock.</summary>
    public static double Evening(Instant time, DateTimeZone? zone = null) =>
        time.InZone(zone ?? Zurich).Hour is >= 18 and < 21 ? 2 : 1;

    public static List<LoadHour> Make(
        int hours,
        Func<Instant, double> kw,
        double noiseKw = 0.05,
        Instant? start = null
    ) =>
        [
            .. Noise(hours, seed: 1, noiseKw)
                .Select(
                    (noise, i) =>
                        (start ?? Start) + Duration.FromHours(i) is var time
                            ? new LoadHour(time, kw(time) + noise)
                            : default
                ),
        ];

    public static Forecaster Learn(
        IEnumerable<LoadHour> hours,
        ModelKind model = ModelKind.Auto,
        SiteCalendar? calendar = null
    ) => Backtest.LearnUntil(hours, Instant.MaxValue, calendar ?? Swiss, new ForecastOptions { Model = model });

    public static Forecast After(
        List<LoadHour> hours,
        ModelKind model = ModelKind.Auto,
        SiteCalendar? calendar = null
    ) => Learn(hours, model, calendar).Forecast(hours[^1].Start + Duration.FromHours(1), 168);

    public static void AssertFollows(Forecast forecast, Func<Instant, double> kw, double toleranceKw) =>
        AssertClose(
            forecast.Hours.Select(hour => kw(hour.Time)),
            forecast.Hours.Select(hour => hour.Mean),
            toleranceKw
        );
}
