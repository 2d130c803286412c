namespace Ripplecast.Statistics.Arima;

/// <summary>The orders of a seasonal ARIMA model.</summary>
/// <param name="P">Autoregressive terms.</param>
/// <param name="D">Differences.</param>
/// <param name="Q">Moving-average terms.</param>
/// <param name="SeasonalP">Seasonal autoregressive terms.</param>
/// <param name="SeasonalD">Seasonal differences.</param>
/// <param name="SeasonalQ">Seasonal moving-average terms.</param>
/// <param name="Period">The season's length in points.</param>
public sealed record ArimaOrder(
    int P,
    int D,
    int Q,
    int SeasonalP = 0,
    int SeasonalD = 0,
    int SeasonalQ = 0,
    int Period = 1
)
{
    internal int ParameterCount => P + Q + SeasonalP + SeasonalQ;

    /// <summary>The weights of the past values that differencing subtracts.</summary>
    internal double[] Differencing()
    {
        double[] polynomial = [1];
        foreach (int lag in Enumerable.Repeat(1, D).Concat(Enumerable.Repeat(Period, SeasonalD)))
        {
            polynomial = Multiply(polynomial, [-1], lag);
        }

        return [.. polynomial.Skip(1).Select(weight => -weight)];
    }

    /// <summary>A polynomial times 1 + c₁·Bˢ + c₂·B²ˢ + …, where s is the stride.</summary>
    internal static double[] Multiply(double[] polynomial, double[] coefficients, int stride)
    {
        double[] product = [.. polynomial, .. new double[coefficients.Length * stride]];
        for (int k = 0; k < coefficients.Length; k++)
        {
            for (int i = 0; i < polynomial.Length; i++)
            {
                product[i + (k + 1) * stride] += polynomial[i] * coefficients[k];
            }
        }

        return product;
    }

    /// <summary>As statisticians write it: (1,0,1) or (0,1,1)(0,1,1)[12].</summary>
    public override string ToString() =>
        $"({P},{D},{Q})"
        + (SeasonalP + SeasonalD + SeasonalQ > 0 ? $"({SeasonalP},{SeasonalD},{SeasonalQ})[{Period}]" : "");
}
