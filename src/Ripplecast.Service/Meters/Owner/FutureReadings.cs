using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters.Owner;

/// <summary>
/// Sets aside the readings that lie ahead of a trusted clock, where they would block all new ones. Either they or the
/// clock may be wrong, so nothing is deleted. They return if the clock later jumps past them.
/// </summary>
internal static class FutureReadings
{
    /// <summary>Some meters report only once an hour. A shorter pause than this is no gap in their record.</summary>
    private const long LeastGapMs = 90 * 60_000;

    /// <returns>
    /// The first hour that may have changed, and the first reading that was set aside; null if none was.
    /// </returns>
    public static async Task<(Instant ChangedFrom, Instant First)?> SetAsideAsync(MeterContext meter, long nowMs)
    {
        long limitMs = nowMs + WallClock.SlackMs;
        if (meter.State.NewestMs <= limitMs)
        {
            return null;
        }

        var newest = new Dictionary<Register, Reading>();
        long firstMs = long.MaxValue;
        foreach (var register in meter.State.Newest.Keys)
        {
            newest[register] = await meter.Store.ReadingBeforeAsync(meter.Name, register, limitMs + 1) ?? default;
            var first = await meter.Store.ReadingAfterAsync(meter.Name, register, limitMs);
            firstMs = Math.Min(firstMs, first?.TimeMs ?? firstMs);
        }

        // A clock that was ahead leaves a gap before its first reading. If the record has no such gap, the clock is
        // behind now.
        long lastKeptMs = newest.Values.Max(reading => reading.TimeMs);
        bool hasGap = lastKeptMs > 0 ? firstMs - lastKeptMs >= LeastGapMs : !await IsMeasuredAsync(meter, limitMs);
        if (!hasGap)
        {
            return null;
        }

        // Energy may have been spread over that gap, so the hours since the last kept reading are calculated again.
        var marks = meter.State.Marks;
        long keptFromMs = Math.Min(marks.KeptFromMs, nowMs);
        long changedFromMs = meter.Grid.StartOf(
            Math.Max(lastKeptMs == 0 ? nowMs : Math.Min(lastKeptMs, nowMs), keptFromMs)
        );
        var change = new MeterChange
        {
            SetAsideFrom = At(limitMs + 1),
            RemovedHours = lastKeptMs == 0 ? null : new Interval(At(changedFromMs), At(limitMs + 1)),
            RemovedResultsFrom = At(firstMs),
            ForecastJson = "",
        };
        marks = marks with
        {
            KeptFromMs = keptFromMs,
            PendingFromMs = Math.Min(changedFromMs, marks.PendingFromMs ?? changedFromMs),
        };
        await meter.SaveAsync(change, meter.State with { Newest = newest, Marks = marks });
        return (At(changedFromMs), At(firstMs));
    }

    /// <summary>Brings back what lies between the newest reading and the clock.</summary>
    /// <returns>The first hour that may have changed; null if nothing came back.</returns>
    public static async Task<Instant?> RestoreAsync(MeterContext meter, long nowMs)
    {
        long fromMs = meter.State.NewestMs + 1,
            toMs = nowMs + WallClock.SlackMs;
        if (
            nowMs - fromMs < WallClock.SlackMs
            || await meter.Store.FirstSetAsideAsync(meter.Name, fromMs, toMs) is not { } first
        )
        {
            return null;
        }

        var marks = meter.State.Marks;
        marks = marks with
        {
            PendingFromMs = Math.Min(first.ToUnixTimeMilliseconds(), marks.PendingFromMs ?? long.MaxValue),
        };
        await meter.SaveAsync(
            new MeterChange { Restored = (At(fromMs), At(toMs)) },
            meter.State with
            {
                Marks = marks,
            }
        );
        meter.State = await meter.Store.OpenAsync(meter.Name, meter.Entry.Feed.Topic);
        return At(meter.Grid.StartOf(fromMs));
    }

    private static Instant At(long timeMs) => Instant.FromUnixTimeMilliseconds(timeMs);

    /// <summary>Checks the hours, because the readings of that time may have expired.</summary>
    private static async Task<bool> IsMeasuredAsync(MeterContext meter, long timeMs)
    {
        var start = At(meter.Grid.StartOf(timeMs));
        return await meter.Store.HoursAsync(meter.Name, start, start + Clocks.Hour)
            is [{ IsImported: false, Hour.Quality: HourQuality.Measured }];
    }
}
