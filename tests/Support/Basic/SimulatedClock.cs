using Microsoft.Extensions.Time.Testing;
using NodaTime;

namespace Ripplecast.Tests.Support;

/// <summary>
/// A clock and timers that move only when a test moves them. The wall clock can also be set apart from the steady one.
/// </summary>
internal sealed class SimulatedClock(Instant now) : TimeProvider
{
    private readonly FakeTimeProvider _steady = new(now.ToDateTimeOffset());
    private long _steppedTicks;

    public static Instant Noon { get; } = Instant.FromUtc(2026, 3, 10, 12, 0);

    public override long TimestampFrequency => _steady.TimestampFrequency;

    /// <summary>Steps the wall clock alone, as setting the time does.</summary>
    public void Step(Duration step) => Interlocked.Add(ref _steppedTicks, step.BclCompatibleTicks);

    /// <summary>Lets time pass on both clocks, and fires the timers that are due.</summary>
    public void Advance(Duration time) => _steady.Advance(time.ToTimeSpan());

    public override DateTimeOffset GetUtcNow() => _steady.GetUtcNow().AddTicks(Interlocked.Read(ref _steppedTicks));

    public override long GetTimestamp() => _steady.GetTimestamp();

    public override ITimer CreateTimer(TimerCallback callback, object? state, TimeSpan dueTime, TimeSpan period) =>
        _steady.CreateTimer(callback, state, dueTime, period);
}
