using NodaTime;
using Ripplecast.Telegrams.Scheduling;

namespace Ripplecast.Telegrams.Commands;

/// <summary>A relay going on or off.</summary>
/// <param name="Time">When the relay switched.</param>
/// <param name="IsOn">The state after it.</param>
public readonly record struct RelaySwitch(Instant Time, bool IsOn);

/// <summary>
/// Learns at which local times a relay switches, by a vote of the last similar days. It allows for holidays and for the
/// drift of dusk.
/// </summary>
/// <param name="zone">Utilities switch by the local clock.</param>
/// <param name="isHoliday">Tells the public holidays, which many relays treat as Sundays.</param>
public sealed class SwitchingSchedule(DateTimeZone zone, Func<LocalDate, bool> isHoliday)
{
    private readonly List<RelaySwitch> _switches = [];
    private readonly Dictionary<LocalDate, List<ExpectedSwitch>> _expectedByDate = [];
    private readonly List<Interval> _gaps = [];
    private readonly Dictionary<LocalDate, List<ExpectedSwitch>> _estimatedByDate = [];
    private SimilarDays? _similarDays;

    /// <summary>A schedule that knows no holidays.</summary>
    /// <param name="zone">Utilities switch by the local clock.</param>
    public SwitchingSchedule(DateTimeZone zone)
        : this(zone, _ => false) { }

    /// <summary>
    /// Switches this near in the time of day count as the same daily switch. A switch that is later than this counts as
    /// missed.
    /// </summary>
    public static Duration Tolerance { get; } = Duration.FromMinutes(15);

    /// <summary>How far back switches count: far enough to have seen what the relay does on holidays.</summary>
    public static Duration Memory { get; } = Duration.FromDays(200);

    /// <summary>Notes a change of state. Changes come in the order of time.</summary>
    public void Add(RelaySwitch change)
    {
        _switches.Add(change);
        _switches.RemoveRange(0, _switches.FindIndex(old => old.Time >= change.Time - Memory));
        ForgetPlans();
    }

    /// <summary>Notes a stretch of time in which the relay's state is not known, so that it teaches nothing.</summary>
    public void AddGap(Interval gap)
    {
        _gaps.Add(gap);
        ForgetPlans();
    }

    /// <summary>
    /// The switches that the relay has most likely made in a past stretch of time, in order. The nearest similar days
    /// vote, whether they lie before or after it.
    /// </summary>
    public IEnumerable<RelaySwitch> Estimated(Instant from, Instant to) =>
        Between(from, to, date => PlanOnce(date, _estimatedByDate, looksBothWays: true)).Select(one => one.Switch);

    /// <summary>
    /// The first expected switch after an instant that would change the state; null if there is no pattern yet.
    /// </summary>
    public RelaySwitch? NextAfter(Instant time) => NextExpected(time)?.Switch;

    /// <summary>
    /// The first expected switch that has not come since the last one heard. Only switches that the relay makes
    /// reliably count.
    /// </summary>
    public RelaySwitch? MissedBy(Instant now)
    {
        if (_switches.Count == 0)
        {
            return null;
        }

        var last = _switches[^1];
        var due = ExpectedBetween(
                last.Time,
                Instant.Min(now - Tolerance - Duration.Epsilon, last.Time + Duration.FromDays(7))
            )
            .FirstOrDefault(one => one.IsSure && one.Switch.IsOn != last.IsOn);
        return due?.Switch;
    }

    /// <summary>The switches expected in a stretch of time, in order.</summary>
    public IEnumerable<RelaySwitch> Expected(Instant from, Instant to) =>
        ExpectedBetween(from, to).Select(one => one.Switch);

    private ExpectedSwitch? NextExpected(Instant time) =>
        ExpectedBetween(time, time + Duration.FromDays(7)).FirstOrDefault(one => one.Switch.IsOn != _switches[^1].IsOn);

    private IEnumerable<ExpectedSwitch> ExpectedBetween(Instant from, Instant to) =>
        Between(from, to, date => PlanOnce(date, _expectedByDate, looksBothWays: false));

    private IEnumerable<ExpectedSwitch> Between(Instant from, Instant to, Func<LocalDate, List<ExpectedSwitch>> planOf)
    {
        // A drifting switch may leave its day on either side.
        var lastDate = to.InZone(zone).Date.PlusDays(1);
        for (
            var date = from.InZone(zone).Date.PlusDays(-1);
            _switches.Count > 0 && date <= lastDate;
            date = date.PlusDays(1)
        )
        {
            // A switch at midnight may be voted into both days.
            var fresh = planOf(date).Where(one => !planOf(date.PlusDays(-1)).Exists(one.IsSameAs));
            foreach (var expected in fresh.Where(one => one.Switch.Time > from && one.Switch.Time <= to))
            {
                yield return expected;
            }
        }
    }

    private List<ExpectedSwitch> PlanOnce(
        LocalDate date,
        Dictionary<LocalDate, List<ExpectedSwitch>> plans,
        bool looksBothWays
    )
    {
        if (!plans.TryGetValue(date, out var planned))
        {
            _similarDays ??= new SimilarDays(new RelayDays(_switches, _gaps, zone), isHoliday);
            var voters = looksBothWays ? _similarDays.LookingBothWays() : _similarDays;
            plans[date] = planned = new DayPlanner(voters, zone).Plan(date);
        }

        return planned;
    }

    private void ForgetPlans()
    {
        _expectedByDate.Clear();
        _estimatedByDate.Clear();
        _similarDays = null;
    }
}
