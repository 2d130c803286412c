using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;
using Ripplecast.Statistics.Regression;

namespace Ripplecast.Statistics.Diagnostics;

/// <summary>Neural-network tests that each value depends on the one before in a straight line.</summary>
public static class Linearity
{
    private const int HiddenUnits = 10;
    private const double WeightRange = 4;

    /// <summary>Teräsvirta, Lin and Granger: do the square and the cube of the last value add anything?</summary>
    public static TestResult Terasvirta(double[] values) =>
        Test(values, "Teräsvirta's test", last =>
            [Array.ConvertAll(last, x => x * x), Array.ConvertAll(last, x => x * x * x)]
        );

    /// <summary>
    /// Lee, White and Granger: do random logistic units? Their first principal component is nearly linear, so the next
    /// two are used.
    /// </summary>
    public static TestResult LeeWhiteGranger(double[] values, int seed) =>
        Test(values, "the Lee-White-Granger test", last =>
        {
            var random = new Random(seed);
            var units = Matrix<double>.Build.DenseOfColumnArrays(
                Enumerable
                    .Range(0, HiddenUnits)
                    .Select(_ =>
                    {
                        double bias = WeightRange * (random.NextDouble() - 0.5);
                        double weight = WeightRange * (random.NextDouble() - 0.5);
                        return Standardised(Array.ConvertAll(last, x => SpecialFunctions.Logistic(bias + weight * x)));
                    })
                    .ToList()
            );
            var known = units.Map(value => double.IsNaN(value) ? 0 : value);

            // Eigenvalues come in rising order.
            var axes = known.TransposeThisAndMultiply(known).Evd(Symmetricity.Symmetric).EigenVectors;
            return [(units * axes.Column(HiddenUnits - 2)).ToArray(), (units * axes.Column(HiddenUnits - 3)).ToArray()];
        });

    private static TestResult Test(double[] values, string name, Func<double[], double[][]> curvesOf)
    {
        AnalysisException.ThrowIfUnfit(values, 10, name);
        double[] scaled = Standardised(values);
        var last = Terms.Lag(new Term("value", scaled), 1);
        double straight = LinearFit.Of(scaled, [last]).Anova.ErrorSquares;
        if (straight < 1e-18 * values.Length)
        {
            throw new AnalysisException(
                $"each value follows exactly from the one before, which leaves nothing for {name}"
            );
        }

        double curved = LinearFit
            .Of(scaled, [last, .. curvesOf(last.Values).Select(curve => new Term("curve", curve))])
            .Anova.ErrorSquares;
        return TestResult.ChiSquared(
            values.Count(double.IsFinite) * Math.Log(straight / Math.Max(curved, 1e-30)),
            degrees: 2,
            lag: 1
        );
    }

    private static double[] Standardised(double[] values)
    {
        var (mean, deviation) = values.Where(double.IsFinite).MeanStandardDeviation();
        return Array.ConvertAll(values, value => (value - mean) / deviation);
    }
}
