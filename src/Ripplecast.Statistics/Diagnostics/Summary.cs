using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace Ripplecast.Statistics.Diagnostics;

/// <summary>The distribution of a series' values.</summary>
/// <param name="Count">Values that are not gaps.</param>
/// <param name="Mean">Their mean.</param>
/// <param name="Sd">Their standard deviation, over n − 1.</param>
/// <param name="Median">The middle one.</param>
/// <param name="Min">The lowest.</param>
/// <param name="Max">The highest.</param>
/// <param name="Skewness">The third standardised moment.</param>
/// <param name="Kurtosis">The fourth, less the 3 of a normal distribution.</param>
public sealed record Summary(
    int Count,
    double Mean,
    double Sd,
    double Median,
    double Min,
    double Max,
    double Skewness,
    double Kurtosis
)
{
    /// <summary>Describes the values that are not NaN.</summary>
    public static Summary Of(IEnumerable<double> values)
    {
        double[] sorted = Sorted(values);
        AnalysisException.ThrowIfUnfit(sorted, 4, "a summary");
        return new Summary(
            sorted.Length,
            sorted.Mean(),
            sorted.StandardDeviation(),
            SortedArrayStatistics.Median(sorted),
            sorted[0],
            sorted[^1],
            sorted.PopulationSkewness(),
            sorted.PopulationKurtosis()
        );
    }

    /// <summary>The load duration curve: the value that is reached or passed in 0, 1, … 100% of the time.</summary>
    public static double[] DurationCurve(IEnumerable<double> values)
    {
        double[] sorted = Sorted(values);
        return
        [
            .. Enumerable
                .Range(0, 101)
                .Select(percent =>
                    SortedArrayStatistics.QuantileCustom(sorted, 1 - percent / 100.0, QuantileDefinition.R7)
                ),
        ];
    }

    /// <summary>
    /// The values in order, each with the standard normal quantile of its rank: the points of a Q-Q plot.
    /// </summary>
    public static (double Normal, double Value)[] AgainstNormal(IEnumerable<double> values)
    {
        double[] sorted = Sorted(values);
        return [.. sorted.Select((value, rank) => (Normal.InvCDF(0, 1, (rank + 0.5) / sorted.Length), value))];
    }

    private static double[] Sorted(IEnumerable<double> values)
    {
        double[] sorted = [.. values.Where(double.IsFinite)];
        Array.Sort(sorted);
        return sorted;
    }
}
