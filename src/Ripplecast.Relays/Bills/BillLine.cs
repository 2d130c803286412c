using NodaTime;
using Ripplecast.Relays.Prices;

namespace Ripplecast.Relays.Bills;

public enum BillItem
{
    /// <summary>Imported kWh at the usual price, or at a relay's.</summary>
    Energy,

    /// <summary>What the spot price adds to all imported kWh.</summary>
    Spot,

    Export,

    /// <summary>The charge for each day.</summary>
    Standing,

    /// <summary>The charge for the kW of the highest quarter hour.</summary>
    Peak,
}

/// <param name="Relay">The relay whose price this is; null for any other line.</param>
/// <param name="Quantity">The number of kWh, days or kW.</param>
/// <param name="Price">The mean price of one of them; null if it is not known. Export has a negative price.</param>
public sealed record BillLine(BillItem Item, string? Relay, double Quantity, double? Price)
{
    /// <summary>Quarter hours are stored with seven digits, so further ones would show only their rounding.</summary>
    private const int Decimals = 4;

    public string Unit =>
        Item switch
        {
            BillItem.Standing => "day",
            BillItem.Peak => "kW",
            _ => "kWh",
        };

    public double? Cost => Quantity * Price;

    /// <summary>All charges for some steps and days of a month. Each price has a line of its own.</summary>
    /// <param name="days">The days that count so far.</param>
    public static List<BillLine> AllOf(
        YearMonth month,
        IReadOnlyList<LocalDate> days,
        IReadOnlyList<EnergyStep> steps,
        PriceCurve curve
    )
    {
        var lines = OfEnergy(steps, curve);
        foreach (
            var (price, count) in days.CountBy(day => curve.Tariff.ListOn(day).StandingPerDay)
                .Where(one => one.Key != 0)
        )
        {
            lines.Add(new BillLine(BillItem.Standing, Relay: null, count, price));
        }

        // If the charge changes within the month, each day counts with its own.
        double perKw = month.ToDateInterval().Average(day => curve.Tariff.ListOn(day).PeakPerKwMonth);
        if (perKw != 0 && steps.Count > 0)
        {
            lines.Add(new BillLine(BillItem.Peak, Relay: null, steps.Max(step => step.ImportKw), perKw));
        }

        return lines;
    }

    /// <summary>The charges and the credit that depend on energy alone.</summary>
    public static List<BillLine> OfEnergy(IEnumerable<EnergyStep> steps, PriceCurve curve)
    {
        var pieces = steps.SelectMany(step => step.PricedBy(curve)).ToList();
        var lines = pieces
            .GroupBy(piece => (piece.Period.Relay?.Relay, piece.Period.BasePrice), piece => piece.ImportKwh)
            .Select(same => new BillLine(BillItem.Energy, same.Key.Relay, same.Sum(), same.Key.BasePrice))
            .OrderBy(line => line.Relay, StringComparer.Ordinal)
            .ToList();

        var bySpot = pieces.FindAll(piece => piece.Period.List.SpotFactor != 0 && piece.ImportKwh > 0);
        if (bySpot.Count > 0)
        {
            double kwh = bySpot.Sum(piece => piece.ImportKwh);
            double? cost = bySpot[0].Period.SpotPrice is null
                ? null
                : bySpot.Sum(piece => piece.ImportKwh * piece.Period.SpotPrice);
            lines.Add(new BillLine(BillItem.Spot, Relay: null, kwh, cost / kwh));
        }

        var exports = pieces
            .Where(piece => piece.ExportKwh > 0)
            .GroupBy(piece => piece.Period.List.ExportPrice, piece => piece.ExportKwh);
        lines.AddRange(exports.Select(same => new BillLine(BillItem.Export, Relay: null, same.Sum(), -same.Key)));
        return lines;
    }

    /// <summary>The sum of the lines whose price is known.</summary>
    public static double TotalOf(IEnumerable<BillLine> lines) =>
        Math.Round(lines.Sum(line => line.Cost ?? 0), Decimals);
}
