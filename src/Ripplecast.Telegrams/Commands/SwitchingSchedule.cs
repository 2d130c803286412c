using NodaTime;

namespace Ripplecast.Telegrams.Commands;

/// <summary>A relay going on or off.</summary>
/// <param name="Time">When.</param>
/// <param name="IsOn">The state after it.</param>
public readonly record struct RelaySwitch(Instant Time, bool IsOn);

/// <summary>Learns at which local times a relay switches, day by day and week by week.</summary>
/// <param name="zone">Utilities switch by the local clock.</param>
public sealed class SwitchingSchedule(DateTimeZone zone)
{
    /// <summary>Switches this near in the time of day are the same appointment, and a later one is missed.</summary>
    public static Duration Tolerance { get; } = Duration.FromMinutes(15);

    /// <summary>How far back switches count.</summary>
    public static Duration Memory { get; } = Duration.FromDays(22);

    private readonly List<RelaySwitch> _switches = [];

    /// <summary>Notes a change of state. Changes come in the order of time.</summary>
    public void Add(RelaySwitch change)
    {
        _switches.RemoveAll(old => old.Time < change.Time - Memory);
        _switches.Add(change);
    }

    /// <summary>The first expected switch after an instant that would change the state; null if there is no pattern yet.</summary>
    public RelaySwitch? NextAfter(Instant time) => Expected(time, time + Duration.FromDays(7))
        .Where(change => change.IsOn != _switches[^1].IsOn)
        .Cast<RelaySwitch?>()
        .FirstOrDefault();

    /// <summary>The first switch that was due since the last one heard and has not come.</summary>
    public RelaySwitch? MissedBy(Instant now) =>
        _switches.Count > 0 && NextAfter(_switches[^1].Time) is { } due && due.Time + Tolerance < now ? due : null;

    /// <summary>The switches expected in a stretch of time, in order.</summary>
    public IEnumerable<RelaySwitch> Expected(Instant from, Instant to)
    {
        for (var date = from.InZone(zone).Date; _switches.Count > 0 && date <= to.InZone(zone).Date; date = date.PlusDays(1))
        {
            foreach (var change in ExpectedOn(date).Where(change => change.Time > from && change.Time <= to))
            {
                yield return change;
            }
        }
    }

    /// <summary>
    /// An appointment holds if it was kept on both of the last two like days. Those are the same weekday once it has been
    /// seen twice, unless the latest days show that the times have moved since.
    /// </summary>
    private List<RelaySwitch> ExpectedOn(LocalDate date)
    {
        LocalDate first = DateOf(_switches[0]), today = DateOf(_switches[^1]);
        var past = Enumerable.Range(1, 21).Select(back => LocalDate.Min(date, today).PlusDays(-back)).Where(day => day >= first).ToList();
        var weekly = past.Where(day => day.DayOfWeek == date.DayOfWeek).Take(2).ToList();
        var daily = past.Where(day => IsWeekend(day) == IsWeekend(date)).Take(2).ToList();
        bool haveTimesMoved = daily.Count == 2 && daily.TrueForAll(day => day.PlusDays(-7) > first && !AreAlike(day, day.PlusDays(-7)));
        var days = weekly.Count == 2 && !haveTimesMoved ? weekly : daily.Count == 2 ? daily : past.Take(2).ToList();
        return days.Count < 2 ? [] :
        [
            .. from change in On(days[0])
               where Recurs(change, days[1])
               select change with { Time = date.At(change.Time.InZone(zone).TimeOfDay).InZoneLeniently(zone).ToInstant() },
        ];
    }

    private static bool IsWeekend(LocalDate date) => date.DayOfWeek >= IsoDayOfWeek.Saturday;

    private bool AreAlike(LocalDate one, LocalDate other) =>
        On(one).Count() == On(other).Count() && On(one).All(change => Recurs(change, other));

    private bool Recurs(RelaySwitch change, LocalDate date)
    {
        var due = date.At(change.Time.InZone(zone).TimeOfDay).InZoneLeniently(zone).ToInstant();
        return _switches.Exists(other => other.IsOn == change.IsOn && other.Time > due - Tolerance && other.Time < due + Tolerance);
    }

    private IEnumerable<RelaySwitch> On(LocalDate date) => _switches.Where(change => DateOf(change) == date);

    private LocalDate DateOf(RelaySwitch change) => change.Time.InZone(zone).Date;
}
