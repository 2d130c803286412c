using NodaTime;

namespace Ripplecast.Tests.Support;

/// <summary>Sends a <see cref="History"/> to a service, and waits for its hours.</summary>
internal static class HistoryFeed
{
    public static async Task PublishAsync(
        this Peer meter,
        IEnumerable<(Instant Time, double Kwh)> readings,
        string topic = "home/meter"
    )
    {
        foreach (var (time, kwh) in readings)
        {
            await meter.PublishCounterAsync(topic, time, kwh);
        }
    }

    /// <inheritdoc cref="Site.SendAsync"/>
    public static Task SendAsync(
        this Site site,
        IEnumerable<(Instant Time, double Kwh)> readings,
        string topic = "home/meter"
    ) => site.SendAsync(topic, readings.Select(reading => new { reading.Time, ImportKwh = reading.Kwh }));

    /// <summary>Waits until the service has exactly these hours.</summary>
    public static async Task UntilHours(this Site site, int hours, string meter = "house")
    {
        static bool IsClose(double one, double other) => Math.Abs(one - other) < 1e-5;
        await site.Until($"{hours} right hours", async () =>
            await site.LoadsAsync(meter) is var loads
            && loads.Count == hours
            && loads.Zip(History.LoadsKw(hours), IsClose).All(same => same)
        );
    }
}
