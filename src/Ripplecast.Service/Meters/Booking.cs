using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Storage;

namespace Ripplecast.Service.Meters;

/// <summary>
/// The hours that a meter's new readings touch, worked out afresh from the stored readings. So order and repeats cannot matter.
/// </summary>
/// <param name="From">The first hour that may have changed.</param>
/// <param name="Hours">The hours from then on that are over, by the readings.</param>
/// <param name="Series">The readings that went into them.</param>
/// <param name="Skips">The glitches and steps among the new readings.</param>
internal sealed record Booking(
    Instant From, List<MeterHour> Hours, List<(Register Register, List<Reading> Readings)> Series, List<Skip> Skips)
{
    /// <summary>How many earlier readings a counter is judged by.</summary>
    public const int ContextReadings = 600;

    private const int PowerContextReadings = 30;

    /// <summary>A new reading can change the verdict on this many before it.</summary>
    private const int RevisedReadings = 3;

    public static Booking Make(Sql sql, Meter meter, long unbookedFromMs, HourGrid grid)
    {
        long fromMs = unbookedFromMs;
        foreach (var state in meter.Registers.Where(state => state.Newest.TimeMs >= unbookedFromMs))
        {
            fromMs = Math.Min(fromMs, sql.TimeOfEarlierReading(state.Id, unbookedFromMs, RevisedReadings) ?? fromMs);
        }

        // A glitch that has just ended may have begun long before, and the hours since are all affected.
        var (booking, glitchFromMs) = Make(sql, meter, grid.StartOf(fromMs), unbookedFromMs, grid);
        return glitchFromMs < grid.StartOf(fromMs) ? Make(sql, meter, grid.StartOf(glitchFromMs), unbookedFromMs, grid).Booking : booking;
    }

    private static (Booking Booking, long GlitchFromMs) Make(Sql sql, Meter meter, long fromMs, long unbookedFromMs, HourGrid grid)
    {
        static int Context(RegisterState state) => state.Register.Quantity == Quantity.PowerKw ? PowerContextReadings : ContextReadings;
        var series = meter.Registers.Select(state => (state.Register, Readings: sql.Readings(state.Id, fromMs, Context(state)))).ToList();
        var skipped = new List<(Skip Reason, long TimeMs)>();
        var ledger = new HourLedger(grid, (reason, timeMs) => skipped.Add((reason, timeMs)));
        double peakKw = sql.PeakKw(meter.Id, fromMs);
        long glitchFromMs = fromMs;
        foreach (var (register, readings) in series.Where(one => one.Register.Quantity != Quantity.PowerKw))
        {
            ledger.AddCounter(register.Quantity, readings, peakKw);
            var glitches = skipped.Where(skip => skip.Reason == Skip.Glitch).Select(skip => skip.TimeMs).ToHashSet();
            int before = readings.FindLastIndex(reading => reading.TimeMs < fromMs);
            if (before >= 0 && glitches.Contains(readings[before].TimeMs))
            {
                glitchFromMs = Math.Min(
                    glitchFromMs, readings[readings.FindLastIndex(before, reading => !glitches.Contains(reading.TimeMs))].TimeMs);
            }
        }

        ledger.AddPower(
            [.. series.Where(one => one.Register.Quantity == Quantity.PowerKw).Select(one => one.Readings)],
            meter.Entry.Feed.Mapping.LongestHoldMs);
        var from = Instant.FromUnixTimeMilliseconds(fromMs);
        var open = Instant.FromUnixTimeMilliseconds(grid.StartOf(series.Max(one => one.Readings.LastOrDefault().TimeMs)));
        var hours = ledger.Hours().FindAll(hour => hour.Start >= from && hour.Start < open);
        return (
            new Booking(from, hours, series, [.. skipped.Where(skip => skip.TimeMs >= unbookedFromMs).Select(skip => skip.Reason)]),
            glitchFromMs);
    }
}
