namespace Ripplecast.Load;

/// <summary>Runs in real time, and can be made to skip ahead as if that time had passed.</summary>
internal sealed class ShiftedClock : TimeProvider
{
    public double AheadS { get; set; }

    public override DateTimeOffset GetUtcNow() => base.GetUtcNow().AddSeconds(AheadS);

    public override long GetTimestamp() => base.GetTimestamp() + (long)(AheadS * TimestampFrequency);
}
