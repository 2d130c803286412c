using NodaTime;

namespace Ripplecast.Tests.Support;

/// <summary>A wall clock that stands where it is put, and a steady clock beside it.</summary>
internal sealed class SettableClock(Instant now) : TimeProvider
{
    private long _unixMs = now.ToUnixTimeMilliseconds();
    private long _passedTicks;

    public static Instant Noon { get; } = Instant.FromUtc(2026, 3, 10, 12, 0);

    /// <summary>Steps the wall clock alone, as setting the time does.</summary>
    public void Step(Duration step) => Interlocked.Add(ref _unixMs, (long)step.TotalMilliseconds);

    /// <summary>Lets time pass on both clocks.</summary>
    public void Advance(Duration time)
    {
        Interlocked.Add(ref _passedTicks, (long)(time.TotalSeconds * TimestampFrequency));
        Step(time);
    }

    public override DateTimeOffset GetUtcNow() => DateTimeOffset.FromUnixTimeMilliseconds(Interlocked.Read(ref _unixMs));

    public override long GetTimestamp() => Interlocked.Read(ref _passedTicks);
}
