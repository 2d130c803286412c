using System.Numerics.Tensors;

namespace Ripplecast.Statistics.Diagnostics;

/// <summary>How an evenly spaced series resembles its own past, at lags from 1 on.</summary>
/// <param name="Acf">The autocorrelations.</param>
/// <param name="Pacf">The partial autocorrelations.</param>
/// <param name="Count">Values that are not gaps.</param>
public sealed record Autocorrelation(double[] Acf, double[] Pacf, int Count)
{
    /// <summary>Tests that all these autocorrelations are 0.</summary>
    public TestResult LjungBox =>
        TestResult.ChiSquared(
            Count * (Count + 2.0) * Acf.Select((r, i) => r * r / (Count - i - 1)).Sum(),
            Acf.Length,
            Acf.Length
        );

    /// <summary>The same without the correction for short series.</summary>
    public TestResult BoxPierce => TestResult.ChiSquared(Count * Acf.Sum(r => r * r), Acf.Length, Acf.Length);

    /// <summary>
    /// A gap (NaN) counts as the mean, which shrinks the correlations a little but keeps them consistent.
    /// </summary>
    public static Autocorrelation Of(double[] values, int lags)
    {
        AnalysisException.ThrowIfUnfit(values, lags + 2, $"autocorrelation up to lag {lags}");
        double mean = values.Where(double.IsFinite).Average();
        double[] centred = Array.ConvertAll(values, value => double.IsFinite(value) ? value - mean : 0);
        double squares = TensorPrimitives.SumOfSquares<double>(centred);
        double[] acf =
        [
            .. Enumerable
                .Range(1, lags)
                .Select(lag => TensorPrimitives.Dot<double>(centred.AsSpan(lag), centred.AsSpan(..^lag)) / squares),
        ];

        // Durbin and Levinson: each order's predictor from the one before.
        double[] pacf = new double[lags],
            predictor = [];
        for (int order = 0; order < lags; order++)
        {
            double explained = predictor.Select((weight, i) => weight * acf[order - 1 - i]).Sum();
            pacf[order] = (acf[order] - explained) / (1 - predictor.Select((weight, i) => weight * acf[i]).Sum());
            predictor = Extend(predictor, pacf[order]);
        }

        return new Autocorrelation(acf, pacf, values.Count(double.IsFinite));
    }

    /// <summary>The autoregression of the next order that has this partial autocorrelation.</summary>
    internal static double[] Extend(double[] predictor, double partial) =>
        [.. predictor.Select((weight, i) => weight - partial * predictor[^(i + 1)]), partial];
}
