using NodaTime;
using Ripplecast.Telegrams.Commands;

namespace Ripplecast.Telegrams.Scheduling;

/// <summary>An expected switch.</summary>
/// <param name="Switch">Its time and state.</param>
/// <param name="IsSure">True if the relay makes this switch so reliably that its absence is worth an alarm.</param>
internal sealed record ExpectedSwitch(RelaySwitch Switch, bool IsSure)
{
    public bool IsSameAs(ExpectedSwitch other) =>
        Switch.IsOn == other.Switch.IsOn
        && Math.Abs((Switch.Time - other.Switch.Time).TotalMinutes) < SwitchingSchedule.Tolerance.TotalMinutes;
}

/// <summary>Turns the vote for a date into switches, and predicts the time of each from its past times.</summary>
internal sealed class DayPlanner(SimilarDays similarDays, DateTimeZone zone)
{
    private const int TimedDays = 8,
        LeastDaysOfDrift = 4;

    /// <summary>
    /// Dusk moves by up to four minutes a day in inhabited latitudes. Below the smaller drift, a fixed time predicts as
    /// well.
    /// </summary>
    private const double LeastDriftMinutes = 0.4,
        MostDriftMinutes = 4;

    /// <summary>Dusk jumps by an hour when the clocks change.</summary>
    private const double ReachMinutes = 90;

    public List<ExpectedSwitch> Plan(LocalDate date)
    {
        var planned = Plan(date, similarDays.Grouping);
        if (similarDays.IsHoliday(date) && similarDays.Grouping != DayGrouping.EveryDay)
        {
            // Utilities observe some holidays and not others, so only what holds either way is sure.
            var other = Plan(
                date,
                similarDays.Grouping == DayGrouping.Weekdays ? DayGrouping.WorkingDays : DayGrouping.Weekdays
            );
            return planned.ConvertAll(one => one with { IsSure = one.IsSure && other.Exists(one.IsSameAs) });
        }

        return planned;
    }

    private static double Median(IEnumerable<double> values)
    {
        double[] sorted = [.. values.Order()];
        return (sorted[sorted.Length / 2] + sorted[(sorted.Length - 1) / 2]) / 2;
    }

    /// <summary>
    /// Fits a Theil-Sen line to the observed times in UTC. One missed telegram does not move that line.
    /// </summary>
    private static Timing? FitDrift(List<Occurrence> occurrences)
    {
        if (occurrences.Count < LeastDaysOfDrift)
        {
            return null;
        }

        double slope = Median(
            from one in occurrences
            from other in occurrences
            where one.Day < other.Day
            select (other.SunMinutes - one.SunMinutes) / (other.Day - one.Day)
        );
        double minutes = Median(occurrences.Select(seen => seen.SunMinutes - slope * seen.Day));
        return Math.Abs(slope) is >= LeastDriftMinutes and <= MostDriftMinutes
            ? new Timing(
                minutes,
                occurrences.ConvertAll(seen => Math.Abs(seen.SunMinutes - slope * seen.Day - minutes))
            )
            : null;
    }

    private List<ExpectedSwitch> Plan(LocalDate date, DayGrouping grouping)
    {
        var days = similarDays.Like(date, grouping, TimedDays);
        sbyte[] states = similarDays.Vote(date, grouping);
        sbyte before = similarDays.Vote(date.PlusDays(-1), grouping)[^1];
        var planned = new List<ExpectedSwitch>();
        for (int minute = 0; minute < states.Length; minute++)
        {
            if (
                states[minute] != RelayDays.Unknown
                && states[minute] != before
                && Time(date + LocalTime.FromMinutesSinceMidnight(minute), states[minute] == RelayDays.On, days)
                    is { } expected
            )
            {
                planned.Add(expected);
            }

            before = states[minute];
        }

        planned.Sort((one, other) => one.Switch.Time.CompareTo(other.Switch.Time));
        return planned;
    }

    /// <summary>Returns null if the similar days do not agree on a time for the switch.</summary>
    private ExpectedSwitch? Time(LocalDateTime voted, bool isOn, List<LocalDate> days)
    {
        var known = days.FindAll(day => similarDays.Past.StatesOn(day)[RelayDays.MinuteOf(voted)] != RelayDays.Unknown);
        var occurrences = known.Select(day => Sight(voted, isOn, day)).OfType<Occurrence>().ToList();
        if (occurrences.Count < SimilarDays.LeastVoters)
        {
            return null;
        }

        double clockMinutes = Median(occurrences.Take(SimilarDays.Voters).Select(seen => seen.ClockMinutes));
        var timing = new Timing(
            clockMinutes,
            occurrences.ConvertAll(seen => Math.Abs(seen.ClockMinutes - clockMinutes))
        );
        timing =
            FitDrift(occurrences) is { } drift && Median(drift.MissesMinutes) < Median(timing.MissesMinutes)
                ? drift
                : timing;

        var voters = known.Take(SimilarDays.Voters).ToList();
        int kept = occurrences
            .Where(
                (seen, i) =>
                    voters.Contains(voted.Date.PlusDays(seen.Day))
                    && timing.MissesMinutes[i] < SwitchingSchedule.Tolerance.TotalMinutes
            )
            .Count();
        var time = voted.InZoneLeniently(zone).ToInstant() + Duration.FromSeconds(Math.Round(60 * timing.Minutes));

        // One missed telegram in a full vote does not make a switch unreliable.
        bool isSure = kept == voters.Count || kept >= SimilarDays.Voters - 1;
        return kept < SimilarDays.LeastVoters ? null : new ExpectedSwitch(new RelaySwitch(time, isOn), isSure);
    }

    private Occurrence? Sight(LocalDateTime voted, bool isOn, LocalDate day)
    {
        int daysOn = Period.DaysBetween(voted.Date, day);
        var byClock = (day + voted.TimeOfDay).InZoneLeniently(zone).ToInstant();
        var bySun = voted.InZoneLeniently(zone).ToInstant() + Duration.FromDays(daysOn);
        return similarDays
            .Past.SwitchesAround(day)
            .Where(change => change.IsOn == isOn)
            .Select(change => new Occurrence(
                daysOn,
                (change.Time - byClock).TotalMinutes,
                (change.Time - bySun).TotalMinutes
            ))
            .Where(seen => Math.Abs(seen.ClockMinutes) < ReachMinutes)
            .MinBy(seen => Math.Abs(seen.ClockMinutes));
    }

    /// <summary>
    /// One past occurrence of a switch: its day relative to the date, and its delay by the local clock and by UTC.
    /// </summary>
    private sealed record Occurrence(int Day, double ClockMinutes, double SunMinutes);

    /// <summary>
    /// The expected delay after the voted minute, and the error of that rule for each past occurrence.
    /// </summary>
    private sealed record Timing(double Minutes, List<double> MissesMinutes);
}
