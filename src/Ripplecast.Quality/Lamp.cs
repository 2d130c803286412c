namespace Ripplecast.Quality;

/// <summary>
/// How an incandescent lamp and the eye respond to a fluctuating voltage, with the constants of IEC 61000-4-15.
/// </summary>
/// <param name="Gain">The standard's k.</param>
/// <param name="DampingHz">The standard's λ over 2π.</param>
/// <param name="ResonanceHz">The standard's ω1 over 2π.</param>
/// <param name="ZeroHz">The standard's ω2 over 2π.</param>
/// <param name="LowPoleHz">The standard's ω3 over 2π.</param>
/// <param name="HighPoleHz">The standard's ω4 over 2π.</param>
/// <param name="ThresholdChange">
/// The relative change of voltage, from trough to crest, that is just visible at 8.8 Hz.
/// </param>
internal sealed record Lamp(
    double Gain,
    double DampingHz,
    double ResonanceHz,
    double ZeroHz,
    double LowPoleHz,
    double HighPoleHz,
    double ThresholdChange
)
{
    /// <summary>The eye is most sensitive at this frequency.</summary>
    public const double MostVisibleHz = 8.8;

    private static readonly Lamp _for230V = new(1.74802, 4.05981, 9.15494, 2.27979, 1.22535, 21.9, 0.0025);
    private static readonly Lamp _for120V = new(1.6357, 4.167375, 9.077169, 2.939902, 1.394468, 17.31512, 0.00321);

    /// <summary>The lamp whose voltage is nearer.</summary>
    public static Lamp For(double nominalVoltageV) => nominalVoltageV < (120 + 230) / 2.0 ? _for120V : _for230V;

    public Biquad[] WeightingFilter(double rateHz)
    {
        double damping = Math.Tau * DampingHz,
            resonance = Math.Tau * ResonanceHz;
        double zeroS = 1 / (Math.Tau * ZeroHz);
        double lowPoleS = 1 / (Math.Tau * LowPoleHz);
        double highPoleS = 1 / (Math.Tau * HighPoleHz);
        return
        [
            new(new(0, Gain * resonance), new(resonance * resonance, 2 * damping, 1), rateHz, MostVisibleHz),
            new(new(1, zeroS), new(1, lowPoleS + highPoleS, lowPoleS * highPoleS), rateHz, MostVisibleHz),
        ];
    }
}
