using System.Numerics.Tensors;

namespace Ripplecast.Forecasting.Errors;

/// <summary>The distribution of one hour's error.</summary>
/// <param name="Cumulative">
/// The cumulative distribution of the scaled errors, at the edges of <see cref="ErrorShape"/>'s bins.
/// </param>
/// <param name="ScaleKw">The expected absolute error.</param>
/// <param name="LowShift">How far the lower half is stretched, as a logarithm.</param>
/// <param name="HighShift">How far the upper half is stretched, as a logarithm.</param>
internal readonly record struct ErrorBand(float[] Cumulative, double ScaleKw, double LowShift, double HighShift)
{
    /// <summary>Converts a standard deviation to a mean absolute error, which is the scale of the bands.</summary>
    public const double ErrorPerDeviation = 0.8;

    /// <summary>
    /// The mean absolute error of a step's offset from its hour. It is added with a logistic distribution, because the
    /// hour's own tails are in proportion only to the hour's own error.
    /// </summary>
    public double StepErrorKw { get; init; }

    public double Quantile(double level)
    {
        double median = Scaled(0.5);
        double deviationKw = ScaleKw * (Scaled(level) - median) * Math.Exp(level < 0.5 ? LowShift : HighShift);
        if (StepErrorKw > 0)
        {
            double ofStepKw = StepErrorKw * Math.Log(level / (1 - level)) / ErrorShape.LogisticSlope;
            deviationKw = Math.CopySign(double.Hypot(deviationKw, ofStepKw), ofStepKw);
        }

        return ScaleKw * median + deviationKw;
    }

    private double Scaled(double level)
    {
        int found = Array.BinarySearch(Cumulative, (float)level);
        int above = Math.Clamp(found < 0 ? ~found : found, 1, Cumulative.Length - 1);
        double within = (level - Cumulative[above - 1]) / Math.Max(1e-12, Cumulative[above] - Cumulative[above - 1]);
        return ErrorShape.ValueAt(above - 1 + Math.Clamp(within, 0, 1));
    }
}

/// <summary>
/// A decaying histogram of scaled errors. Its bins are narrow near 0 and widen outward, because a house's errors have
/// long tails.
/// </summary>
internal sealed class ErrorShape(double halfLife)
{
    public const int Edges = Bins + 1;

    /// <summary>A logistic distribution of this slope has a mean absolute value of 1.</summary>
    public const double LogisticSlope = 1.386;

    private const int Bins = 64;
    private const double Knee = 0.5;
    private const double BinsPerUnit = 7;

    /// <summary>A logistic distribution with a mean absolute value of 1 is used until there are errors.</summary>
    private static readonly float[] _unlearnt =
    [
        .. Enumerable.Range(0, Bins + 1).Select(edge => (float)(1 / (1 + Math.Exp(-LogisticSlope * ValueAt(edge))))),
    ];

    private readonly float[] _counts = new float[Bins];
    private readonly double _growth = Math.Pow(2, 1 / halfLife);
    private double _weight = 1;

    public static ReadOnlySpan<float> Unlearnt => _unlearnt;

    public static double ValueAt(double position) => Knee * Math.Sinh((position - Bins / 2) / BinsPerUnit);

    public static int BinOf(double scaledError) =>
        (int)Math.Clamp(Math.Asinh(scaledError / Knee) * BinsPerUnit + Bins / 2, 0, Bins - 1);

    public void Add(int bin)
    {
        if ((_weight *= _growth) > 1e3)
        {
            TensorPrimitives.Divide(_counts, (float)_weight, _counts);
            _weight = 1;
        }

        _counts[bin] += (float)_weight;
    }

    /// <summary>
    /// Blends a prior cumulative distribution with this histogram and its neighbours. The neighbours get a quarter of
    /// the weight.
    /// </summary>
    public void Blend(Span<float> cumulative, double priorCount, params ReadOnlySpan<ErrorShape> neighbours)
    {
        Span<float> counts = stackalloc float[Bins];
        TensorPrimitives.Multiply(_counts, (float)(1 / _weight), counts);
        foreach (var neighbour in neighbours)
        {
            TensorPrimitives.MultiplyAdd(neighbour._counts, (float)(0.25 / neighbour._weight), counts, counts);
        }

        float sum = 0;
        cumulative[0] = 0;
        for (int bin = 0; bin < Bins; bin++)
        {
            cumulative[bin + 1] = (sum += counts[bin]) + (float)priorCount * cumulative[bin + 1];
        }

        TensorPrimitives.Divide(cumulative, cumulative[^1], cumulative);
    }
}
