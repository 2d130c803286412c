namespace Ripplecast.Metering.Hours;

/// <summary>
/// Which half minutes of an hour are covered, a bit each, since parts may cover the same time or take turns.
/// </summary>
public readonly record struct Coverage(UInt128 Slices)
{
    private const long SliceMs = 30_000;

    /// <summary>A restart or a late first reading may leave this much out of a whole hour.</summary>
    private const long SlackMs = 90_000;

    public long LengthMs => (long)UInt128.PopCount(Slices) * SliceMs;

    public bool IsWhole => LengthMs >= HourGrid.HourMs - SlackMs;

    /// <summary>From one time in the hour to another, each counted from its start.</summary>
    public static Coverage Of(long beginMs, long endMs)
    {
        int first = (int)(Math.Clamp(beginMs, 0, HourGrid.HourMs) / SliceMs);
        int end = (int)((Math.Clamp(endMs, 0, HourGrid.HourMs) + SliceMs - 1) / SliceMs);
        return new Coverage(endMs > beginMs ? (UInt128.One << end) - (UInt128.One << first) : 0);
    }

    public Coverage With(Coverage other) => new(Slices | other.Slices);

    public Coverage Without(Coverage other) => new(Slices & ~other.Slices);
}

/// <summary>The energy of one direction in one hour, from one kind of source.</summary>
internal struct SourceEnergy
{
    public double Kwh;
    public Coverage Covered;

    /// <summary>By how much the energy may be wrong.</summary>
    public double UncertaintyKwh;

    /// <summary>The resolution of a coarse counter.</summary>
    public double QuantumKwh;

    /// <summary>The best quality that the hour can have.</summary>
    public HourQuality Limit;

    public readonly HourQuality Quality =>
        !Covered.IsWhole
            ? HourQuality.Partial
            : Limit.Worse(
                UncertaintyKwh + QuantumKwh > Tolerance.Kwh(Kwh) ? HourQuality.Estimated : HourQuality.Measured
            );
}

/// <summary>Everything that the readings show about one hour.</summary>
internal sealed class HourEvidence
{
    public SourceEnergy CountedImport;
    public SourceEnergy CountedExport;
    public SourceEnergy PowerImport;
    public SourceEnergy PowerExport;
    public QuarterEnergies CountedQuarters;
    public QuarterEnergies PowerQuarters;
    public RisingTimes Rises;

    /// <summary>How far a net total fell. <see cref="CountedImport"/> holds its rises.</summary>
    public double BackwardKwh { get; set; }

    /// <summary>Whether the counters stood while the power showed a flow.</summary>
    public bool AreCountersStuck { get; set; }

    /// <summary>The load that a standstill of the counters may hide.</summary>
    public double HiddenKw { get; set; }

    /// <summary>The power's range, in either direction.</summary>
    public double LeastPowerKw { get; set; } = double.PositiveInfinity;

    public double PeakPowerKw { get; set; }

    /// <summary>True if readings of this hour have proved false since it may first have been calculated.</summary>
    public bool IsCorrected { get; set; }

    /// <summary>Whether the power had the wrong sign, and has been negated.</summary>
    public bool IsPowerReversed { get; set; }

    /// <summary>Whether one part was silent while another reported.</summary>
    public bool LacksPart { get; set; }

    public ref SourceEnergy Counted(Quantity quantity) =>
        ref quantity == Quantity.ExportKwh ? ref CountedExport : ref CountedImport;
}
