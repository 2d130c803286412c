using System.Net;
using System.Text.Json;
using MQTTnet;
using MQTTnet.Server;
using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Meters;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Receiving;
using Ripplecast.Telegrams;
using Ripplecast.Telegrams.Commands;

namespace Ripplecast.Tests.Service.Derivation;

/// <summary>
/// A service on a simulated clock, with a broker that outlasts it, and all that can happen to such a service.
/// </summary>
internal sealed class SimulatedSite : IAsyncDisposable
{
    private const string Receiver = "receivers: [{ name: cellar, source: { file: mains.wav }, protocol: decabit }]";
    private const int MainsRateHz = 8000;

    /// <summary>Three seconds without a telegram.</summary>
    private static readonly float[] _mains =
    [
        .. Enumerable.Range(0, 3 * MainsRateHz).Select(i => 0.5f * float.SinPi(100f * i / MainsRateHz)),
    ];

    private readonly MqttServer _broker;

    private SimulatedSite(SimulatedClock clock, MqttServer broker)
    {
        Clock = clock;
        _broker = broker;
    }

    public Site Site { get; } = new();

    public SimulatedClock Clock { get; }

    public Instant ThisHour => new HourGrid(0).StartOf(Clock.Now());

    public string DatabasePath => Site.Scratch["data/ripplecast.db"];

    /// <summary>Makes a site with one receiver. Its service is not started yet.</summary>
    public static async Task<SimulatedSite> CreateAsync(SimulatedClock clock)
    {
        int port = FreePort();
        var options = new MqttServerOptionsBuilder()
            .WithDefaultEndpoint()
            .WithDefaultEndpointBoundIPAddress(IPAddress.Loopback)
            .WithDefaultEndpointBoundIPV6Address(IPAddress.None)
            .WithDefaultEndpointPort(port);
        var site = new SimulatedSite(clock, new MqttServerFactory().CreateMqttServer(options.Build()));
        await site._broker.StartAsync();
        site.Site.Configure(Receiver, new Uri($"mqtt://127.0.0.1:{port}"));
        Mains.SaveWav(site.Site.Scratch["mains.wav"], _mains, MainsRateHz);
        return site;
    }

    /// <summary>Starts the service, or restarts it.</summary>
    public Task StartAsync() => Site.StartAsync(Clock, waits: false);

    /// <summary>
    /// Sends a steady load's counter for each half hour between two hours, which count from the present one.
    /// </summary>
    public Task FeedAsync(string topic, double loadKw, int firstHour, int lastHour)
    {
        var messages = Enumerable
            .Range(2 * firstHour, 2 * (lastHour - firstHour) + 1)
            .Select(half => new
            {
                Time = ThisHour + Duration.FromMinutes(30 * half),
                ImportKwh = loadKw * (5000 + half / 2.0),
            });
        return Site.SendAsync(topic, messages);
    }

    /// <summary>Uploads a load that varies over the day, between two hours that count from the present one.</summary>
    public Task<HttpStatusCode> ImportAsync(string meter, double meanKw, int firstHour, int lastHour = 0)
    {
        var rows = Enumerable
            .Range(firstHour, lastHour - firstHour)
            .Select(hour => ThisHour + Duration.FromHours(hour))
            .Select(start => $"{start},{meanKw * (1 + 0.3 * double.SinPi(start.InUtc().Hour / 12.0))}");
        return RequestAsync(HttpMethod.Post, $"meters/{meter}/import", string.Join('\n', rows.Prepend("time,load")));
    }

    public async Task<HttpStatusCode> RequestAsync(HttpMethod method, string route, string body = "")
    {
        using var request = new HttpRequestMessage(method, $"/api/v1/{route}") { Content = new StringContent(body) };
        using var reply = await Site.While(Site.Http.SendAsync(request, Cancellation));
        string text = await reply.Content.ReadAsStringAsync(Cancellation);
        Assert.True(reply.StatusCode < HttpStatusCode.InternalServerError, text);
        return reply.StatusCode;
    }

    /// <summary>Lets the receiver hear a Decabit telegram that has just ended.</summary>
    public void Hear(int command, bool isOn, double confidence = 1)
    {
        var frame = new Frame
        {
            Protocol = Mains.Decabit,
            OffsetS = 0,
            Bits = Decabit.Word(command, isOn),
            Confidence = confidence,
        };
        var length = Duration.FromSeconds(Mains.Decabit.DurationS);
        long startMs = Site.Host.Get<WallClock>().SteadyMs;
        Clock.Advance(length);
        Site.Host.Get<FrameLog>()
            .Add(new HeardFrame("cellar", frame, startMs, startMs + (long)length.TotalMilliseconds));
    }

    /// <summary>Waits until no meter waits for a renewal, and no telegram for the store.</summary>
    public Task UntilIdle() =>
        Site.Until("idle service", () =>
            Site.Host.Get<ForecastScheduler>().PendingCount + Site.Host.Get<FrameLog>().UnstoredCount == 0
        );

    /// <summary>What the broker holds, by topic.</summary>
    public async Task<Dictionary<string, string>> RetainedAsync() =>
        (await _broker.GetRetainedMessagesAsync()).ToDictionary(
            message => message.Topic,
            message => message.ConvertPayloadToString()
        );

    /// <param name="payload">Null if the topic must hold nothing.</param>
    public Task UntilRetained(string topic, string? payload) =>
        Site.Until(
            $"'{payload}' on {topic}",
            async () => (await RetainedAsync()).GetValueOrDefault($"ripplecast/{topic}"),
            held => held == payload
        );

    public Task UntilRoute(string route, Predicate<JsonElement> holds) =>
        Site.Until($"right answer of {route}", () => Site.GetAsync(route), holds);

    public async ValueTask DisposeAsync()
    {
        await Site.DisposeAsync();
        await _broker.StopAsync();
        _broker.Dispose();
    }
}
