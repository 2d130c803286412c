namespace Ripplecast.Statistics.Seasons;

/// <summary>How seasons and trend make up a series.</summary>
public enum SeasonalForm
{
    /// <summary>They are added.</summary>
    Additive,

    /// <summary>They are multiplied, which needs positive values.</summary>
    Multiplicative,
}

/// <summary>One season's pattern.</summary>
/// <param name="Period">Its length in points.</param>
/// <param name="Figure">Its effect at each place, from that of the first point on.</param>
public sealed record SeasonalFigure(int Period, double[] Figure);

/// <summary>A series split by centred moving means. NaN marks where a part is not known.</summary>
/// <param name="Trend">The moving mean over the longest season.</param>
/// <param name="TrendLine">The line through it, with the first point at time 1.</param>
/// <param name="Seasons">The figures, shortest first.</param>
/// <param name="Remainder">What trend and seasons leave.</param>
public sealed record Decomposition(
    double[] Trend,
    TrendLine TrendLine,
    IReadOnlyList<SeasonalFigure> Seasons,
    double[] Remainder
)
{
    /// <summary>A moving mean tolerates this share of gaps.</summary>
    private const double MostMissing = 0.1;

    /// <summary>Takes the seasons out in turn, shortest first. NaN in the values marks a gap.</summary>
    public static Decomposition Of(double[] values, IEnumerable<int> periods, SeasonalForm form)
    {
        int[] lengths = [.. periods.Distinct().Order()];
        if (lengths is [] or [< 2, ..])
        {
            throw new AnalysisException("a season must be at least 2 points long");
        }

        AnalysisException.ThrowIfUnfit(values, 2 * lengths[^1], $"a season of {lengths[^1]} points");
        if (form == SeasonalForm.Multiplicative && values.Any(value => value <= 0))
        {
            throw new AnalysisException(
                "the series reaches zero or below, so its seasons cannot be multiplicative; use the additive form"
            );
        }

        double[] trend = values,
            remainder = [.. values];
        var seasons = new List<SeasonalFigure>();
        foreach (int period in lengths)
        {
            trend = Smoothing.CentredMean(remainder, period, MostMissing);
            double[] figure = FigureOf(remainder, trend, period, form, firstPlace: 0);
            if (figure.Any(double.IsNaN))
            {
                throw new AnalysisException($"the gaps leave part of the season of {period} points without any value");
            }

            seasons.Add(new SeasonalFigure(period, figure));
            remainder = [.. remainder.Select((value, i) => Remove(value, figure[i % period], form))];
        }

        double[] times = [.. Enumerable.Range(1, values.Length).Select(time => (double)time)];
        return new Decomposition(
            trend,
            TrendLine.Fit(times, trend),
            seasons,
            [.. remainder.Zip(trend, (value, mean) => Remove(value, mean, form))]
        );
    }

    /// <summary>
    /// The mean deviation of the values from a moving mean at each place of a season, centred; NaN where there is none.
    /// </summary>
    public static double[] FigureOf(
        ReadOnlySpan<double> values,
        ReadOnlySpan<double> movingMean,
        int period,
        SeasonalForm form,
        int firstPlace
    )
    {
        var (sums, counts) = (new double[period], new int[period]);
        for (int i = 0, place = firstPlace; i < values.Length; i++, place = place + 1 == period ? 0 : place + 1)
        {
            double deviation = Remove(values[i], movingMean[i], form);
            if (double.IsFinite(deviation))
            {
                sums[place] += deviation;
                counts[place]++;
            }
        }

        double[] figure = [.. sums.Zip(counts, (sum, count) => sum / count)];
        double mean = figure.Where(double.IsFinite).DefaultIfEmpty().Average();
        return Array.ConvertAll(figure, effect => Remove(effect, mean, form));
    }

    private static double Remove(double value, double part, SeasonalForm form) =>
        form == SeasonalForm.Additive ? value - part : value / part;
}
