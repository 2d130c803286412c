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
    /// <summary>By EN 50160 a dip or a swell lasts this long at most.</summary>
    public const double LongestShortS = 60;

    /// <summary>What happened.</summary>
    public VoltageEventKind Kind { get; init; }

    /// <summary>
    /// The lowest or highest RMS voltage, in the percent of <see cref="QualityInterval.VoltagePercent"/>.
    /// </summary>
    public double ExtremePercent { get; init; }

    /// <summary>
    /// True for a dip or a swell of over a minute. That is a variation of the supply voltage, and counts toward its
    /// limits.
    /// </summary>
    public bool Variation => Kind != VoltageEventKind.Interruption && DurationS > LongestShortS;

    /// <summary>The cycles around its start.</summary>
    public Waveform Waveform { get; init; } = new(0, 0, []);
}

/// <summary>How many events of each kind there were. A variation counts neither as a dip nor as a swell.</summary>
/// <param name="Dips">The dips of up to a minute.</param>
/// <param name="Swells">The swells of up to a minute.</param>
/// <param name="Interruptions">The interruptions of any length.</param>
/// <param name="Variations">The dips and swells of over a minute.</param>
public readonly record struct EventCounts(int Dips, int Swells, int Interruptions, int Variations)
{
    /// <summary>Counts one more event.</summary>
    public EventCounts With(VoltageEvent ended) =>
        ended switch
        {
            { Variation: true } => this with { Variations = Variations + 1 },
            { Kind: VoltageEventKind.Dip } => this with { Dips = Dips + 1 },
            { Kind: VoltageEventKind.Swell } => this with { Swells = Swells + 1 },
            _ => this with { Interruptions = Interruptions + 1 },
        };

    /// <summary>Adds other counts.</summary>
    public EventCounts Plus(EventCounts other) =>
        new(
            Dips + other.Dips,
            Swells + other.Swells,
            Interruptions + other.Interruptions,
            Variations + other.Variations
        );
}

/// <summary>A short stretch of the voltage.</summary>
/// <param name="StartS">When its first value lies, from the start of the event. It is negative.</param>
/// <param name="StepS">The time from one value to the next.</param>
/// <param name="ValuesPercent">In percent of the peak of a sine at the nominal voltage or at the usual level.</param>
public sealed record Waveform(double StartS, double StepS, IReadOnlyList<double> ValuesPercent);
