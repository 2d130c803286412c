using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters.Owner;

/// <summary>
/// Moves readings that a wrong clock dated to their right times, and removes the hours that were calculated from them.
/// </summary>
internal static class Redating
{
    /// <param name="datedFromMs">For each register, the first reading that the wrong clock dated.</param>
    /// <param name="stepMs">How far the clock has been put forward since.</param>
    /// <param name="nowMs">The present time, by the corrected clock.</param>
    /// <returns>The first hour that may have changed.</returns>
    public static async Task<Instant> MoveAsync(
        MeterContext meter,
        IReadOnlyDictionary<Register, long> datedFromMs,
        long stepMs,
        long nowMs
    )
    {
        var change = new MeterChange();
        var newest = new Dictionary<Register, Reading>(meter.State.Newest);
        long firstMs = datedFromMs.Values.Min(),
            lastMs = nowMs - stepMs;

        // Energy may have been spread over the gap that the wrong dates opened after the last right reading.
        long? lastRightMs = null;
        foreach (var (register, fromMs) in datedFromMs)
        {
            var misdated = await meter.Store.ReadingsAsync(meter.Name, register, fromMs, lastMs);
            var before = await meter.Store.ReadingBeforeAsync(meter.Name, register, fromMs);
            change.RemovedReadings.Add((register, fromMs, lastMs));
            change.Readings.AddRange(
                misdated.Select(reading => (register, reading with { TimeMs = reading.TimeMs + stepMs }))
            );
            lastRightMs = lastRightMs > before?.TimeMs ? lastRightMs : before?.TimeMs ?? lastRightMs;
            if (misdated.Count > 0 && newest[register].TimeMs <= Math.Max(lastMs, change.Readings[^1].Reading.TimeMs))
            {
                newest[register] = change.Readings[^1].Reading;
            }
        }

        var marks = meter.State.Marks;
        long removedFromMs = meter.Grid.StartOf(Math.Max(Math.Min(firstMs, lastRightMs ?? firstMs), marks.KeptFromMs));
        long pendingFromMs = Math.Min(Math.Min(removedFromMs, firstMs + stepMs), marks.PendingFromMs ?? long.MaxValue);
        change.RemovedHours = new Interval(
            Instant.FromUnixTimeMilliseconds(removedFromMs),
            Instant.FromUnixTimeMilliseconds(lastMs + 1)
        );
        change.RemovedResultsFrom = Instant.FromUnixTimeMilliseconds(Math.Min(firstMs, firstMs + stepMs));
        await meter.SaveAsync(
            change,
            meter.State with
            {
                Newest = newest,
                Marks = marks with { PendingFromMs = pendingFromMs },
            }
        );
        return Instant.FromUnixTimeMilliseconds(meter.Grid.StartOf(pendingFromMs));
    }
}
