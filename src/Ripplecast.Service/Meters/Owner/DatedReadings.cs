using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters.Owner;

/// <summary>
/// A meter's readings and the hours that were calculated from them, for the <see cref="ClockRepair"/>.
/// </summary>
/// <param name="resume">Stores the readings that have waited for the clock.</param>
internal sealed class DatedReadings(MeterContext meter, ReadingIntake intake, Func<ClockState, Task> resume)
    : IDatedRecord
{
    /// <summary>Some meters report only once an hour. A shorter pause than this is no gap in their record.</summary>
    private const long LeastGapMs = 90 * 60_000;

    public void BeginEra() => intake.DatedFromMs.Clear();

    public async Task<bool> RestoreAsync(long nowMs)
    {
        long fromMs = meter.State.NewestMs + 1;
        long toMs = nowMs + WallClock.SlackMs;
        if (
            nowMs - fromMs < WallClock.SlackMs
            || await meter.Store.FirstSetAsideAsync(meter.Name, fromMs, toMs) is not { } first
        )
        {
            return false;
        }

        await meter.SaveAsync(
            new MeterChange { Restored = (At(fromMs), At(toMs)) },
            PendingFrom(first.ToUnixTimeMilliseconds())
        );
        await meter.ReloadAsync();
        return true;
    }

    public async Task RedateAsync(long stepMs, long nowMs)
    {
        var datedFromMs = intake.DatedFromMs;
        if (datedFromMs.Count == 0)
        {
            return;
        }

        var change = new MeterChange();
        var newest = new Dictionary<Register, Reading>(meter.State.Newest);
        long firstMs = datedFromMs.Values.Min();
        long lastMs = nowMs - stepMs;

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
            lastRightMs = new[] { lastRightMs, before?.TimeMs }.Max();
            if (misdated.Count > 0 && newest[register].TimeMs <= Math.Max(lastMs, change.Readings[^1].Reading.TimeMs))
            {
                newest[register] = change.Readings[^1].Reading;
            }
        }

        long removedFromMs = meter.Grid.StartOf(
            Math.Max(Math.Min(firstMs, lastRightMs ?? firstMs), meter.State.Metadata.KeptFromMs)
        );
        change.RemovedHours = new Interval(At(removedFromMs), At(lastMs + 1));
        change.RemovedResultsFrom = At(Math.Min(firstMs, firstMs + stepMs));
        var metadata = PendingFrom(Math.Min(removedFromMs, firstMs + stepMs));
        await meter.SaveAsync(change, meter.State with { Newest = newest, Metadata = metadata });
        foreach (var register in datedFromMs.Keys.ToList())
        {
            datedFromMs[register] += stepMs;
        }
    }

    /// <summary>Readings that lie ahead of the clock would block all new ones.</summary>
    public async Task<Notice?> SetAsideAsync(long nowMs)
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
        bool hasGap = lastKeptMs > 0 ? firstMs - lastKeptMs >= LeastGapMs : !await IsMeasuredAsync(limitMs);
        if (!hasGap)
        {
            return null;
        }

        // Energy may have been spread over that gap, so the hours since the last kept reading are calculated again.
        long keptFromMs = Math.Min(meter.State.Metadata.KeptFromMs, nowMs);
        long changedFromMs = meter.Grid.StartOf(
            Math.Max(lastKeptMs == 0 ? nowMs : Math.Min(lastKeptMs, nowMs), keptFromMs)
        );
        var change = new MeterChange
        {
            SetAsideFrom = At(limitMs + 1),
            RemovedHours = lastKeptMs == 0 ? null : new Interval(At(changedFromMs), At(limitMs + 1)),
            RemovedResultsFrom = At(firstMs),
        };
        var metadata = PendingFrom(changedFromMs) with { KeptFromMs = keptFromMs };
        await meter.SaveAsync(change, meter.State with { Newest = newest, Metadata = metadata });
        return new ReadingsSetAside(At(firstMs));
    }

    public Task ResumeAsync(ClockState clock) => resume(clock);

    private static Instant At(long timeMs) => Instant.FromUnixTimeMilliseconds(timeMs);

    private MeterMetadata PendingFrom(long timeMs)
    {
        var metadata = meter.State.Metadata;
        return metadata with { PendingFromMs = Math.Min(timeMs, metadata.PendingFromMs ?? timeMs) };
    }

    /// <summary>Checks the hours, because the readings of that time may have expired.</summary>
    private async Task<bool> IsMeasuredAsync(long timeMs)
    {
        var start = At(meter.Grid.StartOf(timeMs));
        return await meter.Store.HoursAsync(meter.Name, start, start + Clocks.Hour)
            is [{ IsImported: false, Hour.Quality: HourQuality.Measured }];
    }
}
