using Ripplecast.Metering.Feeds;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters.Owner;

internal enum Verdict
{
    Store,

    /// <summary>It is kept apart until the clock is set.</summary>
    Wait,
    BadTime,
}

/// <summary>The rules by which a reading's date is believed.</summary>
internal static class Admission
{
    private const long YearMs = 365 * 24 * HourGrid.HourMs;

    /// <summary>A device that has lost its clock starts in 2000 or so. History that old comes as a file.</summary>
    private const long OldestMs = 10 * YearMs, OldestBeforeNewestMs = 2 * YearMs;

    /// <summary>A counter this little past its newest value was read just now, whatever its stamp says.</summary>
    private const double PresentShare = 0.01, PresentKwh = 0.5;

    /// <param name="reading">With the device's own time.</param>
    /// <param name="arrivalMs">When it came, by the clock as it is now.</param>
    /// <param name="clock">That clock.</param>
    /// <param name="state">Its meter.</param>
    public static Verdict OfStamped(Reading reading, long arrivalMs, ClockState clock, MeterState state)
    {
        if (reading.TimeMs > arrivalMs + WallClock.SlackMs)
        {
            return clock.IsProvisional || !clock.IsTrusted ? Verdict.Wait : Verdict.BadTime;
        }

        long earliestMs = Math.Max(state.Marks.KeptFromMs, Math.Min(state.NewestMs, arrivalMs) - OldestBeforeNewestMs);
        if (reading.TimeMs < earliestMs)
        {
            return Verdict.BadTime;
        }

        return reading.TimeMs >= arrivalMs - OldestMs ? Verdict.Store : clock.IsProvisional ? Verdict.Wait : Verdict.BadTime;
    }

    /// <summary>Whether a reading is stamped long ago, but has the value that its counter has now or is about to have.</summary>
    public static bool HasPresentValue(FeedReading found, MeterState state) =>
        found is { IsStamped: true, Register.Quantity: not Quantity.PowerKw } && state.Newest.TryGetValue(found.Register, out var newest)
            && found.Reading.TimeMs < newest.TimeMs - HourGrid.HourMs && newest.Value > 0 && found.Reading.Value >= newest.Value
            && found.Reading.Value - newest.Value < Math.Max(PresentKwh, PresentShare * newest.Value);
}
