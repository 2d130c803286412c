using NodaTime;
using Ripplecast.Telegrams.Commands;

namespace Ripplecast.Tests.Telegrams;

public sealed class ScheduleTests
{
    /// <summary>A Monday.</summary>
    private static readonly LocalDate _first = new(2026, 4, 6);

    [Fact]
    public void A_working_day_relay_rests_on_a_holiday_and_raises_no_alarm()
    {
        var holiday = _first.PlusDays(24);
        var schedule = Learn(24, day => day.DayOfWeek < IsoDayOfWeek.Saturday ? [7 * 60, 21 * 60] : [], holiday);
        Assert.Empty(On(schedule, holiday));
        Assert.Equal([7 * 60, 21 * 60], On(schedule, holiday.PlusDays(1)));
        Assert.Null(schedule.MissedBy(At(holiday, 23 * 60)));
        Assert.Equal(At(holiday.PlusDays(1), 7 * 60), schedule.MissedBy(At(holiday.PlusDays(1), 8 * 60))?.Time);
    }

    [Fact]
    public void A_relay_that_ignored_the_last_holiday_is_expected_on_the_next_without_an_alarm()
    {
        var holiday = _first.PlusDays(24);
        var schedule = Learn(
            24,
            day => day.DayOfWeek < IsoDayOfWeek.Saturday ? [7 * 60, 21 * 60] : [],
            holiday,
            _first.PlusDays(16)
        );
        Assert.Equal([7 * 60, 21 * 60], On(schedule, holiday));
        Assert.Null(schedule.MissedBy(At(holiday, 23 * 60)));
    }

    [Fact]
    public void Dusk_is_followed_a_week_ahead_and_across_the_change_of_clocks()
    {
        var schedule = new SwitchingSchedule(Zurich);
        static Instant Dusk(int day) =>
            Instant.FromUtc(2026, 3, 10, 17, 30) + Duration.FromDays(day) + Duration.FromMinutes(2 * day);
        foreach (int day in Enumerable.Range(0, 15))
        {
            schedule.Add(new RelaySwitch(Dusk(day), true));
            schedule.Add(new RelaySwitch(At(Dusk(day).InZone(Zurich).Date, 23 * 60), false));
        }

        var expected = schedule.Expected(Dusk(14) + Duration.FromHours(8), Dusk(21) + Duration.FromHours(8)).ToList();
        Assert.Equal(
            Enumerable.Range(15, 7).Select(Dusk),
            expected.Where(change => change.IsOn).Select(change => change.Time)
        );
        Assert.Equal(
            7,
            expected.Count(change => !change.IsOn && change.Time.InZone(Zurich).TimeOfDay == new LocalTime(23, 0))
        );
    }

    [Theory]
    [InlineData(3 * 60, 6 * 60)]
    [InlineData]
    public void One_late_or_missed_telegram_changes_nothing(params int[] oddMinutes)
    {
        var schedule = Learn(10, day => day == _first.PlusDays(8) ? oddMinutes : [2 * 60, 6 * 60]);
        Assert.Equal([2 * 60, 6 * 60], On(schedule, _first.PlusDays(10)));
        Assert.NotNull(schedule.MissedBy(At(_first.PlusDays(10), 3 * 60)));
    }

    [Fact]
    public void Weeks_without_a_receiver_are_not_taken_for_rest()
    {
        var schedule = Learn(31, day =>
            day < _first.PlusDays(10) || day == _first.PlusDays(30) ? [2 * 60, 6 * 60] : []
        );
        Assert.Equal([2 * 60, 6 * 60], On(schedule, _first.PlusDays(31)));
    }

    [Fact]
    public void A_weekday_with_times_of_its_own_is_learnt()
    {
        var schedule = Learn(28, day => day.DayOfWeek == IsoDayOfWeek.Friday ? [12 * 60, 18 * 60] : [2 * 60, 6 * 60]);
        Assert.Equal([2 * 60, 6 * 60], On(schedule, _first.PlusDays(31)));
        Assert.Equal([12 * 60, 18 * 60], On(schedule, _first.PlusDays(32)));
    }

    [Fact]
    public void A_switch_around_midnight_is_expected_once_a_day()
    {
        var schedule = Learn(12, day => [12 * 60, 24 * 60 + day.Day % 3 - 1]);
        var from = At(_first.PlusDays(12), 6 * 60);
        Assert.Equal(14, schedule.Expected(from, from + Duration.FromDays(7)).Count());
    }

    private static Instant At(LocalDate day, int minute) =>
        day.AtMidnight().PlusMinutes(minute).InZoneStrictly(Zurich).ToInstant();

    private static IEnumerable<int> On(SwitchingSchedule schedule, LocalDate day) =>
        schedule.Expected(At(day, 0), At(day, 24 * 60)).Select(change => (int)(change.Time - At(day, 0)).TotalMinutes);

    /// <summary>Each day's minutes are on, then off.</summary>
    private static SwitchingSchedule Learn(int days, Func<LocalDate, int[]> minutesOf, params LocalDate[] holidays)
    {
        var schedule = new SwitchingSchedule(Zurich, holidays.Contains);
        foreach (var day in new DateInterval(_first, _first.PlusDays(days - 1)))
        {
            foreach (var (i, minute) in minutesOf(day).Index())
            {
                schedule.Add(new RelaySwitch(At(day, minute), i % 2 == 0));
            }
        }

        return schedule;
    }
}
