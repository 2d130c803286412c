namespace Ripplecast.Telegrams;

/// <summary>
/// A start pulse and the slots after it, as the receiver read them. It is either a telegram or a rejected frame.
/// </summary>
public sealed record Frame
{
    /// <summary>
    /// The <see cref="Confidence"/> from which a telegram switches a relay, unless that asks for another.
    /// </summary>
    public const double SureConfidence = 0.99;

    /// <summary>
    /// The <see cref="Confidence"/> below which a frame is rejected: it is likelier wrong than right.
    /// </summary>
    public const double LeastConfidence = 0.5;

    /// <summary>The raster that it was read by.</summary>
    public required Protocol Protocol { get; init; }

    /// <summary>The start pulse's rising edge, in seconds from the first sample.</summary>
    public required double OffsetS { get; init; }

    /// <summary>From the rising edge to the end of the last slot's pulse, as measured.</summary>
    public double DurationS { get; init; }

    /// <summary>One digit a slot, without the start pulse.</summary>
    public required string Bits { get; init; }

    /// <summary>Why the frame must switch nothing; null for a telegram.</summary>
    public Rejection? Rejection { get; init; }

    /// <summary>Whether the frame was accepted.</summary>
    public bool IsTelegram => Rejection is null;

    /// <summary>The probability that a telegram was sent and that all its bits are right.</summary>
    public double Confidence { get; init; } = 1;

    /// <summary>The tone's measured frequency.</summary>
    public double FrequencyHz { get; init; }

    /// <summary>The mean mains frequency during the frame; 0 if that is not known.</summary>
    public double MainsHz { get; init; }

    /// <summary>The tone's steady amplitude over the fundamental's.</summary>
    public double LevelPercent { get; init; }

    /// <summary>One pulse's energy over the noise density.</summary>
    public double SnrDb { get; init; }

    /// <summary>The highest signalling voltage by IEC 61000-4-30 during the frame, over the fundamental.</summary>
    public double SignallingPercent { get; init; }

    /// <summary>
    /// Every protocol that explains the frame, best first. More than one only when the receiver was told none.
    /// </summary>
    public IReadOnlyList<Protocol> Ranking { get; init; } = [];

    /// <summary>
    /// The tone's amplitude over the fundamental's, evenly from <see cref="OffsetS"/> over <see cref="DurationS"/>.
    /// </summary>
    public IReadOnlyList<float> EnvelopePercent { get; init; } = [];
}

/// <summary>Why a frame was rejected.</summary>
/// <param name="Code">One of a few fixed words, fit for a metric's label.</param>
/// <param name="Reason">The reason in words for a person, with details.</param>
public sealed record Rejection(string Code, string Reason);
