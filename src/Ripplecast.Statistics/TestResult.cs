using MathNet.Numerics;

namespace Ripplecast.Statistics;

/// <summary>The outcome of a test of significance.</summary>
/// <param name="Statistic">The test's statistic.</param>
/// <param name="P">The chance of so extreme a statistic if the null hypothesis holds.</param>
/// <param name="Lag">The lag that the test used, if it has one.</param>
public sealed record TestResult(double Statistic, double P, int? Lag = null)
{
    internal static TestResult ChiSquared(double statistic, int degrees, int? lag = null) =>
        new(statistic, statistic > 0 ? SpecialFunctions.GammaUpperRegularized(degrees / 2.0, statistic / 2) : 1, lag);

    internal static TestResult F(double ratio, double degrees, double errorDegrees) =>
        new(
            ratio,
            SpecialFunctions.BetaRegularized(
                errorDegrees / 2,
                degrees / 2,
                errorDegrees / (errorDegrees + degrees * Math.Max(0, ratio))
            )
        );
}
