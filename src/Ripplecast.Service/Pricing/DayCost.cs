using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Relays.Prices;
using Ripplecast.Service.Meters;

namespace Ripplecast.Service.Pricing;

/// <summary>A local day's imported energy and its cost. Today has a measured part and a forecast part.</summary>
public sealed record DayCost(
    LocalDate Date,
    double MeasuredKwh,
    double MeasuredCost,
    double ForecastKwh,
    double ForecastCost
)
{
    private const int Decimals = 4;

    /// <summary>
    /// Prices each hour's import at that hour's mean price. Export earns nothing. A last day that the forecast covers
    /// only in part is left out.
    /// </summary>
    public static List<DayCost> Of(
        IEnumerable<MeterHour> past,
        IReadOnlyList<HourView> forecast,
        PriceCurve prices,
        DateTimeZone zone
    )
    {
        var origin = forecast is [var first, ..] ? first.Time : Clocks.End;
        var partDay = forecast is [.., var last] ? (last.Time + Clocks.Hour).InZone(zone).Date : LocalDate.MaxIsoValue;
        var hours = past.Where(hour => hour.Start < origin)
            .Select(hour => (hour.Start, Kwh: hour.ImportKwh))
            .Concat(forecast.Select(hour => (Start: hour.Time, Kwh: Math.Max(0, hour.Mean))));
        double Kwh(IEnumerable<(Instant Start, double Kwh)> some) => Math.Round(some.Sum(hour => hour.Kwh), Decimals);
        double Cost(IEnumerable<(Instant Start, double Kwh)> some) =>
            Math.Round(some.Sum(hour => hour.Kwh * prices.MeanOver(hour.Start, hour.Start + Clocks.Hour)), Decimals);

        return
        [
            .. from day in hours.GroupBy(hour => hour.Start.InZone(zone).Date)
            where day.Key < partDay
            let measured = day.Where(hour => hour.Start < origin)
            let expected = day.Where(hour => hour.Start >= origin)
            select new DayCost(day.Key, Kwh(measured), Cost(measured), Kwh(expected), Cost(expected)),
        ];
    }
}
