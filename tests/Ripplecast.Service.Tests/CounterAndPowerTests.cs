using NodaTime;
using Ripplecast.Metering.Hours;

namespace Ripplecast.Tests.Service;

/// <summary>A meter whose counter falls back, or whose power disagrees with its counter.</summary>
public sealed class CounterAndPowerTests
{
    private const int StepMinutes = 5,
        StepsPerHour = 12;

    [Fact]
    public async Task A_plug_that_falls_back_to_midnights_total_at_each_power_cut_loses_only_those_steps()
    {
        using var meter = await new OwnedMeter(SimulatedClock.Noon).RestartAsync();
        double totalKwh = 500,
            savedKwh = totalKwh;
        int[] cutHours = [20, 31, 45, 55, 70];
        await RunAsync(meter, hours: 96, step =>
        {
            savedKwh = step % (24 * StepsPerHour) == 12 * StepsPerHour ? totalKwh : savedKwh;
            bool isCut = cutHours.Contains(step / StepsPerHour) && step % StepsPerHour == 6;
            totalKwh = isCut ? savedKwh : totalKwh + 0.05;
            return $$"""{ "import_kwh": {{totalKwh}} }""";
        });

        var hours = await meter.HoursAsync();
        Assert.Equal(96, hours.Count);
        Assert.All(hours, hour => Assert.Equal(0.6, hour.ImportKwh, 0.051));
        Assert.InRange(hours.Count(hour => hour.Quality == HourQuality.Measured), 96 - cutHours.Length, 96);
    }

    [Theory]
    [InlineData(-1, "'invert_power'")]
    [InlineData(-0.5, "'invert_power'")]
    [InlineData(0.33, "lacks a phase")]
    [InlineData(0.001, "'power_unit'")]
    public async Task Power_that_disagrees_steadily_gives_way_to_the_counter_and_the_cure_is_named(
        double factor,
        string remedy
    )
    {
        using var meter = await new OwnedMeter(SimulatedClock.Noon).RestartAsync();
        await RunHouseAsync(meter, factor);
        await AssertHoursAreRightAsync(meter);
        Assert.Contains(meter.Owner.Snapshot.Problems, problem =>
            problem.Text.Contains(remedy, StringComparison.Ordinal)
        );
    }

    [Fact]
    public async Task The_named_setting_ends_the_problem_of_a_reversed_clamp()
    {
        using var meter = await new OwnedMeter(SimulatedClock.Noon, "preset: json, invert_power: true").RestartAsync();
        await RunHouseAsync(meter, powerFactor: -1);
        await AssertHoursAreRightAsync(meter);
        Assert.Empty(meter.Owner.Snapshot.Problems);
    }

    [Fact]
    public async Task A_solar_home_with_only_an_import_counter_keeps_the_export_that_its_power_shows()
    {
        using var meter = await new OwnedMeter(SimulatedClock.Noon).RestartAsync();
        double totalKwh = 500,
            powerKw = 0;
        await RunAsync(meter, hours: 24, step =>
        {
            totalKwh += Math.Max(0, powerKw) / StepsPerHour;
            powerKw = step / StepsPerHour % 12 < 6 ? 1.2 : -2;
            return $$"""{ "import_kwh": {{totalKwh}}, "power_w": {{1000 * powerKw}} }""";
        });
        Assert.Equal(24, (await meter.HoursAsync()).Sum(hour => hour.ExportKwh), 0.01);
        Assert.Empty(meter.Owner.Snapshot.Problems);
    }

    private static double LoadKw(int hour) => 0.8 + 0.4 * (hour % 5);

    private static async Task AssertHoursAreRightAsync(OwnedMeter meter)
    {
        var hours = await meter.HoursAsync();
        AssertClose(
            Enumerable.Range(0, 24).Select(LoadKw),
            hours.Select(hour => hour.ImportKwh - hour.ExportKwh),
            1e-6
        );
        Assert.All(hours, hour => Assert.Equal(HourQuality.Measured, hour.Quality));
    }

    private static Task RunHouseAsync(OwnedMeter meter, double powerFactor) => RunAsync(meter, hours: 24, step =>
        {
            double totalKwh =
                500 + Enumerable.Range(0, step).Sum(earlier => LoadKw(earlier / StepsPerHour) / StepsPerHour);
            return $$"""{ "import_kwh": {{totalKwh}}, "power_w": {{1000 * powerFactor * LoadKw(step / StepsPerHour)}} }""";
        });

    private static async Task RunAsync(OwnedMeter meter, int hours, Func<int, string> payloadAt)
    {
        for (int step = 0; step <= hours * StepsPerHour; step++)
        {
            meter.Hear(payloadAt(step));
            await meter.DeliverAsync();
            meter.Clock.Advance(Duration.FromMinutes(StepMinutes));
        }
    }
}
