using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Relays.Bills;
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

    /// <summary>The number of hours that were measured in full.</summary>
    public int MeasuredHours { get; init; }

    /// <summary>The number of past hours that count with an estimate.</summary>
    public int EstimatedHours { get; init; }

    /// <summary>
    /// The number of hours of which only a part counts: some of their minutes, or some of a sum's meters.
    /// </summary>
    public int PartialHours { get; init; }

    /// <summary>The number of past hours that do not count, because nothing is known of them.</summary>
    public int MissingHours { get; init; }

    public int ForecastHours { get; init; }

    /// <summary>The number of hours that count, although the user has excluded them from learning.</summary>
    public int ExcludedHours { get; init; }

    /// <summary>True if a past hour's price rests on a relay's schedule, or on an estimated spot price.</summary>
    public bool PriceEstimated { get; init; }

    /// <summary>True if some of a fleet's meters have not reported the day's hours yet.</summary>
    public bool Provisional { get; init; }

    /// <summary>
    /// Prices the import of each quarter hour, or of each hour that has none. Export earns nothing. The day of the
    /// forecast's origin is completed with estimates, and a last day that the forecast covers only in part is left out.
    /// </summary>
    /// <param name="thisHour">The start of the present hour.</param>
    public static List<DayCost> Of(
        IEnumerable<MeterHour> past,
        ForecastView? forecast,
        Predicate<Instant> isExcluded,
        bool netsPhases,
        PriceCurve prices,
        DateTimeZone zone,
        Instant thisHour
    )
    {
        var origin = forecast?.Origin ?? thisHour;
        var hours = past.Where(hour => hour.Start < origin)
            .ToDictionary(hour => hour.Start, hour => Term.Of(hour, netsPhases));
        if (forecast is not null)
        {
            var midnight = origin.InZone(zone).Date.AtStartOfDayInZone(zone).ToInstant();
            for (var start = origin - Clocks.Hour; start >= midnight; start -= Clocks.Hour)
            {
                if (hours.GetValueOrDefault(start) is null or { Basis: Basis.Partial })
                {
                    hours[start] = Term.Of(start, forecast.EstimateKw(start), Basis.Filled);
                }
            }

            var partDay = (forecast.Hours[^1].Time + Clocks.Hour).InZone(zone).Date;
            foreach (var hour in forecast.Hours.Where(hour => hour.Time.InZone(zone).Date < partDay))
            {
                hours[hour.Time] = Term.Of(hour.Time, hour.Mean, Basis.Forecast);
            }
        }

        DayCost Add(LocalDate date, List<Term> terms)
        {
            double Kwh(IEnumerable<Term> some) =>
                Math.Round(some.SelectMany(term => term.Steps).Sum(step => step.ImportKwh), Decimals);
            double Cost(IEnumerable<Term> some) =>
                Math.Round(
                    some.SelectMany(term => term.Steps).Sum(step => step.ImportKwh * prices.RateOver(step.Time).Value),
                    Decimals
                );
            int Count(Basis basis) => terms.Count(term => term.Basis == basis);

            var day = new Forecasting.DeliveryDay(date, zone);
            int pastHours = (int)Math.Max(0, (Instant.Min(day.End, origin) - day.Start).TotalHours);
            var expected = terms.FindAll(term => term.Basis is Basis.Filled or Basis.Forecast);
            var measured = terms.Except(expected).ToList();
            return new DayCost(date, Kwh(measured), Cost(measured), Kwh(expected), Cost(expected))
            {
                MeasuredHours = Count(Basis.Measured),
                EstimatedHours = Count(Basis.Estimated) + Count(Basis.Filled),
                PartialHours = Count(Basis.Partial),
                MissingHours = Math.Max(0, pastHours - terms.Count(term => term.Start < origin)),
                ForecastHours = Count(Basis.Forecast),
                ExcludedHours = measured.Count(term => isExcluded(term.Start)),
                PriceEstimated = measured
                    .SelectMany(term => term.Steps)
                    .Any(step => prices.RateOver(step.Time).Estimated),
            };
        }

        var days = hours.Values.OrderBy(term => term.Start).GroupBy(term => term.Start.InZone(zone).Date);
        return [.. days.Select(day => Add(day.Key, [.. day]))];
    }

    private enum Basis
    {
        Measured,
        Estimated,
        Partial,

        /// <summary>The forecast stands in for a past hour of today.</summary>
        Filled,
        Forecast,
    }

    private sealed record Term(Instant Start, List<EnergyStep> Steps, Basis Basis)
    {
        public static Term Of(Instant start, double loadKw, Basis basis) =>
            new(start, [EnergyStep.OfLoad(start, Clocks.Hour, loadKw)], basis);

        public static Term Of(MeterHour hour, bool netsPhases) =>
            new(
                hour.Start,
                EnergyStep.Of(hour, netsPhases),
                hour.Quality switch
                {
                    HourQuality.Measured => Basis.Measured,
                    HourQuality.Estimated => Basis.Estimated,
                    _ => Basis.Partial,
                }
            );
    }
}
