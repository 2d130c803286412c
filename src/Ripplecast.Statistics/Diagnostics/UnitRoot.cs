using System.Numerics.Tensors;
using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;
using Ripplecast.Statistics.Regression;

namespace Ripplecast.Statistics.Diagnostics;

/// <summary>
/// Tests of a unit root against stationarity about a trend. P is read from Fuller's table, and so lies from 0.01 to
/// 0.99.
/// </summary>
public static class UnitRoot
{
    private const int LeastCount = 10;

    private static readonly double[] _sizes = [25, 50, 100, 250, 500, 100_000];
    private static readonly double[] _levels = [0.01, 0.025, 0.05, 0.10, 0.90, 0.95, 0.975, 0.99];

    /// <summary>For each level, the critical t at each size, with constant and trend.</summary>
    private static readonly double[][] _criticalValues =
    [
        [-4.38, -4.15, -4.04, -3.99, -3.98, -3.96],
        [-3.95, -3.80, -3.73, -3.69, -3.68, -3.66],
        [-3.60, -3.50, -3.45, -3.43, -3.42, -3.41],
        [-3.24, -3.18, -3.15, -3.13, -3.13, -3.12],
        [-1.14, -1.19, -1.22, -1.23, -1.24, -1.25],
        [-0.80, -0.87, -0.90, -0.92, -0.93, -0.94],
        [-0.50, -0.58, -0.62, -0.64, -0.65, -0.66],
        [-0.15, -0.24, -0.28, -0.31, -0.32, -0.33],
    ];

    /// <summary>The augmented Dickey-Fuller test, with the cube root of the length as its lag.</summary>
    public static TestResult DickeyFuller(double[] values)
    {
        AnalysisException.ThrowIfUnfit(values, LeastCount, "the Dickey-Fuller test");
        int lag = (int)Math.Pow(values.Length - 1, 1.0 / 3);
        var change = new Term("change", Smoothing.Difference(values, 1));
        double statistic = TOfLastTerm(
            change,
            [.. Enumerable.Range(1, lag).Select(back => Terms.Lag(change, back)), .. LevelAndTrend(values).Reverse()]
        );
        return new TestResult(statistic, LookUp(statistic, values.Length - 1), lag);
    }

    /// <summary>
    /// The Phillips-Perron test: the plain regression's t, corrected by a Newey-West variance with the short lag.
    /// </summary>
    public static TestResult PhillipsPerron(double[] values)
    {
        AnalysisException.ThrowIfUnfit(values, LeastCount, "the Phillips-Perron test");
        var fit = LinearFit.Of(values, LevelAndTrend(values));
        double[] errors = [.. values.Zip(fit.Fitted, (value, fitted) => value - fitted).Where(double.IsFinite)];
        int count = errors.Length,
            lag = (int)(4 * Math.Pow(count / 100.0, 0.25));
        double Covariance(int distance) => errors.Zip(errors.Skip(distance), (a, b) => a * b).Sum() / count;
        double variance = Covariance(0);
        double longRun =
            variance
            + 2 * Enumerable.Range(1, lag).Sum(distance => (1 - distance / (lag + 1.0)) * Covariance(distance));
        if (variance <= 1e-20 * fit.Anova.ModelSquares)
        {
            throw new AnalysisException(
                "each value follows exactly from the one before, which leaves nothing for the Phillips-Perron test"
            );
        }

        // The determinant of the cross-products, with that of constant and trend in its large-sample form, as R has it.
        var level = fit.Coefficients[1];
        double spread = fit.StandardError / level.Se * Math.Sqrt(1 - 1.0 / count / count);
        double statistic =
            Math.Sqrt(variance / longRun) * (level.Estimate - 1) / level.Se
            - count * (longRun - variance) / (2 * spread * Math.Sqrt(longRun));
        return new TestResult(statistic, LookUp(statistic, count), lag);
    }

    /// <summary>
    /// Computes one t value from the last row of a Cholesky factor. QR would take most of the time, because the lags
    /// grow with the length.
    /// </summary>
    private static double TOfLastTerm(Term target, Term[] terms)
    {
        int[] rows = LinearFit.CompleteRows(target.Values, terms);
        AnalysisException.ThrowIfFewer(rows.Length, terms.Length + 2, "the Dickey-Fuller test");
        double[][] columns = [.. terms.Append(target).Select(term => Array.ConvertAll(rows, row => term.Values[row]))];
        foreach (var column in columns)
        {
            TensorPrimitives.Subtract(column, column.Average(), column);
        }

        var lower = Matrix<double>.Build.Dense(columns.Length, columns.Length, (i, j) =>
            i >= j ? TensorPrimitives.Dot<double>(columns[i], columns[j]) : 0
        );
        var products = lower + lower.StrictlyLowerTriangle().Transpose();

        // A tiny value on the diagonal turns an exact dependence into a small pivot instead of an exception.
        var factor = (products + Matrix<double>.Build.DiagonalOfDiagonalVector(1e-13 * products.Diagonal() + 1e-300))
            .Cholesky()
            .Factor;
        int last = terms.Length;
        return Enumerable
            .Range(0, columns.Length)
            .All(i => factor[i, i] * factor[i, i] > 1e-11 * products[i, i] && products[i, i] > 0)
            ? factor[last, last - 1] / factor[last, last] * Math.Sqrt(rows.Length - columns.Length)
            : throw new AnalysisException(
                "each value follows exactly from those before, which leaves nothing for the Dickey-Fuller test"
            );
    }

    private static Term[] LevelAndTrend(double[] values) =>
        [
            Terms.Lag(new Term("value", values), 1),
            new Term("trend", [.. values.Select((_, i) => (double)i / values.Length)]),
        ];

    private static double LookUp(double statistic, int count)
    {
        double[] critical = Array.ConvertAll(_criticalValues, bySize =>
            Interpolate.Linear(_sizes, bySize).Interpolate(Math.Clamp(count, _sizes[0], _sizes[^1]))
        );
        return Interpolate.Linear(critical, _levels).Interpolate(Math.Clamp(statistic, critical[0], critical[^1]));
    }
}
