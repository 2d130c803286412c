using Microsoft.Extensions.Logging;
using NodaTime;
using Ripplecast.Metering.Feeds;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Storage;

namespace Ripplecast.Service.Meters;

/// <summary>Turns messages into stored readings, and notes which meters have hours to book.</summary>
internal sealed class ReadingWriter(
    ServiceSettings settings, Database database, MeterRegistry meters, ServiceMetrics metrics, TimeProvider clock, ILogger logger)
{
    private const long LeastStepMs = 60_000;
    private const int MostProvisional = 200_000;

    /// <summary>A machine without a battery clock sets its time within this long of starting.</summary>
    private static readonly TimeSpan _provisionalFor = TimeSpan.FromMinutes(15);

    private readonly HourGrid _grid = settings.Grid;
    private readonly long _started = clock.GetTimestamp();
    private long _startedMs = clock.Now().ToUnixTimeMilliseconds();

    /// <summary>The readings that were dated by a clock which may yet turn out to be wrong.</summary>
    private List<Entry>? _provisional = [];

    public void Store(IEnumerable<FeedMessage> messages)
    {
        FollowClock();
        var results = messages
            .SelectMany(_ => settings.Meters, (message, entry) => (Entry: entry, Result: entry.Feed.Read(message)!))
            .Where(read => read.Result is not null)
            .ToList();
        meters.Ensure(
            [.. results
                .Where(read => read.Result.Readings.Count > 0)
                .Select(read => (read.Entry, read.Result.Meter, read.Result.Readings.Select(found => found.Register)))]);

        var entries = new List<Entry>();
        var skips = new List<(MeterSettings Entry, Meter? Meter, Skip Reason)>();
        foreach (var (entry, result) in results)
        {
            var meter = meters.Find(result.Meter) is { } found && ReferenceEquals(found.Entry, entry) ? found : null;
            skips.AddRange(result.Skips.Select(reason => (entry, meter, reason)));
            foreach (var (register, reading) in result.Readings)
            {
                if (meter?.Registers.FirstOrDefault(known => known.Register == register) is { } state)
                {
                    entries.Add(new Entry(meter, state, reading, result.IsDatedByArrival));
                }
                else
                {
                    skips.Add((entry, meter, Skip.TooManyMeters));
                }
            }
        }

        var stored = Write(entries, _ => { });
        foreach (var entry in entries)
        {
            Count(entry.Meter.Entry, entry.Meter, stored.Remove(entry) ? null : Skip.Duplicate);
        }

        skips.ForEach(skip => Count(skip.Entry, skip.Meter, skip.Reason));
        _provisional?.AddRange(entries.Where(entry => entry.IsDatedByArrival));
    }

    /// <summary>Counts a reading as stored, or as skipped for a reason.</summary>
    public void Count(MeterSettings entry, Meter? meter, Skip? reason)
    {
        metrics.Readings.WithLabels(entry.Label, reason is { } why ? SkipCounts.Label(why) : "stored").Inc();
        if (reason is not null)
        {
            meter?.Skips.Add(reason.Value);
        }
    }

    /// <summary>
    /// If the wall clock has stepped against the steady one soon after the start, it was wrong, and so are the dates that it gave.
    /// </summary>
    private void FollowClock()
    {
        var running = clock.GetElapsedTime(_started);
        long stepMs = clock.Now().ToUnixTimeMilliseconds() - _startedMs - (long)running.TotalMilliseconds;
        if (_provisional is { } misdated && Math.Abs(stepMs) > LeastStepMs)
        {
            var redated =
                misdated.ConvertAll(entry => entry with { Reading = entry.Reading with { TimeMs = entry.Reading.TimeMs + stepMs } });
            var earliest = misdated.Concat(redated)
                .GroupBy(entry => entry.Meter)
                .ToDictionary(group => group.Key, group => _grid.StartOf(group.Min(entry => entry.Reading.TimeMs)));
            misdated.ForEach(entry => entry.State.Newest = default);
            Write(redated, sql =>
            {
                misdated.ForEach(entry => sql.RemoveReading(entry.State.Id, entry.Reading.TimeMs));
                foreach (var (meter, fromMs) in earliest)
                {
                    sql.RemoveBookedHours(meter.Id, fromMs);
                    meter.UnbookedFromMs = meter.FreshFromMs = Math.Min(fromMs, meter.UnbookedFromMs ?? fromMs);
                    sql.SetUnbooked(meter.Id, meter.UnbookedFromMs);
                    meter.MarkChanged(Instant.FromUnixTimeMilliseconds(fromMs));
                }
            });
            (_provisional, _startedMs) = (redated, _startedMs + stepMs);
            logger.ClockStepped(stepMs / 1000.0, redated.Count);
        }

        _provisional = running > _provisionalFor || _provisional?.Count > MostProvisional ? null : _provisional;
    }

    /// <summary>Stores readings in one transaction with whatever must come first, and returns those that were new.</summary>
    private HashSet<Entry> Write(List<Entry> entries, Action<Sql> first)
    {
        var stored = new HashSet<Entry>();
        if (entries.Count == 0)
        {
            return stored;
        }

        database.Write(
            sql =>
            {
                first(sql);
                stored.UnionWith(entries.Where(entry => sql.AddReading(entry.State.Id, entry.Reading)));
                foreach (var group in stored.GroupBy(entry => entry.Meter))
                {
                    long fromMs = group.Min(entry => entry.Reading.TimeMs);
                    if (!(group.Key.UnbookedFromMs <= fromMs))
                    {
                        sql.SetUnbooked(group.Key.Id, fromMs);
                    }
                }
            },
            () =>
            {
                foreach (var (meter, state, reading, _) in stored)
                {
                    meter.UnbookedFromMs = Math.Min(reading.TimeMs, meter.UnbookedFromMs ?? long.MaxValue);
                    meter.FreshFromMs = Math.Min(reading.TimeMs, meter.FreshFromMs ?? long.MaxValue);

                    // Only a reading in another hour than the last, or one that comes late, can change an hour that is over.
                    meter.IsDue |= _grid.StartOf(reading.TimeMs) != _grid.StartOf(state.Newest.TimeMs)
                        || reading.TimeMs <= state.Newest.TimeMs;
                    state.Newest = reading.TimeMs >= state.Newest.TimeMs ? reading : state.Newest;
                }
            });
        return stored;
    }

    private readonly record struct Entry(Meter Meter, RegisterState State, Reading Reading, bool IsDatedByArrival);
}
