namespace Ripplecast.Forecasting.Models.Auto.Blending;

/// <summary>
/// Moves the forecast toward the regressions or Holt-Winters on a meter where they beat the network's blend. The
/// network was trained on a limited set of meters. The shares come from a regression on the blend's errors.
/// </summary>
internal sealed class BlendCorrection
{
    private const double HalfLifeHours = 2000;

    /// <summary>
    /// The ridge penalty, in squared errors of the usual size. An alternative must save this much to get half of its
    /// weight.
    /// </summary>
    private const double PenaltyErrors = 25;

    /// <summary>Errors at a long lead overlap in time, so each carries less information.</summary>
    private const double PenaltyGrowthPerLeadHour = 0.03;

    private readonly Sums[] _sums = new Sums[Leads.Count];

    public float ShiftKw(int lead, in BlendCase hour, float blendKw) =>
        _sums[lead].RegressionShare * (hour.CandidatesKw[BlendCase.Corrected] - blendKw)
        + _sums[lead].SmootherShare * (hour.CandidatesKw[BlendCase.HoltWinters] - blendKw);

    public void Learn(int lead, in BlendCase hour, float blendKw, float loadKw)
    {
        const double fading = 1 - 0.693 / HalfLifeHours;
        ref var sums = ref _sums[lead];
        double regression = hour.CandidatesKw[BlendCase.Corrected] - blendKw;
        double smoother = hour.CandidatesKw[BlendCase.HoltWinters] - blendKw;
        double error = loadKw - blendKw;
        sums.Hours = fading * sums.Hours + 1;
        sums.ErrorSquares = fading * sums.ErrorSquares + error * error;
        sums.RegressionSquares = fading * sums.RegressionSquares + regression * regression;
        sums.SmootherSquares = fading * sums.SmootherSquares + smoother * smoother;
        sums.Products = fading * sums.Products + regression * smoother;
        sums.RegressionGain = fading * sums.RegressionGain + regression * error;
        sums.SmootherGain = fading * sums.SmootherGain + smoother * error;

        // One sweep of coordinate descent an hour is enough, because the sums change slowly. The shares stay those of a
        // weighted mean.
        double penalty =
            PenaltyErrors * (1 + PenaltyGrowthPerLeadHour * Leads.Hours[lead]) * sums.ErrorSquares / sums.Hours + 1e-30;
        sums.RegressionShare = (float)
            Math.Clamp(
                (sums.RegressionGain - sums.Products * sums.SmootherShare) / (sums.RegressionSquares + penalty),
                0,
                1
            );
        sums.SmootherShare = (float)
            Math.Clamp(
                (sums.SmootherGain - sums.Products * sums.RegressionShare) / (sums.SmootherSquares + penalty),
                0,
                1 - sums.RegressionShare
            );
    }

    private struct Sums
    {
        public double Hours,
            ErrorSquares,
            RegressionSquares,
            SmootherSquares,
            Products,
            RegressionGain,
            SmootherGain;
        public float RegressionShare,
            SmootherShare;
    }
}
