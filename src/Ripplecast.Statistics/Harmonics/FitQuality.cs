using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace Ripplecast.Statistics.Harmonics;

/// <summary>Theil's inequality coefficient, and the shares of the squared error that add up to 1.</summary>
/// <param name="U">0 for a perfect fit, 1 for the worst.</param>
/// <param name="Bias">The share from unequal means.</param>
/// <param name="Variance">The share from unequal spreads.</param>
/// <param name="Covariance">The rest, which no rescaling can remove.</param>
public sealed record Theil(double U, double Bias, double Variance, double Covariance);

/// <summary>How well a model fits.</summary>
/// <param name="ExplainedVariance">1 less the squared error over the squares about the mean.</param>
/// <param name="Mad">The mean absolute difference.</param>
/// <param name="Theil">Theil's U.</param>
/// <param name="Anova">The split of the variation.</param>
public sealed record FitQuality(double ExplainedVariance, double Mad, Theil Theil, Anova Anova)
{
    /// <summary>Compares values with their fit by a model of so many parameters besides the mean.</summary>
    public static FitQuality Of(double[] values, double[] fitted, int parameters)
    {
        double[] errors = [.. values.Zip(fitted, (value, fit) => value - fit)];
        double meanSquare = errors.Average(error => error * error),
            variance = values.PopulationVariance();
        double Share(double difference) => meanSquare > 0 ? difference * difference / meanSquare : 0;
        double bias = Share(errors.Average());
        double spread = Share(Math.Sqrt(variance) - fitted.PopulationStandardDeviation());
        var theil = new Theil(
            Math.Sqrt(meanSquare) / (values.RootMeanSquare() + fitted.RootMeanSquare()),
            bias,
            spread,
            1 - bias - spread
        );
        int count = values.Length;
        var anova = new Anova(
            count * Math.Max(0, variance - meanSquare),
            count * meanSquare,
            parameters,
            Math.Max(1, count - parameters - 1)
        );
        return new FitQuality(1 - meanSquare / variance, errors.Average(Math.Abs), theil, anova);
    }
}

/// <summary>Whether refining the components was worth it.</summary>
/// <param name="ExplainedVarianceBefore">What the unrefined model explained.</param>
/// <param name="F">The squared error before over that after.</param>
/// <param name="Wilcoxon">The one-sided signed-rank test that the absolute errors shrank.</param>
public sealed record RefinementGain(double ExplainedVarianceBefore, TestResult F, TestResult Wilcoxon)
{
    /// <summary>Compares the errors of a model with so many parameters, before and after.</summary>
    public static RefinementGain Of(double[] values, double[] errorsBefore, double[] errorsAfter, int parameters)
    {
        double before = errorsBefore.Sum(error => error * error),
            after = errorsAfter.Sum(error => error * error);
        int degrees = Math.Max(1, values.Length - parameters - 1);
        return new RefinementGain(
            1 - before / values.Length / values.PopulationVariance(),
            TestResult.F(before / Math.Max(after, 1e-30 * before + double.Epsilon), degrees, degrees),
            SignedRanks([
                .. errorsBefore.Zip(errorsAfter, (a, b) => Math.Abs(a) - Math.Abs(b)).Where(gain => gain != 0),
            ])
        );
    }

    /// <summary>The normal approximation, with the corrections for ties and for continuity.</summary>
    private static TestResult SignedRanks(double[] differences)
    {
        double[] ranks = ArrayStatistics.RanksInplace(Array.ConvertAll(differences, Math.Abs));
        double positive = ranks.Where((_, i) => differences[i] > 0).Sum();
        double deviation = Math.Sqrt(ranks.Sum(rank => rank * rank)) / 2;
        return new TestResult(
            positive,
            deviation > 0 ? Normal.CDF(0, 1, -(positive - ranks.Sum() / 2 - 0.5) / deviation) : 1
        );
    }
}
