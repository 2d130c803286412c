using NodaTime;
using Ripplecast.Metering.Hours;

namespace Ripplecast.Tests.Service;

/// <summary>An hour is right, or it is not called measured.</summary>
public sealed class MeasuredPromiseTests
{
    private const int Days = 6;

    /// <summary>The tolerance, and the rounding of the messages.</summary>
    private const double MostErrorKw = 0.1005;

    private static readonly Instant _start = Instant.FromUtc(2026, 3, 2, 0, 0);

    /// <summary>
    /// Whether the house has solar panels, its meter's faults, and the share of hours that can still be measured.
    /// </summary>
    public static TheoryData<bool, string, double> Cases =>
        new()
        {
            { false, "no power, zeros at boot", 0.98 },
            { false, "no power, long zeros", 0.94 },
            { false, "no power, kWh become Wh", 1 },
            { false, "no power, kWh become MWh", 0.98 },
            { false, "no power, a decimal point moves", 1 },
            { false, "no power, a new meter", 0.98 },
            { false, "no power, a reset", 0.98 },
            { false, "no power, resets at midnight", 0.94 },
            { false, "no power, saturated", 0.3 },
            { false, "no power, frozen for a while", 0.94 },
            { false, "no power, whole kWh", 0 },
            { false, "no power, tenths of a kWh", 0.98 },
            { false, "no power, hourly register", 0.97 },
            { false, "no power, lost messages", 0.9 },
            { false, "no power, an outage", 0.93 },
            { false, "kWh become Wh", 1 },
            { false, "kWh become MWh", 1 },
            { false, "saturated", 1 },
            { false, "frozen for a while", 1 },
            { false, "whole kWh", 1 },
            { false, "hourly register", 1 },
            { false, "resets at midnight", 1 },
            { false, "W become mW", 1 },
            { false, "W become kW", 1 },
            { false, "no counters, power markers", 0.97 },
            { false, "no counters, power is stuck on a marker", 0.94 },
            { false, "no counters, W become mW", 0.3 },
            { false, "no counters, W become kW", 0.3 },
            { false, "no counters, lost messages", 0.9 },
            { true, "no power, sent on change", 0.98 },
            { true, "no power, kWh become Wh", 0.98 },
            { true, "no power, hourly register", 0.97 },
            { true, "no power, resets at midnight", 0.94 },
            { true, "no power, zeros at boot", 0.98 },
            { true, "no power, import falls silent", 0.92 },
            { true, "no power, export falls silent", 0.8 },
            { true, "no power, no export counter, runs backwards", 0.98 },
            { true, "no power, runs backwards", 0.98 },
            { true, "runs backwards", 1 },
            { true, "no export counter", 1 },
            { true, "whole kWh", 1 },
            { true, "saturated", 1 },
            { true, "import falls silent", 1 },
        };

    public static TheoryData<int> Seeds => FirstSeeds(10);

    [Theory]
    [MemberData(nameof(Cases))]
    public async Task A_faulty_feed_gives_no_wrong_measured_hour_and_keeps_those_that_can_be_known(
        bool isSolar,
        string faults,
        double share
    )
    {
        foreach (int seed in Enumerable.Range(1, 2))
        {
            var house = new FaultyMeter(seed, Days, isSolar).With(faults.Split(", "));
            using var meter = await new OwnedMeter(_start).RestartAsync();
            await PlayAsync(house, meter, isStamped: true, i =>
                i % (seed % 2 == 0 ? house.PerHour : 100) == 0 ? meter.DeliverAsync() : Task.CompletedTask
            );
            Assert.True(
                (await RightHoursAsync(house, meter, $"seed {seed}")).Count >= share * 24 * Days,
                $"seed {seed}: {await meter.QualitiesAsync()}"
            );
        }
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task Faults_wrong_clocks_and_restarts_never_give_a_wrong_measured_hour_or_change_an_old_one(int seed)
    {
        var random = new Random(seed);
        var (house, story) = DrawHouse(seed, random);
        bool isStamped = random.Next(2) == 0;
        using var meter = await new OwnedMeter(_start).RestartAsync();
        var old = new Dictionary<Instant, MeterHour>();
        var clockError = Duration.Zero;
        await PlayAsync(house, meter, isStamped, async i =>
        {
            var now = _start + i * Duration.FromHours(1) / house.PerHour;

            // Only by a counter that has just passed all its earlier values can a false date in the past be told from
            // history that is handed in late.
            bool hasMoved =
                i > 3 * house.PerHour && house.ImportKwh[i] > house.ImportKwh[..i].Max() && house.ImportKwh[i - 1] > 0;
            if (
                isStamped
                && hasMoved
                && random.Next(40) == 0
                && house.Payload(i, (now + DrawClockError(random)).ToUnixTimeSeconds() + 7) is { } stray
            )
            {
                meter.Hear(stray);
            }

            if (i % house.PerHour == 0 || clockError != Duration.Zero)
            {
                await meter.DeliverAsync();
            }

            if (clockError != Duration.Zero)
            {
                meter.Clock.Step(-clockError);
                clockError = Duration.Zero;
                await meter.DeliverAsync();
            }

            if (random.Next(100) == 0 && house.PerHour > 4)
            {
                // A boot, with a clock that is set after the next reading.
                await meter.DeliverAsync();
                await meter.Owner.ExpireAsync(now - Duration.FromDays(2));
                meter.Clock.Step(clockError = random.Next(3) == 0 ? Duration.Zero : DrawClockError(random));
                await meter.RestartAsync();
            }
            else if (i % (12 * house.PerHour) == 0)
            {
                await meter.DeliverAsync();
                await CheckOldHoursAsync(now - Duration.FromHours(24));
            }
        });

        meter.Clock.Step(-clockError);
        await meter.DeliverAsync();
        await CheckOldHoursAsync(Instant.MaxValue);
        Assert.All(await meter.HoursAsync(), hour =>
            Assert.InRange(hour.Start, _start, _start + Duration.FromHours(24 * Days - 1))
        );
        Assert.True(old.Count >= 24, story);

        async Task CheckOldHoursAsync(Instant before)
        {
            var hours = (await RightHoursAsync(house, meter, $"{story}, stamped {isStamped}", before)).ToDictionary(
                hour => hour.Start
            );
            var changed = old
                .Values.Where(hour => hour != hours.GetValueOrDefault(hour.Start))
                .Select(hour => (hour.Start - _start).TotalHours);
            Assert.False(
                changed.Any(),
                $"{story}, stamped {isStamped}: these hours have changed: {string.Join(' ', changed)}"
            );
            old = hours;
        }
    }

    /// <summary>
    /// A fault of the counters and a fault of the connection coincide, on a meter with or without power.
    /// </summary>
    private static (FaultyMeter House, string Story) DrawHouse(int seed, Random random)
    {
        string Pick(params string[] faults) => faults[random.Next(faults.Length)];
        bool isSolar = random.Next(2) == 0,
            hasPower = random.Next(2) == 0;
        string[] faults =
        [
            hasPower
                ? Pick(
                    "saturated",
                    "whole kWh",
                    "hourly register",
                    "frozen for a while",
                    "kWh become MWh",
                    "kWh become Wh",
                    "long zeros",
                    "runs backwards"
                )
                : Pick(
                    "kWh become Wh",
                    "a new meter",
                    "a reset",
                    "resets at midnight",
                    "runs backwards",
                    "sent on change"
                ),
            Pick("zeros at boot", "lost messages", "an outage", "import falls silent", "export falls silent"),
            hasPower ? Pick("power markers", "power is stuck on a marker") : "no power",
        ];
        return (
            new FaultyMeter(seed, Days, isSolar).With(faults),
            $"{(isSolar ? "solar, " : "")}{string.Join(", ", faults)}"
        );
    }

    private static Duration DrawClockError(Random random) =>
        Duration.FromHours(random.GetItems([-230_000, -2400, -30, -3, 3, 30, 9000], 1)[0]);

    private static async Task PlayAsync(
        FaultyMeter house,
        OwnedMeter meter,
        bool isStamped,
        Func<int, Task> afterReading
    )
    {
        var spacing = Duration.FromHours(1) / house.PerHour;
        for (int i = 0; i < house.PowerW.Length; i++)
        {
            meter.Clock.Advance(i == 0 ? Duration.Zero : spacing);
            if (house.Payload(i, isStamped ? (_start + i * spacing).ToUnixTimeSeconds() : null) is { } payload)
            {
                meter.Hear(payload);
            }

            await afterReading(i);
        }

        await meter.DeliverAsync();
    }

    private static async Task<List<MeterHour>> RightHoursAsync(
        FaultyMeter house,
        OwnedMeter meter,
        string story,
        Instant? before = null
    )
    {
        var measured = (await meter.HoursAsync()).FindAll(hour =>
            hour.Quality == HourQuality.Measured && !(hour.Start >= before)
        );
        foreach (var hour in measured)
        {
            int index = (int)(hour.Start - _start).TotalHours;
            double trueKw = index >= 0 && index < house.TrueKw.Length ? house.TrueKw[index] : double.NaN;
            Assert.True(
                Math.Abs(hour.LoadKw - trueKw) <= MostErrorKw,
                $"{story}: hour {index} is {hour.ImportKwh:F3} - {hour.ExportKwh:F3} kW for {trueKw:F3}"
            );
        }

        return measured;
    }
}
