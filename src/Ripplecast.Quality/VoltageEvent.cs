namespace Ripplecast.Quality;

/// <summary>The kinds of <see cref="VoltageEvent"/>.</summary>
public enum VoltageEventKind
{
    /// <summary>The voltage fell below 90%.</summary>
    Dip,

    /// <summary>The voltage rose above 110%.</summary>
    Swell,

    /// <summary>The voltage fell below 5%. The event lasts for as long as the dip around it.</summary>
    Interruption,
}

/// <summary>
/// A time in which the RMS voltage of single cycles left its range. It is reported when it has ended.
/// </summary>
public sealed record VoltageEvent : QualityResult
{
    /// <summary>What happened.</summary>
    public VoltageEventKind Kind { get; init; }

    /// <summary>
    /// The lowest or highest RMS voltage, in the percent of <see cref="QualityInterval.VoltagePercent"/>.
    /// </summary>
    public double ExtremePercent { get; init; }

    /// <summary>The cycles around its start.</summary>
    public Waveform Waveform { get; init; } = new(0, 0, []);
}

/// <summary>A short stretch of the voltage.</summary>
/// <param name="StartS">When its first value lies, from the start of the event. It is negative.</param>
/// <param name="StepS">The time from one value to the next.</param>
/// <param name="ValuesPercent">In percent of the peak of a sine at the nominal voltage or at the usual level.</param>
public sealed record Waveform(double StartS, double StepS, IReadOnlyList<double> ValuesPercent);
