using NodaTime;
using Ripplecast.Telegrams;
using Ripplecast.Telegrams.Commands;

namespace Ripplecast.Tests.Telegrams;

public sealed class CommandTests
{
    [Fact]
    public void The_shipped_tables_are_the_published_ones()
    {
        static IEnumerable<string> Rows(string file) => File.ReadLines(NeedShared($"ripple/{file}")).Skip(1);
        Assert.Equal(
            Rows("decabit.csv"),
            Enumerable.Range(0, 126).Select(command => $"{command},{Decabit.Word(command, isOn: true)}")
        );
        Assert.Equal(
            Rows("rasters.csv").Concat(Rows("rasters-more.csv")).Select(row => row[..row.LastIndexOf(',')]).Order(),
            ProtocolCatalog
                .BuiltIn.All.Select(one =>
                    $"{one.Name},{1000 * one.StartS:F0},{1000 * one.StartGapS:F0},{1000 * one.PulseS:F0},{1000 * one.GapS:F0},{one.Slots}"
                )
                .Order()
        );
    }

    [Fact]
    public void Each_five_of_ten_word_is_one_decabit_command()
    {
        var words = Enumerable
            .Range(0, 1024)
            .Select(number => $"{number:B10}")
            .ToLookup(word => word.Count(bit => bit == '1') == 5);
        Assert.Equal(252, words[true].Select(word => Decabit.Read(word)!.Value).Distinct().Count());
        Assert.All(words[false], word => Assert.Null(Decabit.Read(word)));
    }

    [Theory]
    [InlineData("zpa", "1 12 21", "A1B8DP5 on")]
    [InlineData("zpa", "3 5 6 14 43", "A3B1DP1 off, A3B1DP16 on, A3B2DP1 off, A3B2DP16 on")]
    [InlineData("zpa", "1 12 21 22", "")]
    [InlineData("pulsadis", "5", "ejp-warning on")]
    [InlineData("pulsadis", "5 15", "ejp-peak on")]
    [InlineData("pulsadis", "15 20", "ejp-peak off")]
    [InlineData("decabit", "1 4 5 6 9", "1 on")]
    [InlineData("decabit", "2 3 7 8 10", "1 off")]
    [InlineData("ricontic-b", "5 15", "")]
    public void Slots_are_shown_as_commands(string protocol, string slots, string expected) =>
        Assert.Equal(expected, string.Join(", ", Command.Read(Mains.Get(protocol), FrameOf(protocol, slots).Bits)));

    [Fact]
    public void A_relay_obeys_only_its_own_accepted_telegrams()
    {
        var rule = new RelayRule([11], [12]) { Preselection = [1, 3], Silent = [2] };
        bool? After(string slots) => rule.StateAfter(FrameOf("ricontic-b", slots));
        Assert.Equal(
            [true, false, null, null, null, null],
            new[] { "1 3 11", "1 3 12", "1 3", "1 3 11 12", "1 11", "1 2 3 11" }.Select(After)
        );
        Assert.False((rule with { IsInverted = true }).StateAfter(FrameOf("ricontic-b", "1 3 11")));
        Assert.Null(
            rule.StateAfter(FrameOf("ricontic-b", "1 3 11") with { Rejection = new Rejection("doubtful", "") })
        );
        Assert.False(new RelayRule([7], []).StateAfter(FrameOf("pulsadis", "4")));
        Assert.True(RelayRule.ForHdo("a1b8dp05").StateAfter(FrameOf("zpa", "1 12 21")));
        Assert.Null(RelayRule.ForDecabit(1).StateAfter(FrameOf("ricontic-b", "1 4 5 6 9")));
    }

    [Fact]
    public void A_users_protocol_is_added_and_its_faults_are_named_by_line()
    {
        var catalog = ProtocolCatalog.BuiltIn.With(
            "mine: { start_ms: 900, start_gap_ms: 500, pulse_ms: 200, gap_ms: 300, slots: 20 }"
        );
        Assert.Equal(1.4 + 19 * 0.5 + 0.2, catalog.Get("mine").DurationS, 1e-9);
        string message = Assert
            .Throws<FormatException>(() => catalog.With("bad:\n  start_ms: soon\n  slot: 3"))
            .Message;
        Assert.Contains("line 2: 'start_ms' must be a number", message);
        Assert.Contains("line 3: unknown key 'slot'", message);
    }

    [Fact]
    public void The_schedule_keeps_local_time_across_a_clock_change_and_knows_the_weekend()
    {
        var schedule = Learn(new LocalDate(2026, 3, 7), days: 21, date =>
            date.DayOfWeek >= IsoDayOfWeek.Saturday ? (13, 20) : (1, 6)
        );
        Assert.Equal(
            ["28T12:00 True", "28T19:00 False", "29T11:00 True", "29T18:00 False", "29T23:00 True", "30T04:00 False"],
            schedule
                .Expected(Instant.FromUtc(2026, 3, 27, 12, 0), Instant.FromUtc(2026, 3, 30, 12, 0))
                .Select(change => $"{change.Time.ToString("dd'T'HH:mm", null)} {change.IsOn}")
        );
    }

    [Fact]
    public void A_switch_is_missed_a_quarter_of_an_hour_after_it_was_due()
    {
        var schedule = Learn(new LocalDate(2026, 1, 5), days: 3, _ => (2, 6));
        var due = Instant.FromUtc(2026, 1, 8, 1, 0);
        Assert.Equal(new RelaySwitch(due, true), schedule.NextAfter(due - Duration.FromHours(5)));
        Assert.Null(schedule.MissedBy(due + Duration.FromMinutes(14)));
        Assert.Equal(due, schedule.MissedBy(due + Duration.FromMinutes(16))?.Time);
    }

    [Fact]
    public void New_times_are_expected_after_a_few_days_and_chance_never()
    {
        var moved = Learn(new LocalDate(2026, 1, 1), days: 22, date => date.Day < 20 ? (2, 6) : (4, 8));
        Assert.Equal(Instant.FromUtc(2026, 1, 23, 3, 0), moved.NextAfter(Instant.FromUtc(2026, 1, 22, 12, 0))?.Time);
        Assert.Null(
            Learn(new LocalDate(2026, 1, 1), days: 10, date => (date.Day, date.Day + 10))
                .NextAfter(Instant.FromUtc(2026, 1, 10, 23, 0))
        );
    }

    private static Frame FrameOf(string name, string slots) =>
        new()
        {
            Protocol = Mains.Get(name),
            OffsetS = 0,
            Bits = string.Concat(
                Enumerable
                    .Range(1, Mains.Get(name).Slots)
                    .Select(slot => slots.Split(' ').Contains($"{slot}") ? '1' : '0')
            ),
        };

    private static SwitchingSchedule Learn(LocalDate first, int days, Func<LocalDate, (int On, int Off)> hoursOf)
    {
        var schedule = new SwitchingSchedule(Zurich);
        foreach (var date in new DateInterval(first, first.PlusDays(days - 1)))
        {
            schedule.Add(
                new RelaySwitch(date.At(new LocalTime(hoursOf(date).On, 0)).InZoneStrictly(Zurich).ToInstant(), true)
            );
            schedule.Add(
                new RelaySwitch(date.At(new LocalTime(hoursOf(date).Off, 0)).InZoneStrictly(Zurich).ToInstant(), false)
            );
        }

        return schedule;
    }
}
