namespace Ripplecast.Forecasting.Errors;

/// <summary>What a meter has ever drawn. A forecast may pass that, but ever less the further it goes.</summary>
/// <param name="LeastKw">The lowest load so far.</param>
/// <param name="MostKw">The highest.</param>
/// <param name="Hours">How many were seen.</param>
internal readonly record struct LoadRange(double LeastKw, double MostKw, int Hours)
{
    /// <summary>Of the range: room for a heat wave or a trend, but not for twice the fuse.</summary>
    private const double MarginShare = 0.4;

    /// <summary>The first hours say little about the range, so it counts as this many times wider, over the hours seen.</summary>
    private const double YoungMargin = 12;

    /// <summary>A load that was never negative is never forecast so.</summary>
    public double FloorKw => LeastKw < 0 ? double.NegativeInfinity : 0;

    private double MarginKw =>
        MarginShare * (MostKw - LeastKw) + YoungMargin * Math.Max(MostKw, -LeastKw) / Math.Pow(Hours + 1, 1.5) + 1e-12;

    public LoadRange With(double loadKw) =>
        Hours == 0 ? new(loadKw, loadKw, 1) : new(Math.Min(LeastKw, loadKw), Math.Max(MostKw, loadKw), Hours + 1);

    /// <summary>It never falls as the load rises, so quantiles keep their order.</summary>
    public double Confine(double loadKw) =>
        loadKw > MostKw ? MostKw + MarginKw * Math.Tanh((loadKw - MostKw) / MarginKw)
        : loadKw < LeastKw ? Math.Max(FloorKw, LeastKw - MarginKw * Math.Tanh((LeastKw - loadKw) / MarginKw))
        : loadKw;
}
