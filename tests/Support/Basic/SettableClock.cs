using NodaTime;

namespace Ripplecast.Tests.Support;

/// <summary>A wall clock that stands where it is put, and a steady clock beside it.</summary>
internal sealed class SettableClock(Instant now) : TimeProvider
{
    private readonly Lock _lock = new();
    private long _unixMs = now.ToUnixTimeMilliseconds();
    private long _passedMs;

    public static Instant Noon { get; } = Instant.FromUtc(2026, 3, 10, 12, 0);

    public override long TimestampFrequency => 1000;

    /// <summary>Steps the wall clock alone, as setting the time does.</summary>
    public void Step(Duration step) => Move(wall: step, steady: Duration.Zero);

    /// <summary>Lets time pass on both clocks.</summary>
    public void Advance(Duration time) => Move(wall: time, steady: time);

    public override DateTimeOffset GetUtcNow()
    {
        lock (_lock)
        {
            return DateTimeOffset.FromUnixTimeMilliseconds(_unixMs);
        }
    }

    public override long GetTimestamp()
    {
        lock (_lock)
        {
            return _passedMs;
        }
    }

    private void Move(Duration wall, Duration steady)
    {
        lock (_lock)
        {
            _unixMs += (long)wall.TotalMilliseconds;
            _passedMs += (long)steady.TotalMilliseconds;
        }
    }
}
