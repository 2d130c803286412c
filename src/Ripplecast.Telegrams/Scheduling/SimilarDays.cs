using NodaTime;

namespace Ripplecast.Telegrams.Scheduling;

/// <summary>Which days a relay treats alike.</summary>
internal enum DayGrouping
{
    EveryDay,
    WorkingDays,
    Weekdays,
    DayOfWeek,
}

/// <summary>
/// Finds the past days that are similar to a date. The grouping of days is chosen for each relay by its past errors.
/// </summary>
internal sealed class SimilarDays
{
    /// <summary>Two odd days are outvoted, and new times win on the third.</summary>
    public const int Voters = 5;
    public const int LeastVoters = 2;
    private const int ScoredDays = 28;

    private readonly Func<LocalDate, bool> _isHoliday;
    private readonly Dictionary<LocalDate, bool> _holidays = [];
    private bool _looksBothWays;

    public SimilarDays(RelayDays days, Func<LocalDate, bool> isHoliday)
    {
        Past = days;
        _isHoliday = isHoliday;
        var scored = days.Dates.Where((date, age) => age < ScoredDays || IsHoliday(date)).ToList();
        Grouping = Enum.GetValues<DayGrouping>()
            .MinBy(grouping => Handicap(grouping) * scored.Sum(date => WrongMinutes(date, grouping)));
    }

    public RelayDays Past { get; }

    public DayGrouping Grouping { get; }

    public bool IsHoliday(LocalDate date) =>
        _holidays.TryGetValue(date, out bool known) ? known : _holidays[date] = _isHoliday(date);

    /// <summary>The same grouping for dates in the past, on which later days may vote too.</summary>
    public SimilarDays LookingBothWays()
    {
        var copy = (SimilarDays)MemberwiseClone();
        copy._looksBothWays = true;
        return copy;
    }

    /// <summary>Returns the similar days, nearest first. If a grouping has too few, a coarser one is used.</summary>
    public List<LocalDate> Like(LocalDate date, DayGrouping grouping, int most)
    {
        int kind = KindOf(date, grouping);
        var voters = _looksBothWays
            ? Past.Dates.OrderBy(day => Math.Abs(Period.DaysBetween(day, date)))
            : Past.Dates.Where(day => day < date);
        var days = voters.Where(day => KindOf(day, grouping) == kind).Take(most).ToList();
        return days.Count >= LeastVoters || grouping == DayGrouping.EveryDay
            ? days
            : Like(date, grouping == DayGrouping.DayOfWeek ? DayGrouping.WorkingDays : DayGrouping.EveryDay, most);
    }

    /// <summary>The state that most like days had in each minute; the latest breaks a tie.</summary>
    public sbyte[] Vote(LocalDate date, DayGrouping grouping)
    {
        var days = Like(date, grouping, Voters + 1).ConvertAll(Past.StatesOn);
        var states = new sbyte[RelayDays.Minutes];
        for (int minute = 0; minute < states.Length; minute++)
        {
            int sum = 0,
                votes = 0,
                latest = 0;
            for (int day = 0; day < days.Count && votes < Voters; day++)
            {
                sbyte state = days[day][minute];
                sum += state;
                votes += Math.Abs(state);
                latest = latest == 0 ? state : latest;
            }

            states[minute] = (sbyte)Math.Sign(2 * sum + latest);
        }

        return states;
    }

    /// <summary>A finer grouping follows a change of times more slowly, so it has to be clearly better.</summary>
    private static double Handicap(DayGrouping grouping) =>
        grouping switch
        {
            DayGrouping.EveryDay => 1,
            DayGrouping.DayOfWeek => 1.5,
            _ => 1.1,
        };

    private int KindOf(LocalDate date, DayGrouping grouping) =>
        grouping switch
        {
            DayGrouping.EveryDay => 0,
            DayGrouping.WorkingDays => date.DayOfWeek >= IsoDayOfWeek.Saturday || IsHoliday(date) ? 1 : 0,
            DayGrouping.Weekdays => date.DayOfWeek >= IsoDayOfWeek.Saturday ? 1 : 0,
            _ => (int)(IsHoliday(date) ? IsoDayOfWeek.Sunday : date.DayOfWeek),
        };

    private int WrongMinutes(LocalDate date, DayGrouping grouping)
    {
        sbyte[] voted = Vote(date, grouping),
            real = Past.StatesOn(date);
        int wrong = 0;
        for (int minute = 0; minute < voted.Length; minute++)
        {
            wrong += voted[minute] * real[minute] < 0 ? 1 : 0;
        }

        return wrong;
    }
}
