using NodaTime;
using Ripplecast.Relays.Prices;
using Ripplecast.Relays.Sources;
using Ripplecast.Telegrams.Commands;

namespace Ripplecast.Service.Receiving;

/// <summary>Joins what is known of a relay with what its schedule suggests for all other time.</summary>
internal static class RelayTimelines
{
    /// <summary>A relay with a weekly pattern switches at least once in this time.</summary>
    private static readonly Duration _lookBack = Duration.FromDays(8);

    /// <param name="silences">The stretches in which no telegram could be heard.</param>
    public static RelayTimeline Of(Relay relay, Interval span, Instant now, List<Interval> silences)
    {
        var history = relay.History;
        var past = new Interval(Instant.Min(span.Start, now), Instant.Min(span.End, now));
        var unknown = Unknown(history, past, silences);

        var switches = new List<RelaySwitch>();
        var stretches = Intervals
            .Except([past], unknown)
            .Select(known => (Time: known, Switches: Recorded(history, known)))
            .Concat(unknown.Select(gap => (Time: gap, Switches: Scheduled(history, gap) ?? Recorded(history, gap))));
        foreach (var (time, own) in stretches.OrderBy(stretch => stretch.Time.Start))
        {
            switches.AddRange(own.Select(change => change with { Time = Instant.Max(change.Time, time.Start) }));
        }

        if (span.End <= now)
        {
            return new RelayTimeline(switches, unknown);
        }

        bool? isOn = relay.IsOn ?? Scheduled(history, new Interval(now, now))?[^1].IsOn;
        switches.Add(new RelaySwitch(now, isOn ?? false));
        switches.AddRange(history.Coming(now, span.End));
        if (relay.Settings.Source is not Timetable)
        {
            // The present state is taken to last for as long as a switch may be early or late.
            bool isObserved = history is { IsOn: not null, EndsWithImport: false } && relay.IsAvailable != false;
            unknown.Add(new Interval(isObserved ? now + SwitchingSchedule.Tolerance : now, Clocks.End));
        }

        return new RelayTimeline(switches, unknown);
    }

    /// <summary>After a silence, a relay may have the wrong state until its next switch.</summary>
    private static List<Interval> Unknown(RelayHistory history, Interval past, List<Interval> silences)
    {
        var heard = history
            .Over(Clocks.Beginning, past.End)
            .Where(change => !change.IsBySchedule)
            .Select(change => change.Time)
            .ToList();
        Instant NextSwitchFrom(Instant time) =>
            heard.Skip(heard.IndexAt(time - Duration.Epsilon, one => one) + 1).FirstOrDefault(past.End);

        var unheard = Intervals
            .Except(silences, history.Imported)
            .Select(silence => new Interval(silence.Start, Instant.Max(silence.End, NextSwitchFrom(silence.End))));
        var known = Intervals.Except([past], unheard.Concat(history.UnknownWithin(past)));
        return Intervals.Except([past], known);
    }

    private static List<RelaySwitch> Recorded(RelayHistory history, Interval stretch) =>
        history.Over(stretch.Start, stretch.End).ConvertAll(change => new RelaySwitch(change.Time, change.IsOn));

    /// <summary>
    /// Returns null if the relay has no pattern. A switch that was observed within the stretch overrules the schedule.
    /// </summary>
    private static List<RelaySwitch>? Scheduled(RelayHistory history, Interval stretch)
    {
        var from = stretch.Start - _lookBack;
        var scheduled = history.Schedule.Estimated(from, stretch.End).ToList();
        if (scheduled.Count == 0)
        {
            return null;
        }

        var observed = history
            .Over(from, stretch.End)
            .Where(change => !change.IsBySchedule)
            .Select(change => new RelaySwitch(change.Time, change.IsOn));
        // Before the stretch, the schedule counts only since the state was last known.
        var unknownFrom =
            history.UnknownWithin(new Interval(from, stretch.Start)) is [.., var gap] && gap.End == stretch.Start
                ? gap.Start
                : stretch.Start;
        var all = scheduled
            .Where(change => change.Time > unknownFrom)
            .Concat(observed)
            .OrderBy(change => change.Time)
            .ToList();
        return all.Count == 0 ? null : all[Math.Max(0, all.IndexAt(stretch.Start, change => change.Time))..];
    }
}
