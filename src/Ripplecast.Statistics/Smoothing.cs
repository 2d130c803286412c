using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Optimization;

namespace Ripplecast.Statistics;

/// <summary>
/// Smoothers for evenly spaced values. NaN marks a gap in the input, and a position without a result in the output.
/// </summary>
public static class Smoothing
{
    /// <summary>The mean of everything up to each point.</summary>
    public static double[] RunningMean(ReadOnlySpan<double> values)
    {
        var (sums, counts) = Accumulate(values);
        return [.. sums.Zip(counts, (sum, count) => sum / count).Skip(1)];
    }

    /// <summary>The mean of each point and those just before it.</summary>
    public static double[] TrailingMean(ReadOnlySpan<double> values, int width)
    {
        AnalysisException.ThrowIfFewer(values.Length, width, $"a mean over {width} points");
        var (sums, counts) = Accumulate(values);
        return
        [
            .. Enumerable
                .Range(1, values.Length)
                .Select(end =>
                    end >= width && counts[end] - counts[end - width] == width
                        ? (sums[end] - sums[end - width]) / width
                        : double.NaN
                ),
        ];
    }

    /// <summary>
    /// The mean around each point. An even width takes half of each end point, so that a season of that length cancels.
    /// </summary>
    /// <param name="values">The series.</param>
    /// <param name="width">Points in the mean.</param>
    /// <param name="mostMissing">The share of a window that may be gaps.</param>
    public static double[] CentredMean(ReadOnlySpan<double> values, int width, double mostMissing = 0)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(width);
        var (sums, counts) = Accumulate(values);
        var means = new double[values.Length];
        int before = width / 2,
            after = (width - 1) / 2;
        for (int i = 0; i < means.Length; i++)
        {
            // The mean of two windows one point apart, which for an odd width are the same one.
            bool fits = i >= before && i + before < means.Length;
            int count = fits
                ? counts[i + after + 1] - counts[i - before] + counts[i + before + 1] - counts[i - after]
                : 0;
            means[i] =
                count > 0 && count >= 2 * width * (1 - mostMissing)
                    ? (sums[i + after + 1] - sums[i - before] + sums[i + before + 1] - sums[i - after]) / count
                    : double.NaN;
        }

        return means;
    }

    /// <summary>Simple exponential smoothing from the first value on: each result forecasts the next point.</summary>
    public static double[] Exponential(ReadOnlySpan<double> values, double alpha)
    {
        var levels = new double[values.Length];
        double level = double.NaN;
        for (int i = 0; i < values.Length; i++)
        {
            levels[i] = level =
                double.IsNaN(level) ? values[i]
                : double.IsNaN(values[i]) ? level
                : level + alpha * (values[i] - level);
        }

        return levels;
    }

    /// <summary>The smoothing constant with the least squared error one step ahead.</summary>
    public static double BestAlpha(double[] values)
    {
        AnalysisException.ThrowIfUnfit(values, 3, "searching a smoothing constant");
        double Error(double alpha) =>
            Exponential(values, Math.Clamp(alpha, 0, 1))
                .Zip(values.Skip(1), (level, next) => Math.Pow(next - level, 2))
                .Where(double.IsFinite)
                .Sum() * (1 + Math.Abs(alpha - Math.Clamp(alpha, 0, 1)));

        // The error may have several local minima, so a grid search picks the starting point.
        double rough = Enumerable.Range(0, 21).Select(step => step / 20.0).MinBy(Error);
        return Math.Clamp(
            GoldenSectionMinimizer
                .Minimum(ObjectiveFunction.ScalarValue(Error), rough - 0.05, rough + 0.05, 1e-6)
                .MinimizingPoint,
            0,
            1
        );
    }

    /// <summary>
    /// Each point from a polynomial fitted to the window around it; near the ends, to the first or last window.
    /// </summary>
    public static double[] SavitzkyGolay(ReadOnlySpan<double> values, int width, int degree)
    {
        if (width % 2 == 0 || degree < 0 || degree >= width)
        {
            throw new AnalysisException(
                $"Savitzky-Golay needs an odd width above the degree, not width {width} and degree {degree}"
            );
        }

        AnalysisException.ThrowIfFewer(values.Length, width, $"a window of {width}");
        int half = width / 2;
        var basis = Matrix<double>
            .Build.Dense(width, degree + 1, (row, power) => Math.Pow((row - half) / Math.Max(1.0, half), power))
            .QR()
            .Q;
        double[] WeightsAt(int place) => (basis * basis.Row(place)).AsArray();
        double[] middle = WeightsAt(half),
            smoothed = new double[values.Length];
        for (int i = 0; i < values.Length; i++)
        {
            int first = Math.Clamp(i - half, 0, values.Length - width);
            double[] weights = i - first == half ? middle : WeightsAt(i - first);
            for (int k = 0; k < width; k++)
            {
                smoothed[i] += weights[k] * values[first + k];
            }
        }

        return smoothed;
    }

    /// <summary>Each point less the one <paramref name="lag"/> before it.</summary>
    public static double[] Difference(double[] values, int lag)
    {
        AnalysisException.ThrowIfFewer(values.Length, lag + 1, $"a difference over {lag} points");
        return [.. values.Select((value, i) => i >= lag ? value - values[i - lag] : double.NaN)];
    }

    private static (double[] Sums, int[] Counts) Accumulate(ReadOnlySpan<double> values)
    {
        var (sums, counts) = (new double[values.Length + 1], new int[values.Length + 1]);
        for (int i = 0; i < values.Length; i++)
        {
            bool isGap = double.IsNaN(values[i]);
            (sums[i + 1], counts[i + 1]) = (sums[i] + (isGap ? 0 : values[i]), counts[i] + (isGap ? 0 : 1));
        }

        return (sums, counts);
    }
}
