namespace Ripplecast.Telegrams;

/// <summary>How a protocol's slots turn into commands.</summary>
public enum Coding
{
    /// <summary>The utility decides: the slots are given as they are.</summary>
    Slots,

    /// <summary>Five of ten slots name one of 126 commands; the complement is the opposite action.</summary>
    Decabit,

    /// <summary>Czech HDO: groups A1 to A4 and B1 to B8, then sixteen on/off pairs.</summary>
    Hdo,

    /// <summary>The French EJP tariff, in slots 5 and 15.</summary>
    Ejp,
}

/// <summary>A pulse raster: a start pulse, a pause, and a row of slots that each carry tone or not.</summary>
/// <param name="Name">What users call it.</param>
/// <param name="StartS">The length of the start pulse.</param>
/// <param name="StartGapS">From the end of the start pulse to the first slot.</param>
/// <param name="PulseS">The length of a slot's pulse.</param>
/// <param name="GapS">From the end of one slot's pulse to the next slot.</param>
/// <param name="Slots">How many slots there are.</param>
public sealed record Protocol(string Name, double StartS, double StartGapS, double PulseS, double GapS, int Slots)
{
    /// <summary>How many slots carry tone in every valid telegram, if that is fixed.</summary>
    public int? Ones { get; init; }

    /// <summary>What the slots mean.</summary>
    public Coding Coding { get; init; }

    /// <summary>From one slot to the next.</summary>
    public double PitchS => PulseS + GapS;

    /// <summary>From the start pulse's rising edge to the end of the last slot's pulse.</summary>
    public double DurationS => SlotStartS(Slots - 1) + PulseS;

    /// <summary>From the start pulse's rising edge to a slot, counted from 0.</summary>
    public double SlotStartS(int slot) => StartS + StartGapS + slot * PitchS;

    /// <summary>
    /// Whether another protocol puts its start pulse and its slots at the same times, within what a receiver can
    /// tell. The two may differ in their number of slots, and by some milliseconds in their pulses.
    /// </summary>
    public bool SharesRasterWith(Protocol other)
    {
        const double toleranceS = 0.05,
            pitchToleranceS = 0.001;
        return Math.Abs(StartS - other.StartS) < toleranceS
            && Math.Abs(SlotStartS(0) - other.SlotStartS(0)) < toleranceS
            && Math.Abs(PulseS - other.PulseS) < toleranceS
            && Math.Abs(PitchS - other.PitchS) < pitchToleranceS;
    }
}
