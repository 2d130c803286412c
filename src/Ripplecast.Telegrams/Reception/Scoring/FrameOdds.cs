namespace Ripplecast.Telegrams.Reception.Scoring;

/// <summary>The log-odds of a telegram against each of the two other things that a frame can be.</summary>
/// <param name="OverDisturbance">Nobody sent anything. The <see cref="TelegramPrior"/> is added to these odds.</param>
/// <param name="OverMisreading">
/// A telegram was sent, but the frame has another start or raster. Such readings come as often as telegrams do,
/// so no prior speaks against them.
/// </param>
internal readonly record struct FrameOdds(double OverDisturbance, double OverMisreading)
{
    /// <summary>The log-odds against both together.</summary>
    public double With(double priorLogOdds) =>
        -Math.Log(Math.Exp(-OverDisturbance - priorLogOdds) + Math.Exp(-OverMisreading));
}
