using NodaTime;
using Ripplecast.Forecasting.Calendars;
using Ripplecast.Relays.Sources;
using Ripplecast.Storage;
using Ripplecast.Telegrams.Commands;

namespace Ripplecast.Service.Receiving;

/// <summary>
/// One relay's switches, in the order in which it made them, and the time in which its state is known.
/// </summary>
/// <param name="timetable">If it is set, it gives the expected switches, and no schedule is learnt.</param>
public sealed class RelayHistory(SiteCalendar calendar, Timetable? timetable = null)
{
    private static readonly Duration _week = Duration.FromDays(7);

    /// <summary>The switches, oldest first.</summary>
    private readonly List<RecordedSwitch> _switches = [];

    /// <summary>The stretches in which the source itself gave the state, oldest first.</summary>
    private readonly List<Interval> _observed = [];
    private readonly List<Interval> _imported = [];
    private SwitchingSchedule? _schedule;

    /// <summary>The switch that gave the present state; null if there is none, or if its date is unknown.</summary>
    public RecordedSwitch? Last { get; private set; }

    /// <summary>Null until it has switched.</summary>
    public bool? IsOn { get; private set; }

    /// <summary>
    /// True while the latest state rests only on an imported table, which says nothing about the present.
    /// </summary>
    public bool EndsWithImport { get; private set; }

    /// <summary>The end of the last stretch in which the source gave the state.</summary>
    public Instant? ObservedUntil => _observed is [.., var last] ? last.End : null;

    public IReadOnlyList<Interval> Imported => _imported;

    /// <summary>The schedule, which is learnt only from switches that were observed or imported.</summary>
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
        EndsWithImport = false;
        if (!change.IsBySchedule)
        {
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
    /// Notes that the source has given the state throughout a stretch. A short pause before it is bridged.
    /// </summary>
    public void AddObserved(Interval stretch)
    {
        EndsWithImport = false;
        if (_observed is [.., var last] && stretch.Start - last.End < Silences.Shortest)
        {
            _observed[^1] = new Interval(last.Start, Instant.Max(last.End, stretch.End));
        }
        else
        {
            _observed.Add(stretch);
        }
    }

    /// <summary>Puts an imported table in the place of all switches from its first row to its last.</summary>
    /// <param name="table">At least one stretch, each with the switch that begins it.</param>
    public void Cover(List<(RecordedSwitch Change, Instant End)> table)
    {
        var (from, to) = (table[0].Change.Time, table[^1].End);
        var later = _switches.FindAll(change => change.Time > to);

        // The source and the table may date one switch a little differently, and that must not make three.
        bool isObservedOn = _observed.Exists(stretch => stretch.Contains(to));
        if (isObservedOn && !later.Exists(change => change.Time - to < Silences.Shortest))
        {
            later.InsertRange(0, Over(to, to + Duration.Epsilon).Select(change => change with { Time = to }));
        }

        bool endsWithImport = later.Count == 0 && !(ObservedUntil >= to);
        List<RecordedSwitch> all =
        [
            .. _switches.Where(change => change.Time < from),
            .. table.Select(row => row.Change),
            .. later,
        ];
        _switches.Clear();
        foreach (var change in all.Where((change, i) => i == 0 || change.IsOn != all[i - 1].IsOn))
        {
            Add(change);
        }

        EndsWithImport = endsWithImport || (EndsWithImport && later.Count > 0);

        var unknown = UnknownBetween(
            new Interval(from, to),
            table.Select(row => new Interval(row.Change.Time, row.End))
        );
        _imported.AddRange(Intervals.Except([new Interval(from, to)], unknown));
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
        [.. _switches.Skip(_switches.IndexAt(from, change => change.Time)).TakeWhile(change => change.Time < to)];

    /// <summary>
    /// The parts of a stretch of time in which the state was neither observed nor imported, oldest first.
    /// </summary>
    public List<Interval> UnknownWithin(Interval stretch) => UnknownBetween(stretch, _observed.Concat(_imported));

    /// <summary>The switches that the timetable or the schedule has after one instant, and until another.</summary>
    public IEnumerable<RelaySwitch> Expected(Instant from, Instant to) =>
        timetable?.Over(from, to).Skip(1) ?? Schedule.Expected(from, to);

    /// <summary>When the present state is next expected to change; null if there is no pattern yet.</summary>
    public Instant? NextSwitch(Instant now) =>
        Expected(now, now + _week)
            .Where(change => change.IsOn != IsOn || EndsWithImport)
            .Select(change => (Instant?)change.Time)
            .FirstOrDefault();

    /// <summary>
    /// The switches that are expected after now. A switch that is late, but not yet missed, is expected at the end of
    /// its tolerance.
    /// </summary>
    public IEnumerable<RelaySwitch> Coming(Instant now, Instant to)
    {
        foreach (var change in Expected(now - SwitchingSchedule.Tolerance, to))
        {
            if (change.Time > now)
            {
                yield return change;
            }
            else if (change.IsOn != IsOn && change.Time > Last?.Time)
            {
                yield return change with
                {
                    Time = timetable is null ? change.Time + SwitchingSchedule.Tolerance : now,
                };
            }
        }
    }

    /// <summary>
    /// The switch that was due and has not come. It is null if the relay has followed its schedule instead, or if the
    /// switch fell into a gap that has ended since.
    /// </summary>
    public RelaySwitch? Missed(Instant now)
    {
        if (timetable is not null || EndsWithImport || Last is { IsBySchedule: true })
        {
            return null;
        }

        var due = Schedule.MissedBy(now);
        return _observed is [.., var last] && due?.Time < last.Start ? null : due;
    }

    /// <summary>
    /// The state that the schedule has ordered since an instant and since the last switch; null if it has ordered none.
    /// </summary>
    public bool? ScheduledState(Instant since, Instant now)
    {
        var from = Instant.Max(Instant.Max(since, now - _week), Last?.Time ?? since);
        return Expected(from, now).Select(change => (bool?)change.IsOn).LastOrDefault();
    }

    /// <summary>
    /// A restart takes less time than a gap that counts. A stretch's own start or end may cut a gap shorter.
    /// </summary>
    private static List<Interval> UnknownBetween(Interval stretch, IEnumerable<Interval> known)
    {
        var wider = new Interval(stretch.Start - Silences.Shortest, stretch.End);
        return
        [
            .. Intervals
                .Except([wider], known)
                .Where(gap => gap.Duration >= Silences.Shortest && gap.End > stretch.Start)
                .Select(gap => new Interval(Instant.Max(gap.Start, stretch.Start), gap.End)),
        ];
    }

    private SwitchingSchedule Learn()
    {
        var schedule = new SwitchingSchedule(calendar.Zone, calendar.IsPublicHoliday);
        if (_switches.FindLastIndex(change => !change.IsBySchedule) is not (>= 0 and var last))
        {
            return schedule;
        }

        // A switch that only undoes one by the schedule repeats the state that was observed before it.
        var remembered = new Interval(
            _switches[last].Time - SwitchingSchedule.Memory,
            _switches[last].Time + Duration.Epsilon
        );
        bool? state = null;
        foreach (var change in Over(remembered.Start, remembered.End))
        {
            if (!change.IsBySchedule && change.IsOn != state)
            {
                state = change.IsOn;
                schedule.Add(new RelaySwitch(change.Time, change.IsOn));
            }
        }

        // A telegram's relay is taken to have had the other state just before its first switch.
        foreach (var gap in UnknownWithin(remembered).Where(gap => gap.End > _switches[0].Time))
        {
            schedule.AddGap(gap);
        }

        return schedule;
    }
}
