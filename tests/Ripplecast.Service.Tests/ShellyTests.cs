using NodaTime;
using Ripplecast.Metering.Hours;

namespace Ripplecast.Tests.Service;

public sealed class ShellyTests
{
    /// <summary>The device takes 0.6 kW, except from hour 4 to hour 8 of each twelve, when it returns energy.</summary>
    [Theory]
    [InlineData(0, 0)]
    [InlineData(0, 0.3)]
    [InlineData(250, 0.3)]
    public async Task Totals_that_come_in_separate_notifications_give_the_right_hours(
        double firstReturnedKwh,
        double returnedKw
    )
    {
        const int hourCount = 30;
        bool IsReturning(int hour) => returnedKw > 0 && hour % 12 is >= 4 and < 8;
        using var meter = await new OwnedMeter(SimulatedClock.Noon, "preset: shelly-gen2-switch").RestartAsync();
        void Notify(string key, double kwh) =>
            meter.Hear($$"""{"params": {"pm1:0": {"{{key}}": {"total": {{1000 * kwh:F3}} } } } }""", "m/events/rpc");

        double totalKwh = 900;
        double returnedKwh = firstReturnedKwh;
        for (int step = 0; step <= 12 * hourCount + 6; step++)
        {
            Notify("aenergy", totalKwh);
            Notify("ret_aenergy", returnedKwh);
            await meter.DeliverAsync();
            meter.Clock.Advance(Duration.FromMinutes(5));
            totalKwh += (IsReturning(step / 12) ? returnedKw : 0.6) / 12;
            returnedKwh += (IsReturning(step / 12) ? returnedKw : 0) / 12;
        }

        var hours = await meter.HoursAsync();
        var numbers = Enumerable.Range(0, hourCount).ToList();
        AssertClose(numbers.Select(hour => IsReturning(hour) ? 0 : 0.6), hours.Select(hour => hour.ImportKwh), 0.01);
        AssertClose(
            numbers.Select(hour => IsReturning(hour) ? returnedKw : 0),
            hours.Select(hour => hour.ExportKwh),
            0.01
        );
        Assert.All(hours, hour => Assert.Equal(HourQuality.Measured, hour.Quality));
    }
}
