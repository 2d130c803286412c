using System.Net;
using System.Text.Json;
using NodaTime;

namespace Ripplecast.Tests.Service.Derivation;

/// <summary>
/// What the tests of a user's changes and corrections share. Each starts at 13:00 local time, without entries.
/// </summary>
public abstract class ChangeTest : IAsyncLifetime
{
    protected const int Day = 24;

    private protected SimulatedSite Simulated { get; private set; } = null!;

    private protected Site Site => Simulated.Site;

    public async ValueTask InitializeAsync()
    {
        Simulated = await SimulatedSite.CreateAsync(new SimulatedClock(SimulatedClock.Noon));
        await Simulated.StartAsync();
    }

    public async ValueTask DisposeAsync()
    {
        await Simulated.DisposeAsync();
        GC.SuppressFinalize(this);
    }

    protected static bool IsNear(double actual, double expected) => Math.Abs(actual / expected - 1) < 0.1;

    protected static double TomorrowKwh(JsonElement meter) => meter.Number("summary.tomorrow.kwh");

    /// <param name="more">More members of the entry, each after a comma.</param>
    protected Task SetMeterAsync(string name, string topic, string more = "") =>
        Site.SetAsync($"meters/{name}", $$"""{ "preset": "json", "topic": "{{topic}}"{{more}} }""");

    protected async Task PostAsync(string route, string body = "") =>
        Assert.Equal(HttpStatusCode.OK, await Simulated.RequestAsync(HttpMethod.Post, route, body));

    /// <summary>Excludes the time between two hours, which count from the present one.</summary>
    protected Task ExcludeAsync(string meter, int firstHour, int lastHour)
    {
        var first = Simulated.ThisHour + Duration.FromHours(firstHour);
        var last = Simulated.ThisHour + Duration.FromHours(lastHour);
        return PostAsync($"meters/{meter}/exclude", $"{first}/{last}");
    }

    protected Task UntilTomorrow(string meter, double kwh) =>
        Simulated.UntilRoute($"meters/{meter}", view => IsNear(TomorrowKwh(view), kwh));

    protected Task UntilLoads(string meter, double loadKw, int hours) =>
        Site.Until(
            $"{hours} hours of {loadKw} kW",
            () => Site.LoadsAsync(meter),
            loads => loads.Count == hours && loads.TrueForAll(load => Math.Abs(load - loadKw) < 1e-3)
        );

    protected async Task<List<string>> MeterNamesAsync() =>
        (await Site.GetAsync("meters")).List("meters").ConvertAll(meter => meter.Text("name")!);
}
