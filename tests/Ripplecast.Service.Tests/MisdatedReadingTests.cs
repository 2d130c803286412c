using NodaTime;
using Ripplecast.Metering.Hours;

namespace Ripplecast.Tests.Service;

/// <summary>A meter of a steady 1.2 kW, whose service is restarted with another date.</summary>
public sealed class MisdatedReadingTests : IDisposable
{
    private static readonly Duration _year = Duration.FromDays(365);

    private readonly OwnedMeter _meter = new(SimulatedClock.Noon);
    private double _totalKwh = 500;

    [Theory]
    [InlineData(365 * 24, 1)]
    [InlineData(365 * 24, 60)]
    [InlineData(72, 2)]
    [InlineData(5, 1)]
    public async Task A_run_with_the_clock_ahead_does_not_stop_the_record(int aheadHours, int runHours)
    {
        await BootAsync(Duration.Zero, hours: 30);
        await BootAsync(Duration.FromHours(aheadHours), runHours);
        await BootAsync(-Duration.FromHours(aheadHours), hours: 12);

        var hours = await _meter.HoursAsync();
        Assert.Equal(_meter.Clock.Now() - Clocks.Hour, hours[^1].Start);
        Assert.All(hours[..29].Concat(hours[^11..]), hour => Assert.Equal(HourQuality.Measured, hour.Quality));
        Assert.All(hours, hour => Assert.Equal(1.2, hour.ImportKwh, 1e-6));
        Assert.Contains("set aside", Assert.Single(_meter.Owner.Snapshot.Problems).Text);
        Assert.NotNull(await _meter.Store.FirstSetAsideAsync("house", 0, long.MaxValue));
    }

    [Fact]
    public async Task Hours_that_were_set_aside_stay_out_when_their_date_comes()
    {
        await BootAsync(Duration.FromHours(30), hours: 2);
        await BootAsync(-Duration.FromHours(30), hours: 28);
        await BootAsync(Duration.Zero, hours: 6);
        var hours = await _meter.HoursAsync();
        Assert.Equal(34, hours.Count);
        Assert.All(hours, hour => Assert.Equal(1.2, hour.ImportKwh, 1e-6));
    }

    [Theory]
    [InlineData(5)]
    [InlineData(60)]
    public async Task History_returns_whole_if_it_was_the_later_clock_that_was_wrong(int historyHours)
    {
        await BootAsync(Duration.Zero, historyHours);
        var history = await _meter.HoursAsync();
        await BootAsync(-_year, hours: 2);
        await BootAsync(_year, hours: 3);
        Assert.Equal(
            history,
            (await _meter.HoursAsync()).Where(hour => hour.Start >= SimulatedClock.Noon).Take(history.Count)
        );
        Assert.Empty(_meter.Owner.Snapshot.Problems);
    }

    [Fact]
    public async Task A_clock_that_is_set_soon_after_the_boot_brings_history_back_and_dates_the_new_readings()
    {
        await BootAsync(Duration.Zero, hours: 5);
        await BootAsync(-_year, hours: 0);
        await RunAsync(steps: 1);
        _meter.Clock.Step(_year);
        await RunAsync(steps: 23);
        Assert.Equal(SimulatedClock.Noon, (await _meter.HoursAsync())[0].Start);
        Assert.Equal("MMMMMMM", await _meter.QualitiesAsync());
    }

    [Fact]
    public async Task A_clock_that_falls_into_the_middle_of_the_record_moves_nothing()
    {
        await BootAsync(Duration.Zero, hours: 60);
        var history = await _meter.HoursAsync();
        await BootAsync(-Duration.FromHours(30), hours: 2);
        Assert.Equal(history, await _meter.HoursAsync());
    }

    public void Dispose() => _meter.Dispose();

    private async Task BootAsync(Duration clockStep, int hours)
    {
        _meter.Clock.Step(clockStep);
        await _meter.RestartAsync();
        await HearAsync();
        await RunAsync(12 * hours);
    }

    private async Task RunAsync(int steps)
    {
        for (int step = 0; step < steps; step++)
        {
            _meter.Clock.Advance(Duration.FromMinutes(5));
            _totalKwh += 0.1;
            await HearAsync();
        }
    }

    private async Task HearAsync()
    {
        _meter.Hear($$"""{ "import_kwh": {{_totalKwh}} }""");
        await _meter.DeliverAsync();
    }
}
