using System.Net;
using System.Text;
using System.Text.Json;
using Microsoft.Extensions.Logging;
using NodaTime;
using Ripplecast.Cli.Hosting;
using Ripplecast.Metering.Files;
using Ripplecast.Metering.Tables;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters;
using Ripplecast.Service.Meters.Importing;
using Ripplecast.Service.Mqtt;
using Ripplecast.Storage;

namespace Ripplecast.Tests.Support;

/// <summary>An installation: a configuration, its data, and the service, in this process or as its own.</summary>
internal sealed class Site : IAsyncDisposable
{
    public const string House = "meters: [{ name: house, preset: json, topic: home/meter }]";

    /// <summary>
    /// A simulated clock moves this far after each look at a condition, so that the service's short waits end.
    /// </summary>
    private static readonly Duration _step = Duration.FromMilliseconds(250);

    private ServiceHost? _host;
    private SimulatedClock? _clock;

    public Site() =>
        Http = new HttpClient(new SocketsHttpHandler { UseProxy = false })
        {
            BaseAddress = new Uri($"http://127.0.0.1:{Port}"),
        };

    public Scratch Scratch { get; } = new();

    public int Port { get; } = FreePort();

    public HttpClient Http { get; }

    public string ConfigPath => Scratch["ripplecast.yaml"];

    public ServiceHost Host => _host!;

    /// <summary>True while the service runs in this process.</summary>
    public bool IsStarted => _host is not null;

    public Uri EmbeddedBroker => Host.Get<EmbeddedBroker>().Url;

    public static Instant ThisHour => new Ripplecast.Metering.Hours.HourGrid(0).StartOf(TimeProvider.System.Now());

    /// <param name="yaml">The rest of the configuration.</param>
    /// <param name="broker">Null for the embedded one.</param>
    /// <param name="mqtt">More keys for 'mqtt', each after a comma.</param>
    /// <param name="http">More keys for 'http', each after a comma.</param>
    public Site Configure(string yaml, Uri? broker = null, string mqtt = "", string http = "")
    {
        string where = broker is null ? "listen: \"127.0.0.1:0\"" : $"url: \"{broker}\"";
        File.WriteAllText(
            ConfigPath,
            $"timezone: Europe/Zurich\nhttp: {{ listen: \"127.0.0.1:{Port}\"{http} }}\nmqtt: "
                + $"{{ {where}{mqtt} }}\n{yaml}\n"
        );
        return this;
    }

    public async Task<Site> StartAsync(TimeProvider? clock = null, bool waits = true)
    {
        await StopAsync();
        _clock = clock as SimulatedClock;
        _host = await ServiceHost.StartAsync(
            ConfigurationFile.Load(ConfigPath),
            clock ?? TimeProvider.System,
            LogLevel.Error
        );
        if (waits)
        {
            await UntilStarted();
        }

        return this;
    }

    public Child Launch() => Child.Start("run", "--config", ConfigPath);

    /// <summary>
    /// Imports a file as the command does. A running service needs time to pass before it takes the import.
    /// </summary>
    public Task ImportAsync(string meter, string csv)
    {
        async Task<int> RunAsync()
        {
            var settings = ConfigurationFile.Load(ConfigPath);
            var record = MeterFile
                .Read([GivenFile.Of("", Encoding.UTF8.GetBytes(csv))], new ReadOptions { Zone = settings.Zone })
                .Meters[0];
            using var stores = Stores.In(Database.Open(settings.DatabasePath), settings.DataDirectory);
            var importer = await Importer.OpenAsync(stores, settings, TimeProvider.System);
            return (await importer.ImportAsync(importer.Prepare(meter, record, name: "")))[0].ChangedHours;
        }

        return While(Task.Run(RunAsync));
    }

    /// <summary>
    /// Puts messages into the service's inbox, and waits until all are stored. They share commits, unlike the messages
    /// of a device that waits for each acknowledgement.
    /// </summary>
    public async Task SendAsync(string topic, IEnumerable<object> messages)
    {
        int unstored = 0;
        Task NoteStored() => Task.FromResult(Interlocked.Decrement(ref unstored));

        foreach (object message in messages)
        {
            byte[] payload = Encoding.UTF8.GetBytes(Json.Write(message));
            Interlocked.Increment(ref unstored);
            await Host.Get<Inbox>()
                .AddAsync(topic, payload, isRetained: false, Sender.Device, NoteStored, Cancellation);
        }

        await Until("stored readings", () => Volatile.Read(ref unstored) == 0);
    }

    public async Task StopAsync()
    {
        if (_host is not null)
        {
            await _host.DisposeAsync();
        }

        _host = null;
    }

    /// <summary>Waits for something that must happen, while the site's simulated clock runs if it has one.</summary>
    public Task Until<T>(string what, Func<Task<T>> observe, Predicate<T> holds) =>
        Testing.Until(what, observe, holds, () => _clock?.Advance(_step));

    public Task Until(string what, Func<Task<bool>> holds) => Until(what, holds, isTrue => isTrue);

    public Task Until(string what, Func<bool> holds) => Until(what, () => Task.FromResult(holds()));

    /// <summary>Awaits a request that needs time to pass.</summary>
    public async Task<T> While<T>(Task<T> request)
    {
        await Until("answer", () => request.IsCompleted);
        return await request;
    }

    /// <summary>A start needs no time to pass, so this leaves a simulated clock where it is.</summary>
    public Task UntilStarted() =>
        Testing.Until("started service", HealthAsync, health => health.Status == HttpStatusCode.OK);

    public Task UntilHealthy() => Until("healthy service", HealthAsync, health => health.Status == HttpStatusCode.OK);

    /// <summary>Waits until every hour is calculated and every forecast has been made from all hours.</summary>
    public Task UntilIdle() => Until("idle service", async () => await MetricAsync("queue_depth{queue=\"meters") == 0);

    public Task UntilProblem(string text) =>
        Until($"problem '{text}'", HealthAsync, health => health.Text.Contains(text, StringComparison.Ordinal));

    public async Task<string> TextAsync(string route) =>
        await (await Http.GetAsync(route, Cancellation)).Content.ReadAsStringAsync(Cancellation);

    public async Task<JsonElement> GetAsync(string route) => JsonElement.Parse(await TextAsync($"/api/v1/{route}"));

    /// <summary>Sets an entry such as "relays/boiler", or removes it if there is no JSON.</summary>
    public async Task<(int Status, string Text)> TrySetAsync(string entry, string? json)
    {
        using var request = new HttpRequestMessage(
            json is null ? HttpMethod.Delete : HttpMethod.Put,
            $"/api/v1/settings/{entry}"
        );
        request.Content = json is null ? null : new StringContent(json);
        using var reply = await Http.SendAsync(request, Cancellation);
        var body = JsonElement.Parse(await reply.Content.ReadAsStringAsync(Cancellation));
        return ((int)reply.StatusCode, body.TryGetProperty("detail", out var detail) ? detail.GetString()! : "");
    }

    public async Task SetAsync(string entry, string? json) => Assert.Equal((200, ""), await TrySetAsync(entry, json));

    public async Task<List<double>> LoadsAsync(string meter = "house") =>
        (await GetAsync($"meters/{meter}/hours")).TryGetProperty("hours", out var hours)
            ? [.. hours.EnumerateArray().Select(hour => hour.Number("load"))]
            : [];

    /// <summary>The value of the series whose name and labels begin so; 0 if there is none.</summary>
    public async Task<double> MetricAsync(string series) =>
        (await TextAsync("/metrics"))
            .Split('\n')
            .Where(line => line.StartsWith($"ripplecast_{series}", StringComparison.Ordinal))
            .Sum(line => double.Parse(line[line.LastIndexOf(' ')..], null));

    public async ValueTask DisposeAsync()
    {
        await StopAsync();
        Http.Dispose();
        Scratch.Dispose();
    }

    private async Task<Reply> HealthAsync()
    {
        using var reply = await Http.GetAsync("/healthz", Cancellation);
        return new Reply(reply.StatusCode, await reply.Content.ReadAsStringAsync(Cancellation));
    }

    private sealed record Reply(HttpStatusCode Status, string Text);
}
