namespace Ripplecast.Metering.Hours;

/// <summary>How a stretch's energy is known.</summary>
public enum Basis
{
    /// <summary>It is the difference of two readings.</summary>
    Counted,

    /// <summary>It is the difference of two readings, and the readings between them have proved false.</summary>
    Corrected,

    /// <summary>The counter was silent because no energy flowed.</summary>
    Idle,

    /// <summary>The counter was reset or replaced, so the energy is only a lower bound.</summary>
    Step,

    /// <summary>The counter fell by so little that it may have run backwards.</summary>
    Fall,

    /// <summary>A short step, filled in from the load on either side.</summary>
    Bridged,
}

/// <summary>The energy that a counter shows for a stretch of time; negative where it ran backwards.</summary>
public readonly record struct Stretch(long FromMs, long ToMs, double Kwh, Basis Basis = Basis.Counted)
{
    /// <summary>The counter's resolution, where that is too coarse for an hour; otherwise 0.</summary>
    public double QuantumKwh { get; init; }

    public long LengthMs => ToMs - FromMs;

    public double Kw => Kwh * HourGrid.HourMs / LengthMs;

    public bool IsKnown => Basis is not (Basis.Step or Basis.Fall);

    public bool IsStanding => Kwh == 0 && IsKnown;
}
