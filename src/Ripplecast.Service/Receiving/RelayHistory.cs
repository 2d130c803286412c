using NodaTime;
using Ripplecast.Forecasting.Calendars;
using Ripplecast.Storage;
using Ripplecast.Telegrams.Commands;

namespace Ripplecast.Service.Receiving;

/// <summary>
/// One relay's switches, in the order in which it made them.
/// </summary>
public sealed class RelayHistory(SiteCalendar calendar)
{
    /// <summary>
    /// This comparer never reports a match, so a binary search ends just after the last switch at or before a time.
    /// </summary>
    private static readonly Comparer<RecordedSwitch> _afterEquals = Comparer<RecordedSwitch>.Create(
        (known, sought) => known.Time <= sought.Time ? -1 : 1
    );

    private static readonly Duration _week = Duration.FromDays(7);

    /// <summary>The switches, oldest first.</summary>
    private readonly List<RecordedSwitch> _switches = [];
    private RecordedSwitch? _lastHeard;
    private SwitchingSchedule? _schedule;

    /// <summary>The switch that gave the present state; null if there is none, or if its date is unknown.</summary>
    public RecordedSwitch? Last { get; private set; }

    /// <summary>Null until it has switched.</summary>
    public bool? IsOn { get; private set; }

    /// <summary>The schedule, which is learnt only from switches that telegrams ordered.</summary>
    public SwitchingSchedule Schedule => _schedule ??= Learn();

    /// <summary>
    /// A switch never comes before the previous one, even if the clock is behind or two receivers differ slightly.
    /// </summary>
    public void Add(RecordedSwitch change)
    {
        if (_switches is [.., var previous] && change.Time < previous.Time)
        {
            change = change with { Time = previous.Time };
        }

        _switches.Add(change);
        Last = change;
        IsOn = change.IsOn;
        if (!change.IsBySchedule)
        {
            _lastHeard = change;
            _schedule = null;
        }
    }

    /// <summary>Takes the state of a switch whose date is unknown.</summary>
    public void AddUndated(bool isOn)
    {
        Last = null;
        IsOn = isOn;
    }

    /// <summary>
    /// The earliest time at which this history differs from another; null if both have the same switches.
    /// </summary>
    public Instant? FirstDifferenceFrom(RelayHistory? other)
    {
        var others = other?._switches ?? [];
        int same = _switches.Zip(others).TakeWhile(pair => pair.First == pair.Second).Count();
        return _switches.Skip(same).Take(1).Concat(others.Skip(same).Take(1)).Min(change => (Instant?)change.Time);
    }

    /// <summary>The switches in a stretch of time, after the one that was in force at its start.</summary>
    public List<RecordedSwitch> Over(Instant from, Instant to) =>
        [.. _switches.Skip(CountUntil(from) - 1).TakeWhile(change => change.Time < to)];

    /// <summary>When the schedule next changes the present state; null if there is no pattern yet.</summary>
    public Instant? NextSwitch(Instant now) =>
        Schedule
            .Expected(now, now + _week)
            .Where(change => change.IsOn != IsOn)
            .Select(change => (Instant?)change.Time)
            .FirstOrDefault();

    /// <summary>
    /// The switches that are expected after now. A switch that is late, but not yet missed, is expected at the end of
    /// its tolerance.
    /// </summary>
    public IEnumerable<RelaySwitch> Coming(Instant now, Instant to)
    {
        foreach (var change in Schedule.Expected(now - SwitchingSchedule.Tolerance, to))
        {
            if (change.Time > now)
            {
                yield return change;
            }
            else if (change.IsOn != IsOn && change.Time > Last?.Time)
            {
                yield return change with
                {
                    Time = change.Time + SwitchingSchedule.Tolerance,
                };
            }
        }
    }

    /// <summary>
    /// The switch that was due and has not come. It is null if the relay has followed its schedule instead.
    /// </summary>
    public RelaySwitch? Missed(Instant now) => Last is { IsBySchedule: true } ? null : Schedule.MissedBy(now);

    /// <summary>
    /// The state that the schedule has ordered since an instant and since the last switch; null if it has ordered none.
    /// </summary>
    public bool? ScheduledState(Instant since, Instant now)
    {
        var from = Instant.Max(Instant.Max(since, now - _week), Last?.Time ?? since);
        return Schedule.Expected(from, now).Select(change => (bool?)change.IsOn).LastOrDefault();
    }

    private int CountUntil(Instant time) => ~_switches.BinarySearch(new RecordedSwitch(time, true), _afterEquals);

    private SwitchingSchedule Learn()
    {
        var schedule = new SwitchingSchedule(calendar.Zone, calendar.IsPublicHoliday);
        if (_lastHeard is not { } last)
        {
            return schedule;
        }

        // A telegram that only undoes a switch by the schedule repeats the state that was heard before it.
        bool? state = null;
        foreach (var change in Over(last.Time - SwitchingSchedule.Memory, last.Time + Duration.Epsilon))
        {
            if (!change.IsBySchedule && change.IsOn != state)
            {
                state = change.IsOn;
                schedule.Add(new RelaySwitch(change.Time, change.IsOn));
            }
        }

        return schedule;
    }
}
