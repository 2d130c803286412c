namespace Ripplecast.Metering.Hours.Power;

/// <summary>
/// One stream of power, such as a phase. Each value holds until the next, which suits devices that report on change.
/// </summary>
public sealed class PowerPart
{
    /// <summary>
    /// Unless the configuration says otherwise, a value holds for so many of the usual spacings, within these bounds.
    /// </summary>
    private const double HeldSpacings = 2.5;
    private const long ShortestHoldMs = 30 * 60_000;

    /// <summary>
    /// A source is periodic if this share of its spacings is near the usual one. A longer spacing then means a lost
    /// reading.
    /// </summary>
    private const double LeastRegularShare = 0.8,
        MostJitter = 0.25,
        LossSpacings = 1.5;

    /// <summary>The number of spacings from which the usual one is taken.</summary>
    private const int Sample = 1000;

    private readonly long _holdMs;
    private readonly long? _periodMs;
    private readonly bool _repeatsItself;

    /// <param name="readings">The readings, oldest first.</param>
    /// <param name="declaredHoldMs">For a source that is known to be silent while nothing changes.</param>
    /// <param name="onSkip">Called for each placeholder, with its time.</param>
    public PowerPart(IReadOnlyList<Reading> readings, long? declaredHoldMs, Action<Skip, long>? onSkip)
    {
        // For a periodic source, a placeholder is one lost reading. For a report-on-change source, it ends the last
        // value.
        Readings = PowerPlaceholders.Blank(readings, onSkip);
        Readings.RemoveAll(reading => declaredHoldMs is null && reading.Value == Reading.NoValue);
        var pairs = Readings.Zip(Readings.Skip(1)).Take(Sample).ToList();
        var spacingsMs = pairs.Select(pair => pair.Second.TimeMs - pair.First.TimeMs).Order().ToList();
        long usualMs = spacingsMs.Count > 0 ? spacingsMs[spacingsMs.Count / 2] : 0;
        bool isRegular =
            spacingsMs.Count(ms => Math.Abs(ms - usualMs) <= MostJitter * usualMs)
            >= LeastRegularShare * spacingsMs.Count;
        _holdMs = declaredHoldMs ?? Math.Clamp((long)(HeldSpacings * usualMs), ShortestHoldMs, HourBuilder.ShortGapMs);
        _periodMs = declaredHoldMs is null && isRegular ? usualMs : null;
        _repeatsItself = pairs.Exists(pair => pair.First.Value == pair.Second.Value);
    }

    public List<Reading> Readings { get; }

    /// <summary>Whether a reading still holds at an instant before the next one.</summary>
    public bool Holds(int index, long timeMs) =>
        Readings[index].Value != Reading.NoValue
        && (index + 1 < Readings.Count ? Readings[index + 1].TimeMs : timeMs) - Readings[index].TimeMs <= _holdMs;

    /// <summary>
    /// True if the silence after a reading loses no energy. Either the load is off and reports on change, or the part
    /// was removed long ago.
    /// </summary>
    public bool IsIdle(int index, long timeMs) =>
        (Readings[index].Value == 0 && !_repeatsItself) || timeMs - Readings[index].TimeMs > HourBuilder.MemoryMs;

    /// <summary>From when a reading stands in for lost ones, and how far they may have differed from it.</summary>
    public (long FromMs, double Kw)? Loss(int index) =>
        _periodMs is { } periodMs
        && index + 1 < Readings.Count
        && Readings[index + 1].TimeMs - Readings[index].TimeMs > LossSpacings * periodMs
            ? (Readings[index].TimeMs + periodMs, Math.Abs(Readings[index + 1].Value - Readings[index].Value))
            : null;
}
