using NodaTime;
using Ripplecast.Forecasting.Calendars;
using Ripplecast.Telegrams.Commands;

namespace Ripplecast.Service.Receiving;

/// <summary>One relay's switches. Its state is that of the last one heard, even if a wrong clock has dated another after it.</summary>
internal sealed class RelayHistory(SiteCalendar calendar)
{
    /// <summary>Never finds a match, so a search ends just after the last switch at or before a time.</summary>
    private static readonly Comparer<RelaySwitch> _afterEquals =
        Comparer<RelaySwitch>.Create((known, sought) => known.Time <= sought.Time ? -1 : 1);

    /// <summary>In the order of time.</summary>
    private readonly List<RelaySwitch> _switches = [];
    private SwitchingSchedule? _schedule;

    public RelaySwitch? Last { get; private set; }

    public SwitchingSchedule Schedule => _schedule ??= Learn();

    public void Add(RelaySwitch change)
    {
        _switches.Insert(CountUntil(change.Time), change);
        Last = change;
        _schedule = null;
    }

    /// <summary>Takes a switch back, so that it can be added at another time.</summary>
    public void Remove(RelaySwitch change) => _switches.RemoveAt(_switches.LastIndexOf(change));

    /// <summary>The switches in a stretch of time, after the one that was in force at its start.</summary>
    public List<RelaySwitch> Over(Instant from, Instant to) =>
        [.. _switches.Skip(CountUntil(from) - 1).TakeWhile(change => change.Time < to)];

    private int CountUntil(Instant time) => ~_switches.BinarySearch(new RelaySwitch(time, true), _afterEquals);

    private SwitchingSchedule Learn()
    {
        var schedule = new SwitchingSchedule(calendar.Zone, calendar.IsPublicHoliday);
        if (Last is { } last)
        {
            Over(last.Time - SwitchingSchedule.Memory, last.Time + Duration.Epsilon).ForEach(schedule.Add);
        }

        return schedule;
    }
}
