using NodaTime;
using Ripplecast.Metering.Hours;

namespace Ripplecast.Tests.Service;

public sealed class MeterOwnerTests
{
    private static readonly Instant _noon = SimulatedClock.Noon;
    private static readonly Duration _quarter = Duration.FromMinutes(15);

    [Fact]
    public async Task A_clock_that_is_set_after_the_boot_changes_no_hour_and_loses_no_reading()
    {
        using var meter = await WithOldHistoryAsync();
        var before = await meter.HoursAsync();
        meter.Clock.Step(Duration.FromDays(-20));
        await meter.RestartAsync();
        await PlayAsync(meter, 2, i => $$"""{"import_kwh":{{9000 + (i + 1) / 40.0}}}""", Duration.FromMinutes(5));
        Assert.NotEmpty(meter.Owner.Snapshot.Notes);
        meter.Clock.Step(Duration.FromDays(20));
        await PlayAsync(meter, 10, i => $$"""{"import_kwh":{{9000 + (i + 3) / 40.0}}}""", Duration.FromMinutes(5));

        var after = await meter.HoursAsync();
        Assert.Equal(before, after[..^1]);
        Assert.Equal(0.3, after[^1].MeasuredKw, 1e-6);
        Assert.Empty(meter.Skips);
    }

    [Theory]
    [InlineData(-9600 * 24, 9000)]
    [InlineData(-35 * 24, 9000)]
    [InlineData(-20 * 24, 3)]
    [InlineData(-24, 9000.1)]
    [InlineData(12, 9000.1)]
    public async Task A_false_stamp_rewrites_nothing_and_invents_nothing(int hoursAhead, double kwh)
    {
        using var meter = await WithOldHistoryAsync();
        var before = await meter.HoursAsync();
        meter.Clock.Advance(Duration.FromMinutes(20));
        foreach (int quarter in Enumerable.Range(0, 9))
        {
            meter.Hear(
                Stamped(
                    _noon + Duration.FromHours(hoursAhead) + quarter * _quarter,
                    $"\"import_kwh\":{kwh},\"power_w\":77"
                )
            );
        }

        await meter.DeliverAsync();
        Assert.Equal(before, await meter.HoursAsync());
        Assert.Equal(Enumerable.Repeat(Skip.BadTime, 18), meter.Skips);
    }

    [Fact]
    public async Task Stamped_readings_wait_for_a_slow_clock_even_across_a_restart()
    {
        using var meter = await new OwnedMeter(_noon - Duration.FromDays(2)).RestartAsync();
        foreach (var i in Enumerable.Range(0, 97))
        {
            meter.Hear(Stamped(_noon - i * _quarter, "\"power_w\":500"));
        }

        await meter.DeliverAsync();
        Assert.Empty(await meter.HoursAsync());
        meter.Clock.Step(Duration.FromDays(2));
        await (await meter.RestartAsync()).DeliverAsync();
        Assert.Equal(Enumerable.Repeat(0.5, 24), (await meter.HoursAsync()).Select(hour => hour.MeasuredKw));
    }

    [Theory]
    [InlineData(4, 4 * 24.0, "E", 4 * 24)]
    [InlineData(4, 43_000, "", 0)]
    [InlineData(20, 20 * 24.0, "", 0)]
    public async Task Energy_is_spread_over_a_bounded_gap_only_and_a_new_meter_leaves_it_empty(
        int days,
        double kwh,
        string letter,
        int count
    )
    {
        using var meter = await new OwnedMeter(_noon).RestartAsync();
        await PlayAsync(meter, 9, i => $$"""{"import_kwh":{{9000 + i / 4.0}},"export_kwh":0}""");
        meter.Clock.Advance(Duration.FromDays(days) - _quarter);
        await PlayAsync(meter, 9, i => $$"""{"import_kwh":{{9002 + kwh + i / 4.0}},"export_kwh":0}""");
        Assert.Equal(
            $"PM{string.Concat(Enumerable.Repeat(letter, count))}",
            (await meter.QualitiesAsync())[..(2 + count)]
        );
        Assert.InRange((await meter.HoursAsync()).Count - count, 4, 5);
    }

    [Fact]
    public async Task A_new_unit_is_remembered_after_its_readings_have_expired_but_one_that_is_configured_is_believed()
    {
        using var meter = await new OwnedMeter(_noon - Duration.FromHours(1)).RestartAsync();
        var hour = Duration.FromHours(1);
        await PlayAsync(meter, 800, i => $$"""{"import_kwh":{{(9000.5 + 0.37 * i) * (i < 50 ? 1 : 1000)}}}""", hour);
        await meter.Owner.ExpireAsync(_noon + 700 * hour);
        await PlayAsync(
            await meter.RestartAsync(),
            5,
            i => $$"""{"import_kwh":{{(9000.5 + 0.37 * (800 + i)) * 1000}}}""",
            hour
        );
        Assert.Contains("changed its unit", meter.Owner.Snapshot.Notes.Single().Text);

        meter.Entry = "preset: json, energy_unit: Wh";
        await PlayAsync(
            await meter.RestartAsync(),
            5,
            i => $$"""{"import_kwh":{{(9000.5 + 0.37 * (805 + i)) * 1000}}}""",
            hour
        );
        AssertClose(Enumerable.Repeat(0.37, 809), (await meter.HoursAsync()).Select(one => one.MeasuredKw), 1e-6);
        Assert.Empty(meter.Owner.Snapshot.Notes);
    }

    [Fact]
    public async Task A_wrong_unit_that_the_user_mends_is_not_kept()
    {
        using var meter = await new OwnedMeter(_noon - _quarter, "preset: json, energy_unit: Wh").RestartAsync();
        await PlayAsync(meter, 13, i => $$"""{"import_kwh":{{900_000 + i / 4.0}}}""");
        meter.Entry = "preset: json";
        await PlayAsync(await meter.RestartAsync(), 12, i => $$"""{"import_kwh":{{900_000 + (13 + i) / 4.0}}}""");
        Assert.Equal(1, (await meter.HoursAsync())[^1].MeasuredKw, 1e-6);
    }

    [Theory]
    [InlineData("ha-energy", "Wh", "MWh")]
    [InlineData("ha-power", "kW", "W")]
    public async Task Home_Assistants_presets_follow_the_sensors_unit(string preset, string first, string second)
    {
        using var meter = await new OwnedMeter(_noon - _quarter, $"preset: {preset}").RestartAsync();
        for (int i = 0; i <= 24; i++)
        {
            var unit = Unit.Parse(i < 10 ? first : second);
            meter.Clock.Advance(_quarter);
            meter.Hear($"{(unit.IsEnergy ? 4000 + i * 1.7 / 4 : 1.7) / unit.Kilo}", "m/state");

            // The unit comes after the state, and need not come again after a restart.
            if (i is 0 or 10)
            {
                meter.Hear($"\"{unit.Symbol}\"", "m/unit_of_measurement");
            }

            await meter.DeliverAsync();
            if (i == 15)
            {
                await meter.RestartAsync();
            }
        }

        AssertClose(Enumerable.Repeat(1.7, 6), (await meter.HoursAsync()).Select(hour => hour.MeasuredKw), 1e-6);
        meter.Hear("\"°C\"", "m/unit_of_measurement");
        await PlayAsync(meter, 1, _ => "21", topic: "m/state");
        Assert.Contains(Skip.WrongUnit, meter.Skips);
    }

    [Fact]
    public async Task Power_that_holds_for_hours_stops_holding_when_its_sensor_is_unavailable()
    {
        using var meter = await new OwnedMeter(_noon - Duration.FromHours(3), "preset: ha-power").RestartAsync();
        string[] states = ["2000", "unavailable", "500", "600"];
        await PlayAsync(meter, 4, i => states[i], Duration.FromHours(3), "m/state");
        Assert.Equal([2, 2, 2, 0.5, 0.5, 0.5], (await meter.HoursAsync()).Select(hour => hour.MeasuredKw));
    }

    [Theory]
    [InlineData("import: a }, { part: car, import: '- b'", 0.6)]
    [InlineData("import: 'a - b'", 0.6)]
    [InlineData("import: 'b - a'", -0.6)]
    [InlineData("import: '- b'", -0.4)]
    [InlineData("import: a, export: '- b'", 0.6)]
    public async Task A_negated_counter_subtracts(string rules, double kw)
    {
        using var meter = await new OwnedMeter(_noon - _quarter, $"read: [{{ {rules} }}]").RestartAsync();
        await PlayAsync(meter, 13, i => $$"""{"a":{{700 + i / 4.0}},"b":{{(i == 6 ? 0 : 900 + i * 0.1)}}}""");
        AssertClose([kw, kw, kw], (await meter.HoursAsync()).Select(hour => hour.MeasuredKw), 1e-6);
    }

    [Theory]
    [InlineData("power", 2000, 300)]
    [InlineData("import", 2, 0.3)]
    public async Task A_part_that_falls_silent_is_not_held_and_its_hours_are_partial(
        string key,
        double heater,
        double rest
    )
    {
        using var meter = await new OwnedMeter(_noon - _quarter, $"read: [{{ topic: /+, {key}: . }}]").RestartAsync();
        for (int i = 0; i <= 20; i++)
        {
            meter.Clock.Advance(_quarter);
            double Value(double load) => key == "power" ? load : 500.03 + load * i / 4;
            meter.Hear($"{Value(rest)}", "m/rest");
            if (i <= 8)
            {
                meter.Hear($"{Value(heater)}", "m/heater");
            }

            await meter.DeliverAsync();
        }

        Assert.Equal("MMPPP", await meter.QualitiesAsync());
        Assert.Equal(0.3, (await meter.HoursAsync())[^1].LoadKw, 1e-6);
        Assert.Contains("fallen silent", meter.Owner.Snapshot.Notes.Single().Text);
    }

    [Fact]
    public async Task An_export_counter_says_nothing_about_import()
    {
        using var meter = await new OwnedMeter(_noon - _quarter).RestartAsync();
        await PlayAsync(meter, 21, i =>
            i <= 8 ? $$"""{"import_kwh":{{50 + i / 4.0}},"export_kwh":7}""" : """{"export_kwh":7}"""
        );
        Assert.Equal("MM", await meter.QualitiesAsync());
    }

    [Fact]
    public async Task A_meter_of_whole_kWh_has_estimated_hours_and_a_forecast_all_the_same()
    {
        using var meter = await new OwnedMeter(_noon - _quarter).RestartAsync();
        await PlayAsync(meter, 4 * 72 + 1, i => $$"""{"import_kwh":{{Math.Floor(5000 + 0.3 * i / 4)}}}""");
        Assert.DoesNotContain('M', (await meter.QualitiesAsync())[4..]);
        Assert.Equal(0.3 * 24, meter.Owner.Snapshot.Digest!.Tomorrow.Kwh, 1.5);
        Assert.Contains("whole kWh", meter.Owner.Snapshot.Notes.Single().Text);
    }

    [Fact]
    public async Task A_day_of_readings_each_second_is_booked_in_pieces_that_join()
    {
        using var meter = await new OwnedMeter(_noon).RestartAsync();
        for (int second = 0; second <= 86_400; second++)
        {
            double kwh =
                Math.Round(second > 40_000 && second < 43_000 ? 0 : 7000 + 0.4 * second / 3600, 2)
                * (second > 60_000 ? 1000 : 1);
            meter.Hear(Stamped(_noon - Duration.FromSeconds(86_400 - second), $"\"import_kwh\":{kwh},\"power_w\":400"));
        }

        await meter.DeliverAsync();
        AssertClose(Enumerable.Repeat(0.4, 24), (await meter.HoursAsync()).Select(hour => hour.MeasuredKw), 0.011);
    }

    private static string Stamped(Instant time, string fields) => $"{{\"time\":{time.ToUnixTimeSeconds()},{fields}}}";

    /// <summary>Thirty days of a steady kW until noon, of which only the last readings are left.</summary>
    private static async Task<OwnedMeter> WithOldHistoryAsync()
    {
        var meter = await new OwnedMeter(_noon).RestartAsync();
        foreach (var i in Enumerable.Range(0, 2881).Reverse())
        {
            meter.Hear(Stamped(_noon - i * _quarter, $"\"import_kwh\":{9000 - i / 4.0}"));
        }

        await meter.DeliverAsync();
        await meter.Owner.ExpireAsync(_noon - Duration.FromDays(2));
        Assert.Equal(new string('M', 720), await meter.QualitiesAsync());
        return meter;
    }

    private static async Task PlayAsync(
        OwnedMeter meter,
        int count,
        Func<int, string> payload,
        Duration? spacing = null,
        string topic = "m"
    )
    {
        for (int i = 0; i < count; i++)
        {
            meter.Clock.Advance(spacing ?? _quarter);
            meter.Hear(payload(i), topic);
            await meter.DeliverAsync();
        }
    }
}
