using NodaTime;

namespace Ripplecast.Tests.Support;

/// <summary>A house's past, whose hours are known exactly.</summary>
internal static class History
{
    public static double LoadKw(int hour) => 1 + hour % 24 / 8.0 + hour % 5 / 4.0;

    public static List<double> LoadsKw(int hours) => [.. Enumerable.Range(0, hours).Select(LoadKw)];

    /// <summary>Counter readings over the hours before an instant, the last one at that instant.</summary>
    public static List<(Instant Time, double Kwh)> Counter(Instant end, int hours, int perHour = 2)
    {
        double kwh = 1000;
        return
        [
            .. Enumerable.Range(0, hours * perHour + 1).Select(i =>
                (
                    end - Duration.FromHours(hours) + i * Duration.FromMinutes(60 / perHour),
                    kwh += i == 0 ? 0 : LoadKw((i - 1) / perHour) / perHour)),
        ];
    }

    public static async Task PublishAsync(this Peer meter, IEnumerable<(Instant Time, double Kwh)> readings, string topic = "home/meter")
    {
        foreach (var (time, kwh) in readings)
        {
            await meter.PublishCounterAsync(topic, time, kwh);
        }
    }

    public static string Csv(Instant end, int hours) =>
        string.Join(
            '\n',
            Enumerable.Range(0, hours).Select(i => $"{Json.Stamp(end - Duration.FromHours(hours - i))},{LoadKw(i)}").Prepend("time,load"));

    /// <summary>Waits until the service has booked just these hours.</summary>
    public static async Task UntilBooked(this Site site, int hours, string meter = "house")
    {
        static bool IsClose(double one, double other) => Math.Abs(one - other) < 1e-5;
        await Until($"{hours} right hours", async () =>
            await site.LoadsAsync(meter) is var loads && loads.Count == hours && loads.Zip(LoadsKw(hours), IsClose).All(same => same));
    }
}
