using System.Runtime.InteropServices;

namespace Ripplecast.Metering.Hours.Counters;

/// <summary>
/// One counter of a meter, cleaned: the energy of each stretch of time, and how far that can be trusted.
/// </summary>
public sealed class Counter
{
    /// <summary>
    /// Across a shorter gap, the load on either side bounds the error. Across a longer gap there is no bound.
    /// </summary>
    public const long BriefGapMs = 16 * 60_000;

    /// <summary>
    /// Readings this close together were queued somewhere, so their times do not show when the energy was used.
    /// </summary>
    private const long BurstSpacingMs = 400,
        LongestBurstMs = 60_000;

    /// <summary>
    /// A meter's regular readings may be this far from an hour's boundary, and the hour still counts as measured.
    /// </summary>
    private const double RegularShareOfSpacing = 0.75;
    private const long FarthestRegularMs = 45 * 60_000;

    /// <summary>A gap of this many usual spacings counts as a silence.</summary>
    private const double SpacingsOfSilence = 2.5;

    /// <summary>The number of stretches on each side from which the usual spacing is taken.</summary>
    private const int Neighbours = 8;

    /// <param name="quantity">Import or export.</param>
    /// <param name="readings">At least one reading, oldest first, all in one unit.</param>
    /// <param name="grid">Where hours begin.</param>
    /// <param name="knownPeakKw">The highest load in the meter's earlier history; 0 if there is little.</param>
    /// <param name="onSkip">Called for each glitch and step, with its time.</param>
    public Counter(
        Quantity quantity,
        IReadOnlyList<Reading> readings,
        HourGrid grid,
        double knownPeakKw,
        Action<Skip, long>? onSkip
    )
    {
        Quantity = quantity;
        IsNegated = LooksNegated(readings);
        var kept = LatchedRegister.Retime(WithoutLoneZeros(WithoutBursts(readings, IsNegated ? -1 : 1), onSkip), grid);
        var limits = new CounterLimits(kept, knownPeakKw);
        RunsBackwards = limits.RunsBackwards;
        Stretches = CoarseCounter.Spread(
            CounterSteps.Bridge(new CounterFilter(kept, limits, onSkip).Stretches(), grid)
        );
        FirstMs = kept[0].TimeMs;
        LastMs = Stretches is [.., var last] ? last.ToMs : FirstMs;
    }

    public Quantity Quantity { get; }

    /// <summary>True if its readings are negative, so that it is subtracted.</summary>
    public bool IsNegated { get; }

    public bool RunsBackwards { get; }

    /// <summary>The stretches, oldest first.</summary>
    public List<Stretch> Stretches { get; set; }

    public long FirstMs { get; }

    /// <summary>The time of its last usable reading.</summary>
    public long LastMs { get; }

    /// <summary>The median length of the stretches around one.</summary>
    public long SpacingMs(int index)
    {
        var around = CollectionsMarshal.AsSpan(Stretches)[
            Math.Max(0, index - Neighbours)..Math.Min(Stretches.Count, index + Neighbours + 1)
        ];
        Span<long> lengthsMs = stackalloc long[around.Length];
        for (int i = 0; i < around.Length; i++)
        {
            lengthsMs[i] = around[i].LengthMs;
        }

        lengthsMs.Sort();
        return lengthsMs[(around.Length - 1) / 2];
    }

    public bool IsSilence(int index) =>
        Stretches[index].LengthMs > BriefGapMs && Stretches[index].LengthMs > SpacingsOfSilence * SpacingMs(index);

    /// <summary>By how much the share of a stretch that falls into one hour may be wrong.</summary>
    public double UncertaintyKwh(int index, long insideMs)
    {
        var stretch = Stretches[index];
        if (stretch.Basis == Basis.Bridged)
        {
            return SwingKw(index) / 2 * insideMs / HourGrid.HourMs;
        }

        long distanceMs = Math.Min(insideMs, stretch.LengthMs - insideMs);
        if (
            distanceMs == 0
            || stretch.Kwh == 0
            || distanceMs <= Math.Min(FarthestRegularMs, RegularShareOfSpacing * SpacingMs(index))
        )
        {
            return 0;
        }

        return Math.Min(
                Math.Abs(stretch.Kwh),
                distanceMs > BriefGapMs ? double.MaxValue : SwingKw(index) * distanceMs / HourGrid.HourMs
            ) + stretch.QuantumKwh;
    }

    /// <summary>
    /// True if the readings are negative and falling. A net total may be negative too, but it rises at night.
    /// </summary>
    private static bool LooksNegated(IReadOnlyList<Reading> readings)
    {
        const int fallsPerRise = 20;
        var values = readings.Select(reading => reading.Value).Where(value => value != 0);
        if (!values.Any() || values.Any(value => value > 0))
        {
            return false;
        }

        var changes = values.Zip(values.Skip(1), (before, after) => after - before);
        return changes.Count(change => change < 0) >= fallsPerRise * changes.Count(change => change > 0);
    }

    private static List<Reading> WithoutBursts(IReadOnlyList<Reading> readings, int sign)
    {
        var kept = new List<Reading>(readings.Count);
        for (int i = 0, burst = 0; i < readings.Count; i++)
        {
            if (
                i == 0
                || i + 1 == readings.Count
                || readings[i + 1].TimeMs - readings[i].TimeMs >= BurstSpacingMs
                || readings[i].TimeMs - readings[burst].TimeMs > LongestBurstMs
            )
            {
                kept.Add(readings[i] with { Value = sign * readings[i].Value });
                burst = i + 1;
            }
        }

        return kept;
    }

    /// <summary>
    /// Removes single zeros first. They are the most common glitch, and could hide the pattern of another fault.
    /// </summary>
    private static List<Reading> WithoutLoneZeros(List<Reading> readings, Action<Skip, long>? onSkip)
    {
        bool IsLoneZero(int i) =>
            readings[i].Value == 0
            && i > 0
            && i + 1 < readings.Count
            && readings[i - 1].Value > 0
            && readings[i + 1].Value >= readings[i - 1].Value;
        var zeros = Enumerable.Range(0, readings.Count).Where(IsLoneZero).Select(i => readings[i].TimeMs).ToHashSet();
        foreach (var timeMs in zeros)
        {
            onSkip?.Invoke(Skip.Glitch, timeMs);
        }

        readings.RemoveAll(reading => zeros.Contains(reading.TimeMs));
        return readings;
    }

    /// <summary>The range of the load over a stretch and its two neighbours.</summary>
    private double SwingKw(int index)
    {
        double before = Stretches[Math.Max(0, index - 1)].Kw,
            own = Stretches[index].Kw;
        double after = Stretches[Math.Min(Stretches.Count - 1, index + 1)].Kw;
        return Math.Max(own, Math.Max(before, after)) - Math.Min(own, Math.Min(before, after));
    }
}
