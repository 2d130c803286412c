using System.Net;
using Microsoft.Extensions.Logging;
using MQTTnet;
using NodaTime;
using Ripplecast.Cli.Hosting;
using Ripplecast.Forecasting;
using Ripplecast.Forecasting.Calendars;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Hosting;
using Ripplecast.Service.Meters;
using Ripplecast.Service.Mqtt;
using Ripplecast.Service.Weather;
using Ripplecast.Storage;
using Ripplecast.Telegrams;
using Ripplecast.Telegrams.Commands;

namespace Ripplecast.Cli.Demo;

/// <summary>Runs the real service on a simulated site, in a folder that is deleted afterwards.</summary>
internal static class DemoRun
{
    private const int HistoryDays = 42;
    private const double LiveEveryS = 2;

    private static readonly Protocol _decabit = ProtocolCatalog.BuiltIn.Get("decabit");
    private static readonly Duration _historyStep = Duration.FromMinutes(15);

    /// <param name="say">Receives the lines for the user.</param>
    public static async Task RunAsync(IPEndPoint http, IPEndPoint mqtt, Action<string> say)
    {
        var zone = DateTimeZoneProviders.Tzdb.GetZoneOrNull(TimeZoneInfo.Local.Id) ?? DateTimeZone.Utc;
        var site = new DemoSite(zone);
        var folder = Directory.CreateTempSubdirectory("ripplecast-demo-");
        try
        {
            var settings = new ServiceSettings(new SiteCalendar(zone), folder.FullName)
            {
                IsSimulated = true,
                NominalVoltageV = 230,
                Http = new HttpSettings { Listen = http },
                Mqtt = new MqttSettings { Listen = mqtt },
                FileEntries = DemoSettings.Fixed(site),
            };
            var now = TimeProvider.System.Now();
            var first = settings.Grid.StartOf(now) - Duration.FromDays(HistoryDays);
            DemoPast.Store(settings, site, first, now);
            await using var host = await ServiceHost.StartAsync(settings, TimeProvider.System, LogLevel.Warning);
            await DemoSettings.StoreAsync(host.Get<SettingsEditor>());
            say("This is a demo: the mains, the meter and the weather are simulated, and nothing is kept.");
            say($"Dashboard: {host.Address}");
            say($"MQTT:      {host.Get<EmbeddedBroker>().Url.OriginalString}, under ripplecast/#");
            await host.Get<SiteWeather>()
                .TakeAsync([
                    .. Enumerable
                        .Range(0, 24 * (HistoryDays + 9))
                        .Select(hour => first + Duration.FromHours(hour))
                        .Select(start => (start, HourWeather.Unknown with { TemperatureC = site.TemperatureC(start) })),
                ]);
            var running = Task.WhenAll(SendReadingsAsync(host, site, first), PrintEventsAsync(host, say));
            await host.WaitForShutdownAsync();
            await running.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    /// <summary>Publishes the history as fast as the broker accepts it, and then continues in real time.</summary>
    private static async Task SendReadingsAsync(ServiceHost host, DemoSite site, Instant first)
    {
        var broker = host.Get<EmbeddedBroker>().Endpoint;
        using var client = new MqttClientFactory().CreateMqttClient();
        await BrokerConnection.ConnectAsync(
            client,
            BrokerConnection.Options(new MqttSettings(), broker.Url).Build(),
            broker,
            host.Stopping
        );
        double importKwh = 18_000;
        for (var time = first; !host.Stopping.IsCancellationRequested; )
        {
            double kw = site.LoadKw(time);
            await client.PublishStringAsync(
                DemoSettings.HouseTopic,
                Json.Write(
                    new
                    {
                        Time = time,
                        PowerW = Math.Round(1000 * kw),
                        ImportKwh = importKwh,
                    }
                ),
                cancellationToken: host.Stopping
            );

            // Around the boiler's switches a reading a minute shows the step.
            bool isNearSwitch = site.IsBoilerOn(time - Duration.FromMinutes(5)) != site.IsBoilerOn(time + _historyStep);
            var next =
                time
                + (
                    isNearSwitch
                        ? Duration.FromMinutes(1)
                        : _historyStep - Duration.FromMinutes(time.InUtc().Minute % 15)
                );
            if (next > TimeProvider.System.Now())
            {
                await TimeProvider.System.TryDelayAsync(LiveEveryS, host.Stopping);
                next = TimeProvider.System.Now();
                await client.PublishStringAsync(
                    DemoSettings.ContactTopic,
                    site.ContactValue(next),
                    cancellationToken: host.Stopping
                );
                await client.PublishStringAsync(
                    DemoSettings.GarageTopic,
                    Json.Write(new { PowerW = Math.Round(1000 * DemoSite.GarageKw(next)) }),
                    cancellationToken: host.Stopping
                );
            }

            importKwh += kw * (next - time).TotalHours;
            time = next;
        }
    }

    private static async Task PrintEventsAsync(ServiceHost host, Action<string> say)
    {
        var house = host.Get<MeterDirectory>().Find("house")!;
        var store = host.Get<SiteStore>();
        bool hasForecast = false;
        long told = (await store.FramesAsync(new FrameFilter(), beforeId: null, limit: 1))[0].Id;
        while (await TimeProvider.System.TryDelayAsync(0.2, host.Stopping))
        {
            if (!hasForecast && house.Snapshot.Digest is { LastHourKw: not null } digest)
            {
                hasForecast = true;
                say($"Forecast:  {digest.NextHourKw:F2} kW next hour, {digest.Tomorrow.Kwh:F1} kWh tomorrow");
            }

            if (await store.FramesAsync(new FrameFilter(), beforeId: null, limit: 1) is [var (id, json)] && id > told)
            {
                told = id;
                var frame = System.Text.Json.JsonElement.Parse(json);
                say(
                    frame.TryGetProperty("reason", out var reason)
                        ? $"Rejected:  {frame.GetProperty("bits")}, {reason}"
                        : $"Telegram:  {frame.GetProperty("bits")}, "
                            + $"Decabit {Command.Read(_decabit, frame.GetProperty("bits").GetString()!)[0]}"
                );
            }
        }
    }
}
