namespace Ripplecast.Quality;

/// <summary>The measurements of ten minutes. The first and the last interval of an input may be shorter.</summary>
public sealed record QualityInterval : QualityResult
{
    /// <summary>The length of a whole interval.</summary>
    public const double WholeS = 600;

    /// <summary>The mean of <see cref="FrequenciesHz"/>; null if there is none.</summary>
    public double? FrequencyHz { get; init; }

    /// <summary>The RMS voltage; null without a voltage scale.</summary>
    public double? VoltageV { get; init; }

    /// <summary>
    /// The RMS voltage in percent of the nominal voltage. Without a voltage scale it is in percent of the usual level.
    /// </summary>
    public double VoltagePercent { get; init; }

    /// <summary>
    /// The total harmonic distortion, over the orders in <see cref="HarmonicsPercent"/>; null if that is empty.
    /// </summary>
    public double? ThdPercent { get; init; }

    /// <summary>
    /// Each harmonic subgroup in percent of the fundamental, which comes first. Orders that the sample rate does not
    /// carry are left out. The list is empty if the input clipped, or had no voltage, for most of the interval.
    /// </summary>
    public IReadOnlyList<double> HarmonicsPercent { get; init; } = [];

    /// <summary>The short-term flicker severity; null if less than a minute was measured.</summary>
    public double? Pst { get; init; }

    /// <summary>
    /// The long-term flicker severity of the last two hours; null unless all their intervals are whole and unflagged.
    /// </summary>
    public double? Plt { get; init; }

    /// <summary>
    /// Whether an interruption, or a dip or a swell of up to a minute, lay in it. Its other values then say little
    /// about the steady state.
    /// </summary>
    public bool Flagged { get; init; }

    /// <summary>The events that ended in it; null for an interval that an earlier release has stored.</summary>
    public EventCounts? Events { get; init; }

    /// <summary>
    /// Whether the input reached full scale. Those moments are left out of the harmonics, and their voltage reads low.
    /// </summary>
    public bool Clipped { get; init; }

    /// <summary>
    /// How often samples were lost, by the source or by a jump of the phase. The moments around a gap are not measured.
    /// </summary>
    public int Gaps { get; init; }

    /// <summary>The 50 or 60 Hz that the grid aims at.</summary>
    public double NominalHz { get; init; }

    /// <summary>The frequency over each ten seconds. Those with a gap or an interruption are left out.</summary>
    public IReadOnlyList<double> FrequenciesHz { get; init; } = [];

    /// <summary>The signalling voltage of each tone in the options that the sample rate carries.</summary>
    public IReadOnlyList<SignallingLevel> Signalling { get; init; } = [];
}

/// <summary>The signalling voltage of one tone during an interval, from its means over three seconds.</summary>
/// <param name="FrequencyHz">The tone.</param>
/// <param name="HighestPercent">
/// The highest mean, in the percent of <see cref="QualityInterval.VoltagePercent"/>.
/// </param>
/// <param name="AboveLimitS">For how long the mean was above the limit of EN 50160.</param>
public sealed record SignallingLevel(double FrequencyHz, double HighestPercent, double AboveLimitS);
