namespace Ripplecast.Statistics;

/// <summary>How a fit splits the variation about the mean.</summary>
/// <param name="ModelSquares">The sum of squares that the model explains.</param>
/// <param name="ErrorSquares">The sum of squares that is left.</param>
/// <param name="ModelDegrees">Parameters besides the mean.</param>
/// <param name="ErrorDegrees">Points less all parameters.</param>
public sealed record Anova(double ModelSquares, double ErrorSquares, int ModelDegrees, int ErrorDegrees)
{
    /// <summary>The ratio of the mean squares; 0 for a model of the mean alone.</summary>
    public double F =>
        ModelDegrees == 0
            ? 0
            : ModelSquares / ModelDegrees / Math.Max(ErrorSquares / ErrorDegrees, 1e-30 * ModelSquares);

    /// <summary>The chance of so high an F if the model explains nothing.</summary>
    public double P => ModelDegrees == 0 ? 1 : TestResult.F(F, ModelDegrees, ErrorDegrees).P;
}
