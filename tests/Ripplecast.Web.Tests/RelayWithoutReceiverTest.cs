using System.Text.Json;
using NodaTime;

namespace Ripplecast.Web.Tests;

/// <summary>
/// A site without a receiver, whose low tariff is from 21:15 to 05:45. Each test starts at 13:00 on 10 November 2026.
/// </summary>
public abstract class RelayWithoutReceiverTest : IAsyncDisposable
{
    protected const string Contact = "relays: [{ name: low, contact: { topic: input } }]";
    protected const string Timetable = """relays: [{ name: low, timetable: [{ from: "21:15", to: "05:45" }] }]""";
    protected const string Tariff = "tariff: { currency: CZK, price: 5, relays: { low: 2 } }";

    protected static Instant Start { get; } = Instant.FromUtc(2026, 11, 10, 12, 0);

    private protected Site Site { get; } = new();

    private protected SimulatedClock Clock { get; } = new(Start);

    public async ValueTask DisposeAsync()
    {
        GC.SuppressFinalize(this);
        await Site.DisposeAsync();
    }

    protected static Instant Local(int month, int day, int hour = 0, int minute = 0) =>
        new LocalDateTime(2026, month, day, hour, minute).InZoneStrictly(Zurich).ToInstant();

    protected static bool IsLow(Instant time) =>
        time.InZone(Zurich) is var local && 60 * local.Hour + local.Minute is >= 21 * 60 + 15 or < 5 * 60 + 45;

    protected static IEnumerable<Instant> Quarters(Instant from, Instant to) =>
        Enumerable.Range(0, (int)((to - from).TotalMinutes / 15)).Select(i => from + Duration.FromMinutes(15 * i));

    /// <summary>The low tariff's switches as Home Assistant exports them.</summary>
    protected static string Export(Instant from, Instant to, string on = "on", string off = "off") =>
        string.Join(
            '\n',
            Quarters(from, to)
                .Where(time => IsLow(time) != IsLow(time - Duration.Epsilon))
                .Select(time => $"binary_sensor.hdo,{(IsLow(time) ? on : off)},{time}")
                .Prepend("entity_id,state,last_changed")
        );

    protected Task StartAsync(params string[] yaml) => Site.Configure(string.Join('\n', yaml)).StartAsync(Clock);

    protected async Task<JsonElement> PostAsync(string route, string body)
    {
        using var content = new StringContent(body);
        using var reply = await Site.While(Site.Http.PostAsync($"/api/v1/{route}", content, Cancellation));
        return JsonElement.Parse(await reply.Content.ReadAsStringAsync(Cancellation));
    }

    protected async Task PublishAsync(string topic, string payload, bool isRetained = false)
    {
        using var peer = await Peer.ConnectAsync(Site.EmbeddedBroker, filter: null);
        await Site.While(
            peer.PublishAsync(topic, payload, isRetained)
                .ContinueWith(sent => sent.IsCompletedSuccessfully, TaskScheduler.Default)
        );
    }

    protected Task UntilStatus(string path, string json) =>
        Site.Until(
            $"{json} at {path}",
            async () => (await Site.GetAsync("status")).At(path).GetRawText(),
            seen => seen == json
        );

    protected Task UntilNoProblem() => UntilStatus("problem_details", "[]");
}
