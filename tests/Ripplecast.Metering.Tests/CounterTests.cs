using CsCheck;
using NodaTime;
using Ripplecast.Metering.Hours;

namespace Ripplecast.Tests.Metering;

public sealed class CounterTests
{
    private const long StartMs = 1_773_100_800_000,
        MinuteMs = 60_000;

    public static MatrixTheoryData<string, double> Faults =>
        new(
            [
                "zeros",
                "long zeros",
                "dip",
                "dip that counts on",
                "spike",
                "small spike",
                "two spikes",
                "flip",
                "flicker",
                "frozen",
                "zero first",
                "spike last",
                "reset",
                "wrap",
                "new meter",
                "rollback",
            ],
            [0.002, 1, 20_000]
        );

    /// <summary>A day of readings every five minutes that add 0.1 each, for a plug, a house and a substation.</summary>
    [Theory]
    [MemberData(nameof(Faults))]
    public void No_fault_books_false_energy_or_loses_more_than_its_own_step(string fault, double scale)
    {
        double Value(int i, double right) =>
            (fault, i) switch
            {
                ("zeros", >= 50 and < 53) or ("long zeros", >= 50 and < 200) or ("zero first", 0) => 0,
                ("dip", 50) => right / 11,
                ("dip that counts on", >= 50 and < 90) => right - 140,
                ("spike", 50) or ("spike last", 288) => right + 550,
                ("small spike", 50) => right + 1.5,
                ("two spikes", 50 or 51) => right * i,
                ("flip", > 50 and < 100) when i % 2 == 0 => right - 1000,
                ("flicker", 50) => right - 0.101,
                ("frozen", >= 50 and < 150) => 2604.9,
                ("reset", >= 50) => right - 2604.9,
                ("wrap", _) => (right + 97_395.05) % 100_000,
                ("new meter", >= 50) => right + 31_000,
                ("rollback", >= 50) => right - 3,
                _ => right,
            };

        var hours = Book(
            Enumerable
                .Range(0, 289)
                .Select(i => new Reading(StartMs + 5 * MinuteMs * i, scale * Value(i, 2600 + 0.1 * i)))
        );
        bool losesStep = fault is "zero first" or "spike last" or "wrap" or "new meter" or "rollback";
        Assert.InRange(hours.Sum(hour => hour.ImportKwh) / scale, losesStep ? 28.699 : 28.799, 28.801);
        Assert.All(hours, hour => Assert.InRange(hour.ImportKwh / scale, 0, fault is "frozen" ? 1.4 : 1.21));
    }

    [Fact]
    public void A_daily_counter_and_a_plug_that_wakes_up_keep_their_energy()
    {
        var daily = Book(
            Enumerable
                .Range(0, 24 * 5 + 1)
                .Select(i => new Reading(StartMs + 60 * MinuteMs * i, i == 0 ? 0 : 0.5 * ((i - 1) % 24 + 1)))
        );
        Assert.Equal(60, daily.Sum(hour => hour.ImportKwh), 1e-9);

        var plug = Book(
            Enumerable
                .Range(0, 3000)
                .Select(i => new Reading(StartMs + 5 * MinuteMs * i, 7 + 0.0001 * i + (i >= 2500 ? 0.15 : 0)))
        );
        Assert.Equal(0.2999 + 0.15, plug.Sum(hour => hour.ImportKwh), 1e-9);
    }

    [Fact]
    public void Counters_are_interpolated_and_a_long_gap_is_kept_but_marked()
    {
        var hours = Book(
            new (long Minute, double Kwh)[]
            {
                (30, 100),
                (90, 101),
                (150, 103),
                (180, 104),
                (420, 108),
                (480, 109),
            }.Select(one => new Reading(StartMs + one.Minute * MinuteMs, one.Kwh))
        );
        AssertClose([0.5, 1.5, 2, 1, 1, 1, 1, 1], hours.Select(hour => hour.LoadKw), 1e-9);
        Assert.Equal("PMMEEEEM", string.Concat(hours.Select(hour => hour.Quality.ToString()[0])));
    }

    [Fact]
    public void Readings_that_a_broker_queued_land_in_the_outage_not_in_one_hour()
    {
        var before = Enumerable.Range(0, 13).Select(i => new Reading(StartMs + 5 * MinuteMs * i, 0.1 * i + 50));
        var burst = Enumerable.Range(13, 36).Select(i => new Reading(StartMs + 240 * MinuteMs - 48 + i, 0.1 * i + 50));
        AssertClose([1.2, 1.2, 1.2, 1.2], Book(before.Concat(burst)).Select(hour => hour.LoadKw), 1e-6);
    }

    [Fact]
    public void Power_is_held_netted_over_its_parts_and_split_into_import_and_export()
    {
        static List<Reading> Every(int minutes, Func<int, double> kw) =>
            [
                .. Enumerable
                    .Range(0, 60 / minutes + 1)
                    .Select(i => new Reading(StartMs + i * minutes * MinuteMs, kw(i * minutes))),
            ];
        var builder = new HourBuilder(default);
        builder.AddPower([
            [.. Every(10, minute => minute < 30 ? 3 : 0), new Reading(StartMs + 300 * MinuteMs, 9)],
            Every(5, _ => -1),
        ]);
        var hour = Assert.Single(builder.Hours());
        AssertClose([1, 0.5], [hour.ImportKwh, hour.ExportKwh], 1e-9);
    }

    [Fact]
    public void A_counter_is_preferred_to_power_and_hours_follow_the_zone()
    {
        var builder = new HourBuilder(HourGrid.Of(DateTimeZoneProviders.Tzdb["Asia/Kolkata"]));
        builder.AddCounter(
            Quantity.ImportKwh,
            [new Reading(StartMs + 30 * MinuteMs, 10), new Reading(StartMs + 90 * MinuteMs, 12)]
        );
        builder.AddPower([
            [.. Enumerable.Range(3, 13).Select(i => new Reading(StartMs + 10 * MinuteMs * i, 2.5))],
        ]);
        AssertClose([2, 2.5], builder.Hours().Select(hour => hour.MeasuredKw), 1e-9);
        Assert.All(builder.Hours(), hour => Assert.Equal(30, hour.Start.InUtc().Minute));
    }

    [Fact]
    public void A_clean_counter_keeps_all_its_energy_at_any_spacing() =>
        ForAll(Gen.Select(Gen.Int[1, 200], Gen.Double[0.5, 3]).Array[3, 300], 200, steps =>
        {
            var last = new Reading(StartMs, 500);
            List<Reading> readings =
            [
                last,
                .. steps.Select(step =>
                    last = new Reading(last.TimeMs + step.Item1 * MinuteMs, last.Value + step.Item2 * step.Item1 / 60)
                ),
            ];
            Assert.Equal(last.Value - 500, Book(readings).Sum(hour => hour.ImportKwh), 1e-6);
        });

    [Fact]
    public void Any_values_give_finite_energy_that_is_not_negative() =>
        ForAll(Gen.OneOf(Gen.Double[-1e9, 1e9], Gen.Double[0, 2], Gen.Const(0.0)).Array[0, 60], 500, values =>
            Assert.All(Book(values.Select((value, i) => new Reading(StartMs + i * 7 * MinuteMs, value))), hour =>
                Assert.InRange(hour.ImportKwh, 0, 1e11)
            )
        );

    [Fact]
    public void The_load_behind_a_relay_is_measured_from_steps_if_the_readings_are_fine_enough()
    {
        double[] noise = Noise(100_000, 1, 0.3);
        double? Step(int switching, long everyMs, Quantity quantity)
        {
            long atMs = StartMs + switching * 60 * MinuteMs;
            double Value(long timeMs) =>
                quantity == Quantity.PowerKw
                    ? (timeMs > atMs ? 2.5 : 0.5) + noise[timeMs / everyMs % noise.Length]
                    : (0.5 * (timeMs - StartMs) + 2 * Math.Max(0, timeMs - atMs)) / 3.6e6;
            return SwitchingStep.RiseKw(
                [
                    new RegisterSeries(
                        new Register(quantity),
                        [
                            .. Enumerable
                                .Range(-40, 80)
                                .Select(i => new Reading(atMs + i * everyMs, Value(atMs + i * everyMs))),
                        ]
                    ),
                ],
                atMs
            );
        }

        Assert.Equal(
            2,
            SwitchingStep
                .Estimate(Enumerable.Range(0, 20).Select(i => Step(i, 10_000, Quantity.PowerKw)!.Value))!
                .Value,
            0.1
        );
        Assert.Equal(2, Step(1, 30_000, Quantity.ImportKwh)!.Value, 1e-6);
        Assert.Null(Step(1, 15 * MinuteMs, Quantity.PowerKw));
        Assert.Null(SwitchingStep.Estimate(noise.Take(30)));
    }

    private static List<MeterHour> Book(IEnumerable<Reading> readings)
    {
        var builder = new HourBuilder(default);
        builder.AddCounter(Quantity.ImportKwh, [.. readings]);
        return builder.Hours();
    }
}
