using Ripplecast.Signals;

namespace Ripplecast.Telegrams.Bands;

/// <summary>Where one tone is looked for.</summary>
/// <param name="ToneHz">The tone as named or found.</param>
/// <param name="IsNominal">
/// A named tone may be 2% low or 1% high, and on top of that may follow the mains from -6% to +4%.
/// </param>
internal sealed record ToneBand(double ToneHz, bool IsNominal)
{
    /// <summary>
    /// Room for the short pulses' own width, and for the bins beside them that tell a tone from a transient.
    /// </summary>
    private const double SkirtHz = 14;
    private const double MarginHz = 0.5;

    public double CentreHz => IsNominal ? 0.985 * ToneHz : ToneHz;

    public double HalfWidthHz => SkirtHz + (IsNominal ? 0.065 * ToneHz : FoundToleranceHz);

    private double FoundToleranceHz => 2.5 + 0.005 * ToneHz;

    public static ToneBand Nominal(double toneHz) => new(toneHz, IsNominal: true);

    public static ToneBand Found(double toneHz) => new(toneHz, IsNominal: false);

    public bool Covers(double frequencyHz) => Math.Abs(frequencyHz - ToneHz) < FoundToleranceHz - MarginHz;

    public (double LowHz, double HighHz) SearchRange(double mainsHz)
    {
        double ratio = Math.Clamp(mainsHz / MainsTracker.NominalHz(mainsHz), 0.93, 1.05);
        return IsNominal
            ? (0.98 * ToneHz * Math.Min(1, ratio) - MarginHz, 1.01 * ToneHz * Math.Max(1, ratio) + MarginHz)
            : (ToneHz - FoundToleranceHz, ToneHz + FoundToleranceHz);
    }
}
