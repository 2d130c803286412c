using Ripplecast.Metering.Feeds;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters.Owner;

internal enum TimestampVerdict
{
    Store,

    /// <summary>The reading waits in a separate table until the clock is set.</summary>
    Wait,
    BadTime,
}

/// <summary>The rules that decide whether a reading's timestamp is accepted.</summary>
internal static class TimestampRules
{
    private const long YearMs = 365 * 24 * HourGrid.HourMs;

    /// <summary>
    /// A device that has lost its clock restarts in about 2000. Real history of that age comes as a file.
    /// </summary>
    private const long OldestMs = 10 * YearMs,
        OldestBeforeNewestMs = 2 * YearMs;

    /// <summary>
    /// A counter value this close above the newest one was read just now, even if its timestamp is old.
    /// </summary>
    private const double PresentShare = 0.01,
        PresentKwh = 0.5;

    /// <param name="reading">The reading, with the device's own timestamp.</param>
    /// <param name="arrivalMs">The time of its arrival, by the clock as it is now.</param>
    /// <param name="state">The state of its meter.</param>
    public static TimestampVerdict OfStamped(Reading reading, long arrivalMs, ClockState clock, MeterState state)
    {
        if (reading.TimeMs > arrivalMs + WallClock.SlackMs)
        {
            return clock.IsProvisional || !clock.IsTrusted ? TimestampVerdict.Wait : TimestampVerdict.BadTime;
        }

        long earliestMs = Math.Max(
            state.Metadata.KeptFromMs,
            Math.Min(state.NewestMs, arrivalMs) - OldestBeforeNewestMs
        );
        if (reading.TimeMs < earliestMs)
        {
            return TimestampVerdict.BadTime;
        }

        return reading.TimeMs >= arrivalMs - OldestMs ? TimestampVerdict.Store
            : clock.IsProvisional ? TimestampVerdict.Wait
            : TimestampVerdict.BadTime;
    }

    /// <summary>
    /// True if a reading has an old timestamp, but a value at or just above the counter's newest value.
    /// </summary>
    public static bool HasPresentValue(FeedReading found, MeterState state) =>
        found is { IsStamped: true, Register.Quantity: not Quantity.PowerKw }
        && state.Newest.TryGetValue(found.Register, out var newest)
        && found.Reading.TimeMs < newest.TimeMs - HourGrid.HourMs
        && newest.Value > 0
        && found.Reading.Value >= newest.Value
        && found.Reading.Value - newest.Value < Math.Max(PresentKwh, PresentShare * newest.Value);
}
