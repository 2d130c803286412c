namespace Ripplecast.Telegrams.Scanning;

/// <summary>What a <see cref="Scanner"/> found.</summary>
/// <param name="DurationS">How much was scanned.</param>
/// <param name="MainsHz">The mean mains frequency; 0 if there was no mains.</param>
/// <param name="MainsAmplitude">The fundamental's mean amplitude, as a share of full scale.</param>
/// <param name="HarmonicsPercent">The median level of each harmonic, by its order.</param>
/// <param name="Tones">The keyed tones, strongest first.</param>
/// <param name="Warnings">What is wrong with the input.</param>
/// <param name="Spectrogram">The spectrum over time.</param>
public sealed record ScanReport(
    double DurationS,
    double MainsHz,
    double MainsAmplitude,
    IReadOnlyDictionary<int, double> HarmonicsPercent,
    IReadOnlyList<KeyedTone> Tones,
    IReadOnlyList<string> Warnings,
    Spectrogram Spectrogram
)
{
    /// <summary>The warnings as codes, in the same order.</summary>
    public IReadOnlyList<InputFault> Faults { get; init; } = [];
}

/// <summary>What can be wrong with an input's level.</summary>
public enum InputFault
{
    /// <summary>The input reaches full scale.</summary>
    Clipping,

    /// <summary>The mains fills little of the range.</summary>
    Weak,

    /// <summary>The level drifts as no grid's voltage does.</summary>
    AutomaticGain,
}

/// <summary>A tone that goes on and off.</summary>
/// <param name="FrequencyHz">Its frequency.</param>
/// <param name="LevelPercent">Its amplitude over the fundamental's.</param>
/// <param name="PulseCount">How often it came on.</param>
/// <param name="Timing">The raster as measured, up to the last slot seen in use; null if the pulses show none.</param>
/// <param name="Ranking">The known protocols that explain its telegrams, best first.</param>
/// <param name="Telegrams">The telegrams that were read by a known protocol.</param>
/// <param name="EnvelopePercent">Its level, evenly over the whole scan.</param>
public sealed record KeyedTone(
    double FrequencyHz,
    double LevelPercent,
    int PulseCount,
    Protocol? Timing,
    IReadOnlyList<Protocol> Ranking,
    IReadOnlyList<Frame> Telegrams,
    IReadOnlyList<double> EnvelopePercent
);

/// <summary>Spectra with the mains removed, evenly over a whole scan.</summary>
/// <param name="BinHz">From one bin to the next; the first is at 0 Hz.</param>
/// <param name="Percent">For each instant, each bin's amplitude over the fundamental's.</param>
public sealed record Spectrogram(double BinHz, IReadOnlyList<float[]> Percent);
