namespace Ripplecast.Metering.Hours.Power;

/// <summary>One stream of power, such as a phase. Each value holds until the next, as devices that report on change mean it.</summary>
internal sealed class PowerPart
{
    /// <summary>Unless the configuration says otherwise, a value holds for so many of the usual spacings, within these bounds.</summary>
    private const double HeldSpacings = 2.5;
    private const long ShortestHoldMs = 30 * 60_000;

    /// <summary>A source keeps time if this share of its spacings is this near to the usual one. A longer one has lost a reading.</summary>
    private const double LeastRegularShare = 0.8, MostJitter = 0.25, LossSpacings = 1.5;

    /// <summary>How many spacings tell what is usual.</summary>
    private const int Sample = 1000;

    private readonly long _holdMs;
    private readonly long? _periodMs;
    private readonly bool _repeatsItself;

    /// <param name="readings">In the order of time.</param>
    /// <param name="declaredHoldMs">For a source that is known to be silent while nothing changes.</param>
    /// <param name="onSkip">Told of each marker, with its time.</param>
    public PowerPart(IReadOnlyList<Reading> readings, long? declaredHoldMs, Action<Skip, long>? onSkip)
    {
        // A source that reports all the time has just lost a reading. One that may hold for hours has stopped holding.
        Readings = PowerMarkers.Blank(readings, onSkip);
        Readings.RemoveAll(reading => declaredHoldMs is null && reading.Value == Reading.NoValue);
        var pairs = Readings.Zip(Readings.Skip(1)).Take(Sample).ToList();
        var spacingsMs = pairs.Select(pair => pair.Second.TimeMs - pair.First.TimeMs).Order().ToList();
        long usualMs = spacingsMs.Count > 0 ? spacingsMs[spacingsMs.Count / 2] : 0;
        bool isRegular = spacingsMs.Count(ms => Math.Abs(ms - usualMs) <= MostJitter * usualMs) >= LeastRegularShare * spacingsMs.Count;
        _holdMs = declaredHoldMs ?? Math.Clamp((long)(HeldSpacings * usualMs), ShortestHoldMs, HourLedger.ShortGapMs);
        _periodMs = declaredHoldMs is null && isRegular ? usualMs : null;
        _repeatsItself = pairs.Exists(pair => pair.First.Value == pair.Second.Value);
    }

    public List<Reading> Readings { get; }

    /// <summary>Whether a reading still holds at an instant before the next one.</summary>
    public bool Holds(int index, long timeMs) => Readings[index].Value != Reading.NoValue
        && (index + 1 < Readings.Count ? Readings[index + 1].TimeMs : timeMs) - Readings[index].TimeMs <= _holdMs;

    /// <summary>Whether its silence after a reading costs nothing: it was switched off and reports on change, or is long gone.</summary>
    public bool Rests(int index, long timeMs) =>
        (Readings[index].Value == 0 && !_repeatsItself) || timeMs - Readings[index].TimeMs > HourLedger.MemoryMs;

    /// <summary>From when a reading stands in for lost ones, and how far they may have differed from it.</summary>
    public (long FromMs, double Kw)? Loss(int index) => _periodMs is { } periodMs && index + 1 < Readings.Count
        && Readings[index + 1].TimeMs - Readings[index].TimeMs > LossSpacings * periodMs
        ? (Readings[index].TimeMs + periodMs, Math.Abs(Readings[index + 1].Value - Readings[index].Value))
        : null;
}
