namespace Ripplecast.Forecasting.Errors;

/// <summary>The range of a meter's load so far. A forecast beyond that range is compressed toward it.</summary>
/// <param name="LeastKw">The lowest load so far.</param>
/// <param name="MostKw">The highest load so far.</param>
/// <param name="Hours">How many hours were seen.</param>
internal readonly record struct LoadRange(double LeastKw, double MostKw, int Hours)
{
    /// <summary>
    /// The margin as a share of the range. It allows for a heat wave or a trend, but not for twice the peak.
    /// </summary>
    private const double MarginShare = 0.4;

    /// <summary>The highest step on record is already more extreme than the highest hour, so it needs less.</summary>
    private const double StepMarginShare = 0.3;

    /// <summary>
    /// The first hours say little about the range, so the margin grows by this number divided by the hours seen.
    /// </summary>
    private const double EarlyMargin = 12;

    /// <summary>No load reaches this size.</summary>
    private const double NoLimitKw = 1e15;

    /// <summary>A load that was never negative gets no negative forecast.</summary>
    public double FloorKw => LeastKw < 0 ? double.NegativeInfinity : 0;

    /// <summary>True for the range of quarter or half hours.</summary>
    public bool IsOfSteps { get; init; }

    private double MarginKw =>
        (IsOfSteps ? StepMarginShare : MarginShare) * (MostKw - LeastKw)
        + EarlyMargin * Math.Max(MostKw, -LeastKw) / Math.Pow(Hours + 1, 1.5)
        + 1e-12;

    /// <summary>
    /// A range with only a floor. It suits a load that past hours do not bound, such as a growing total.
    /// </summary>
    public static LoadRange Above(double floorKw) => new(Math.Max(floorKw, -NoLimitKw), NoLimitKw, 1);

    public LoadRange With(double loadKw) =>
        Hours == 0 ? new(loadKw, loadKw, 1) : new(Math.Min(LeastKw, loadKw), Math.Max(MostKw, loadKw), Hours + 1);

    /// <summary>Widens this range to hold another. A range that has a floor keeps it.</summary>
    public LoadRange Union(LoadRange other) =>
        other.Hours == 0
            ? this
            : this with
            {
                LeastKw = Math.Max(FloorKw, Math.Min(LeastKw, other.LeastKw)),
                MostKw = Math.Max(MostKw, other.MostKw),
            };

    /// <summary>Compresses a load into the range. The function is monotonic, so quantiles keep their order.</summary>
    public double Compress(double loadKw) =>
        loadKw > MostKw ? MostKw + MarginKw * Math.Tanh((loadKw - MostKw) / MarginKw)
        : loadKw < LeastKw ? Math.Max(FloorKw, LeastKw - MarginKw * Math.Tanh((LeastKw - loadKw) / MarginKw))
        : loadKw;
}
