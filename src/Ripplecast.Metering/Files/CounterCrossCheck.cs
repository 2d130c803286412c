using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Files;

/// <summary>
/// Compares interval values with a counter in the same table. That shows which interval each value covers, and whether
/// an empty cell means zero.
/// </summary>
internal static class CounterCrossCheck
{
    /// <summary>
    /// One alignment must fit within this share of the energy, and the other must be several times worse.
    /// </summary>
    private const double MostMisfit = 0.05,
        LeastContrast = 3;

    public static void Apply(RawSeries series, List<RawSeries> all, ReadOptions options, Evidence evidence)
    {
        var counters = all.FindAll(other =>
            other != series
            && other.Category == series.Category
            && other.Readings.Count == series.Readings.Count
            && (other.Role == series.Role || (other.Role == Role.Net && series.Role == Role.Import))
            && other.LooksLikeCounter() == true
        );
        if (
            counters.Count == 0
            || series.LooksLikeCounter() != false
            || series.Unit is { IsEnergy: false }
            || options.Kind is not (null or ValueKind.Interval)
        )
        {
            return;
        }

        var (counter, fit) = counters
            .Select(other => (other, Fit: Compare(series, other)))
            .MinBy(one => Math.Min(one.Fit.AsStart, one.Fit.AsEnd));
        if (Math.Min(fit.AsStart, fit.AsEnd) > MostMisfit)
        {
            // The values of one tariff need not match, because the counter may cover all tariffs.
            if (!series.Name.Says(Concept.Tariff) && counters.Count == 1 && options.ImportColumns.Count == 0)
            {
                evidence.Warn(new CounterDisagrees(series.Name, counter.Name));
            }

            return;
        }

        evidence.Note(new CounterAgrees(series.Name, counter.Name), Ground.Proved);
        if (
            series.Unit is { } own
            && counter.Unit is { } other
            && Math.Abs(own.Kilo / other.Kilo * fit.Scale - 1) > MostMisfit
        )
        {
            evidence.Warn(new UnitsDisagree(series.Name, counter.Name));
        }

        series.UnitText = series.UnitText.IsGiven ? series.UnitText : new UnitText(counter.Unit?.Times(1 / fit.Scale));
        if (Math.Max(fit.AsStart, fit.AsEnd) > LeastContrast * Math.Min(fit.AsStart, fit.AsEnd))
        {
            series.StampsByCounter = fit.AsEnd < fit.AsStart ? StampPosition.End : StampPosition.Start;
            FillIn(series, counter, fit.AsEnd < fit.AsStart ? 0 : 1, evidence);
        }
    }

    /// <summary>The counter's rise up to a row; NaN at the ends, and where either reading is missing.</summary>
    private static double Rise(RawSeries counter, int row) =>
        row >= 1 && row < counter.Readings.Count
            ? counter.Readings[row].Value - counter.Readings[row - 1].Value
            : double.NaN;

    /// <summary>
    /// Measures the misfit of both alignments. The units of series and counter may differ by a factor of a thousand.
    /// </summary>
    private static (double AsStart, double AsEnd, double Scale) Compare(RawSeries series, RawSeries counter)
    {
        var rows = Enumerable
            .Range(0, series.Readings.Count)
            .Where(row =>
                Rise(counter, row) >= 0 && Rise(counter, row + 1) >= 0 && !double.IsNaN(series.Readings[row].Value)
            )
            .ToList();
        double total = rows.Sum(row => Math.Abs(series.Readings[row].Value));
        double risen = rows.Sum(row => Rise(counter, row));
        double scale = Math.Pow(1000, Math.Round(Math.Log10(total / risen) / 3));
        double Misfit(int later) =>
            total > 0 && risen > 0
                ? rows.Sum(row => Math.Abs(series.Readings[row].Value - scale * Rise(counter, row + later))) / total
                : double.MaxValue;
        return (Misfit(1), Misfit(0), scale);
    }

    /// <summary>
    /// Fills empty cells with zero where the counter did not move. A rise is not filled in, because it may belong to a
    /// longer gap.
    /// </summary>
    private static void FillIn(RawSeries series, RawSeries counter, int later, Evidence evidence)
    {
        var rows = Enumerable
            .Range(0, series.Readings.Count)
            .Where(row => double.IsNaN(series.Readings[row].Value) && Rise(counter, row + later) == 0)
            .ToList();
        foreach (var row in rows)
        {
            series.Readings[row] = new Reading(series.Readings[row].TimeMs, 0);
        }

        if (rows.Count > 0)
        {
            evidence.Note(new EmptyCellsAreZero(rows.Count), Ground.Proved);
        }
    }
}
