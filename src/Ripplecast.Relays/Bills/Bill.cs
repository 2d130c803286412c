using NodaTime;
using NodaTime.Text;
using Ripplecast.Forecasting;
using Ripplecast.Metering.Hours;
using Ripplecast.Relays.Prices;

namespace Ripplecast.Relays.Bills;

/// <summary>One day of a bill. Its figures are null if none of its hours is known.</summary>
/// <param name="Cost">The cost of its energy, less the credit for export, and its standing charge.</param>
public sealed record BillDay(
    LocalDate Date,
    double? ImportKwh,
    double? ExportKwh,
    double? Cost,
    int MissingHours,
    bool PriceEstimated
);

/// <summary>What a month's bill is calculated from, besides its prices.</summary>
/// <param name="Hours">The meter's completed hours of that month.</param>
/// <param name="ThisHour">The start of the present hour.</param>
public sealed record BillInputs(YearMonth Month, DateTimeZone Zone, IReadOnlyList<MeterHour> Hours, Instant ThisHour)
{
    /// <summary>True if the utility nets the import and export that the meter counts apart.</summary>
    public bool NetsPhases { get; init; }

    /// <summary>Gives the expected load of the hour from an instant on; null if the meter has no forecast.</summary>
    public Func<Instant, double>? ExpectedKw { get; init; }

    public static Interval SpanOf(YearMonth month, DateTimeZone zone) =>
        new(
            month.OnDayOfMonth(1).AtStartOfDayInZone(zone).ToInstant(),
            month.PlusMonths(1).OnDayOfMonth(1).AtStartOfDayInZone(zone).ToInstant()
        );
}

/// <summary>What a meter's energy has cost in one local month, and what that figure rests on.</summary>
/// <param name="Month">The month, as 2026-11.</param>
/// <param name="Until">The end of the last hour that counts. It is the month's end once the month is over.</param>
public sealed record Bill(string Month, string Currency, Instant From, Instant Until, IReadOnlyList<BillLine> Lines)
{
    /// <summary>The total so far. Missing hours are not in it.</summary>
    public double Total => BillLine.TotalOf(Lines);

    /// <summary>
    /// The whole month's total with a forecast for all unknown hours; null for a past month or without a forecast.
    /// </summary>
    public double? ExpectedTotal { get; init; }

    public double ImportKwh => QuantityOf(BillItem.Energy);

    public double ExportKwh => QuantityOf(BillItem.Export);

    /// <summary>The start of the step with the highest import; null if no hour is known.</summary>
    public Instant? PeakAt { get; init; }

    public int MissingHours => Days.Sum(day => day.MissingHours);

    /// <summary>The number of hours that count with only a part of their energy.</summary>
    public int PartialHours { get; init; }

    /// <summary>The number of hours whose energy was spread over a gap in the readings.</summary>
    public int EstimatedHours { get; init; }

    public int EstimatedPriceHours { get; init; }

    /// <summary>
    /// The number of hours that lack quarter hours, although these would change the cost or might hold the peak.
    /// </summary>
    public int HoursWithoutQuarters { get; init; }

    /// <summary>True if some of a fleet's meters have not reported all hours yet.</summary>
    public bool Provisional { get; init; }

    /// <summary>True if every hour so far is known in full, and no price is estimated.</summary>
    public bool Complete => MissingHours + PartialHours + EstimatedPriceHours == 0 && !Provisional;

    public IReadOnlyList<BillDay> Days { get; init; } = [];

    /// <param name="curve">The prices of the whole month.</param>
    public static Bill Of(BillInputs inputs, PriceCurve curve)
    {
        var (month, zone, hours, thisHour) = inputs;
        var span = BillInputs.SpanOf(month, zone);
        var until = Instant.Min(span.End, thisHour);
        var steps = hours.SelectMany(hour => EnergyStep.Of(hour, inputs.NetsPhases)).ToList();
        var days = month.ToDateInterval().Where(day => day <= thisHour.InZone(zone).Date).ToList();
        var lines = BillLine.AllOf(month, days, steps, curve);
        bool chargesPeak = lines.Exists(line => line.Item == BillItem.Peak);
        bool NeedsQuarters(Interval hour) =>
            chargesPeak || curve.PeriodsIn(hour).DistinctBy(period => period.Price).Count() > 1;

        var stepsByDay = steps.ToLookup(step => step.Time.Start.InZone(zone).Date);
        return new Bill(YearMonthPattern.Iso.Format(month), curve.Tariff.Currency, span.Start, until, lines)
        {
            ExpectedTotal = until < span.End ? Expected(inputs, curve) : null,
            PeakAt = steps.MaxBy(step => step.ImportKw)?.Time.Start,
            PartialHours = hours.Count(hour => hour.Quality == HourQuality.Partial),
            EstimatedHours = hours.Count(hour => hour.Quality == HourQuality.Estimated),
            EstimatedPriceHours = hours.Count(hour =>
                curve.RateOver(new Interval(hour.Start, hour.Start + Clocks.Hour)).Estimated
            ),
            HoursWithoutQuarters = steps.Count(step =>
                step.Time.Duration > PriceCurve.Quarter && NeedsQuarters(step.Time)
            ),
            Days = days.ConvertAll(day => DayOf(new DeliveryDay(day, zone), until, [.. stepsByDay[day]], curve)),
        };
    }

    private static BillDay DayOf(DeliveryDay day, Instant until, List<EnergyStep> steps, PriceCurve curve)
    {
        double knownHours = steps.Sum(step => step.Time.Duration.TotalHours);
        int missingHours = (int)Math.Max(0, (Instant.Min(day.End, until) - day.Start).TotalHours - knownHours);
        if (steps.Count == 0)
        {
            return new BillDay(
                day.Date,
                ImportKwh: null,
                ExportKwh: null,
                Cost: null,
                missingHours,
                PriceEstimated: false
            );
        }

        return new BillDay(
            day.Date,
            steps.Sum(step => step.ImportKwh),
            steps.Sum(step => step.ExportKwh),
            BillLine.TotalOf(BillLine.OfEnergy(steps, curve)) + curve.Tariff.ListOn(day.Date).StandingPerDay,
            missingHours,
            steps.Exists(step => curve.RateOver(step.Time).Estimated)
        );
    }

    private static double? Expected(BillInputs inputs, PriceCurve curve)
    {
        if (inputs.ExpectedKw is not { } expectedKw)
        {
            return null;
        }

        var whole = inputs.Hours.Where(hour => hour.Quality != HourQuality.Partial).ToDictionary(hour => hour.Start);
        var span = BillInputs.SpanOf(inputs.Month, inputs.Zone);
        var steps = new List<EnergyStep>();
        for (var start = HourGrid.Of(inputs.Zone).StartOf(span.Start); start < span.End; start += Clocks.Hour)
        {
            steps.AddRange(
                whole.TryGetValue(start, out var hour)
                    ? EnergyStep.Of(hour, inputs.NetsPhases)
                    : [EnergyStep.OfLoad(start, Clocks.Hour, expectedKw(start))]
            );
        }

        return BillLine.TotalOf(BillLine.AllOf(inputs.Month, [.. inputs.Month.ToDateInterval()], steps, curve));
    }

    private double QuantityOf(BillItem item) => Lines.Where(line => line.Item == item).Sum(line => line.Quantity);
}
