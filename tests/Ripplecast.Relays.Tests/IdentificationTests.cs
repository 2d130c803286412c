using NodaTime;
using Ripplecast.Forecasting.Calendars;
using Ripplecast.Metering.Hours;
using Ripplecast.Relays;
using Ripplecast.Relays.Identification;
using Ripplecast.Telegrams;
using Ripplecast.Telegrams.Commands;

namespace Ripplecast.Tests.Relays;

public sealed class IdentificationTests
{
    private const int Days = 21,
        MinutesPerDay = 24 * 60;

    private static readonly Instant _first = Instant.FromUtc(2026, 1, 5, 0, 0);

    [Theory]
    [InlineData("1000 0100 0010", 4)]
    [InlineData("1100 1010 0101", 4)]
    [InlineData("10100 10010 01010", 5)]
    public void Pairs_are_found_behind_their_preselection(string groups, int fieldLength)
    {
        string[] fields = groups.Split(' ');
        var log = Daily(
            fields
                .Index()
                .SelectMany(field =>
                    new[]
                    {
                        (60 * field.Index, $"{field.Item}001000"),
                        (60 * field.Index + 300, $"{field.Item}000110"),
                        (60 * field.Index + 600, $"{field.Item}000001"),
                    }
                )
        );
        var expected = fields.SelectMany(
            _ => (int[])[fieldLength + 3, fieldLength + 5],
            (field, on) =>
                Json.Write(
                    new
                    {
                        Preselection = Enumerable.Range(1, fieldLength).Where(slot => field[slot - 1] == '1'),
                        OnSlots = (int[])[on],
                        OffSlots = (int[])[on + 1],
                    }
                )
        );
        var relays = Identify(log).Relays;
        Assert.Equal(expected.Order(), relays.Select(relay => Json.Write(relay.Rule)).Order());
        Assert.All(relays, relay => Assert.Equal(2 * Days - 1, relay.Switches.Count));
    }

    [Fact]
    public void Pairs_without_a_preselection_are_told_from_states()
    {
        Assert.Equal(
            ["pair_1_2", "pair_3_4"],
            Names(Daily([(0, "1000"), (1, "1000"), (200, "0010"), (400, "0100"), (600, "0001")]))
        );
        Assert.Equal(
            ["slot_1", "slot_2"],
            Names(
                Daily(
                    Enumerable
                        .Range(0, 24)
                        .Select(hour =>
                            (
                                60 * hour,
                                hour < 6 ? "1000"
                                : hour < 9 ? "0100"
                                : "0000"
                            )
                        )
                )
            )
        );
    }

    [Fact]
    public void Commands_are_listed_by_tone_and_a_doubtful_one_is_not()
    {
        LoggedTelegram Sent(int command, double toneHz, double confidence = 1) =>
            new(
                _first,
                null,
                new Frame
                {
                    Protocol = Mains.Decabit,
                    OffsetS = 0,
                    Bits = Decabit.Word(command, true),
                    FrequencyHz = toneHz,
                    Confidence = confidence,
                }
            );
        Assert.Equal(
            ["decabit_17_317hz", "decabit_5_1050hz"],
            Names([Sent(17, 316.7), Sent(9, 316.7, confidence: 0.8), Sent(5, 1050)])
        );
        Assert.Equal(["hdo_a1b8dp5"], Names(Daily([(0, "100000000001000000001".PadRight(44, '0'))], Mains.Get("zpa"))));
    }

    [Fact]
    public void Data_frames_make_no_relays()
    {
        var protocol = Mains.Get("ricontic-b") with { Ones = 25 };
        var report = Identify([
            .. Enumerable.Range(0, 300).Select(i => Telegram(60 * i, Mains.RandomBits(protocol, i), protocol)),
        ]);
        Assert.Empty(report.Relays);
        Assert.Contains("at random", report.Notes[0]);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(15)]
    public void The_relay_behind_a_load_is_told_from_one_that_shares_most_of_its_starts(int spacingMinutes)
    {
        var report = Identify(
            States(),
            Load(minute => IsOn(2, minute) && minute % MinutesPerDay < 240 ? 2.5 : 0, spacingMinutes)
        );
        var yours = Assert.Single(report.Relays, relay => relay.IsYours);
        Assert.Equal(("slot_2", yours), (yours.Name, report.Relays[0]));
        Assert.Equal(2.5, yours.StepKw!.Value, 0.2);
        Assert.Equal(
            spacingMinutes > 1,
            report.Notes.Any(note => note.Contains("minutes apart", StringComparison.Ordinal))
        );
    }

    [Fact]
    public void Twins_are_shown_as_such_and_a_second_load_on_an_off_is_found_too()
    {
        var report = Identify(States(), Load(minute => (IsOn(1, minute) ? 2 : 0) + (IsOn(4, minute) ? 0 : 1.2)));
        Assert.Equal(
            ["slot_1 False slot_3", "slot_3 False slot_1", "slot_4 True "],
            report
                .Relays.Where(relay => relay.IsYours)
                .Select(relay => $"{relay.Name} {relay.Rule.Invert} {string.Concat(relay.Alike)}")
                .Order()
        );
    }

    [Fact]
    public void A_timer_at_a_relays_usual_time_is_not_that_relay()
    {
        var workdays = States()
            .ConvertAll(one => one with { Frame = one.Frame with { Bits = $"0{one.Frame.Bits[1]}00" } });
        var report = Identify(workdays, Load(minute => IsOn(1, minute) ? 2 : 0));
        Assert.DoesNotContain(report.Relays, relay => relay.IsYours);
        Assert.StartsWith("None of these", report.Notes[0]);
    }

    [Fact]
    public void Missed_telegrams_do_not_hide_the_relay()
    {
        var gappy = States().FindAll(one => (one.Time - _first).Days % 7 != 3 || (one.Time - _first).Hours != 1);
        Assert.Equal(
            "slot_1",
            Identify(gappy, Load(minute => IsOn(1, minute) ? 2 : 0)).Relays.First(relay => relay.IsYours).Name
        );
    }

    [Fact]
    public void The_verb_reads_an_untidy_log_and_prints_a_configuration_that_check_accepts()
    {
        using var scratch = new Scratch();
        var lines = States()
            .Select(one =>
                Json.Write(
                    new
                    {
                        one.Time,
                        Protocol = "pulsadis",
                        Bits = one.Frame.Bits.PadRight(40, '0'),
                    }
                )
            );
        string[] odd = ["", """{"type":"rejected"}""", """{"type":"Telegram"}""", """{"time":"2026"""];
        scratch.Write("log", string.Join("\r\n", lines.Reverse().Concat(odd)));
        var rows = Enumerable
            .Range(0, Days * MinutesPerDay)
            .Select(minute =>
                $"{Json.Stamp(_first + Duration.FromMinutes(minute))},{(IsOn(2, minute - 2) ? 2300 : 300)}"
            );
        scratch.Write("load.csv", string.Join('\n', rows.Prepend("time,power_w")));
        var run = Child.Succeed(
            "identify",
            scratch["log"],
            "--load",
            scratch["load.csv"],
            "--timezone",
            "UTC",
            "--plot",
            scratch["map.png"]
        );
        Assert.Contains("slot_2 switches 2.0 kW", run.Output);
        Assert.Contains("2 of the entries", run.Errors);
        Assert.True(File.ReadAllBytes(scratch["map.png"]).AsSpan(1).StartsWith("PNG"u8));

        string pasted = run.Output[run.Output.IndexOf("relays:", StringComparison.Ordinal)..];
        Child.Succeed(
            "check",
            "--config",
            scratch.Write("c.yaml", $"timezone: UTC\nreceivers: [{{ name: a, source: {{ device: x }} }}]\n{pasted}")
        );
        Assert.Contains("line 1: it is not valid JSON", Child.Run("identify", scratch["load.csv"]).Errors);
    }

    [Theory]
    [InlineData("[", "]")]
    [InlineData("// The cellar\n[", ",\n]")]
    [InlineData("{\n  \"telegrams\": [", "],\n  \"next\": null\n}")]
    public void A_list_gives_what_its_entries_give_as_lines(string opening, string closing)
    {
        using var scratch = new Scratch();
        var lines = States()
            .Select(one =>
                Json.Write(
                    new
                    {
                        one.Time,
                        Protocol = "four-slots",
                        one.Frame.Bits,
                    }
                )
            )
            .ToList();
        var fromLines = Child.Succeed("identify", scratch.Write("lines", string.Join('\n', lines)), "--json");
        var fromList = Child.Succeed(
            "identify",
            scratch.Write("list", $"{opening}7,\n{string.Join(",\n", lines)}{closing}"),
            "--json"
        );
        Assert.NotEmpty(fromLines.Json.List("relays"));
        Assert.Equal(fromLines.Output, fromList.Output);
        Assert.Contains("entry 1: it is not a JSON object", fromList.Errors);
    }

    /// <summary>
    /// Slots 1 and 3 are on from 1 to 6 o'clock, slot 2 likewise on working days only, and slot 4 from 9 to 15.
    /// </summary>
    private static bool IsOn(int slot, int minute) =>
        slot == 4
            ? minute % MinutesPerDay is >= 540 and < 900
            : minute % MinutesPerDay is >= 60 and < 360 && (slot != 2 || minute / MinutesPerDay % 7 < 5);

    private static List<LoggedTelegram> States() =>
        [
            .. Enumerable
                .Range(0, Days * 24)
                .Select(hour =>
                    Telegram(
                        60 * hour,
                        string.Concat(Enumerable.Range(1, 4).Select(slot => IsOn(slot, 60 * hour) ? 1 : 0))
                    )
                ),
        ];

    private static LoadTrace Load(Func<int, double> switchedKw, int spacingMinutes = 1)
    {
        double[] noise = Noise(Days * MinutesPerDay, seed: 1, 0.1);
        var trace = new LoadTrace();
        foreach (int[] minutes in Enumerable.Range(0, noise.Length).Chunk(spacingMinutes))
        {
            long fromMs = _first.ToUnixTimeMilliseconds() + minutes[0] * LoadTrace.MinuteMs;
            double kwh = minutes.Sum(minute => 0.5 + noise[minute] + switchedKw(minute)) / 60;
            trace.Add(fromMs, fromMs + spacingMinutes * LoadTrace.MinuteMs, kwh);
        }

        return trace;
    }

    private static LoggedTelegram Telegram(int minute, string bits, Protocol? protocol = null) =>
        new(
            _first + Duration.FromMinutes(minute),
            null,
            new Frame
            {
                Protocol = protocol ?? new Protocol("own", 1, 0, 1, 0, bits.Length),
                OffsetS = 0,
                Bits = bits,
            }
        );

    private static List<LoggedTelegram> Daily(IEnumerable<(int Minute, string Bits)> day, Protocol? protocol = null) =>
        [
            .. Enumerable
                .Range(0, Days)
                .SelectMany(
                    _ => day,
                    (date, sent) => Telegram(date * MinutesPerDay + sent.Minute, sent.Bits, protocol)
                ),
        ];

    private static GridReport Identify(List<LoggedTelegram> log, LoadTrace? load = null) =>
        GridReport.Of(log, load, new SiteCalendar(DateTimeZone.Utc), _first + Duration.FromDays(Days));

    private static IEnumerable<string> Names(List<LoggedTelegram> log) =>
        Identify(log).Relays.Select(relay => relay.Name);
}
