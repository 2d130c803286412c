using System.Collections.Concurrent;
using System.Net;
using System.Net.WebSockets;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Threading.Channels;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using NodaTime;

namespace Ripplecast.Tests.Support;

/// <summary>
/// Home Assistant's websocket on loopback, as its documentation has it, both direct and behind the Supervisor's /core.
/// </summary>
internal sealed class HomeStandIn(int port) : IAsyncDisposable
{
    public const string GridOnly = """{ "energy_sources": [{ "type": "grid", "stat_energy_from": "sensor.day" }] }""";

    /// <summary>The Supervisor's proxy passes no larger message.</summary>
    private const int MostAnswerBytes = 4 << 20;

    private WebApplication? _app;

    public Uri Url => new($"http://127.0.0.1:{port}");

    public string Token { get; set; } = "a-long-lived-token";

    /// <summary>The result of energy/get_prefs; null while the Energy dashboard has not been set up.</summary>
    public string? Preferences { get; set; }

    /// <summary>Each statistic's changes by the start of their hour, in Wh unless kWh are asked for.</summary>
    public ConcurrentDictionary<string, ConcurrentDictionary<Instant, double?>> Wh { get; } = [];

    /// <summary>The hourly forecast of weather.home.</summary>
    public List<(Instant Time, double? Fahrenheit)> Weather { get; } = [];

    public double? CloudPercent { get; set; }

    /// <summary>The hourly means of sensor.outdoor, which are in °F unless °C are asked for.</summary>
    public Dictionary<Instant, double> OutdoorC { get; } = [];

    /// <summary>The recorded states of binary_sensor.hdo, oldest first. The last one is its present state.</summary>
    public List<(Instant Time, string State)> Contact { get; } = [];

    /// <summary>The events that a subscription to entities gets, in the compressed form of that command.</summary>
    public Channel<string> EntityEvents { get; } = Channel.CreateUnbounded<string>();

    /// <summary>Gives a statistic a row for each of the hours before an instant, counted from the first.</summary>
    public void Record(string statistic, Instant end, int hours, Func<int, double> kwh) =>
        Wh[statistic] = new(
            Enumerable
                .Range(0, hours)
                .ToDictionary(i => end - Duration.FromHours(hours - i), i => (double?)(1000 * kwh(i)))
        );

    /// <param name="addRoutes">Adds what else is served at this address.</param>
    public async Task<HomeStandIn> StartAsync(Action<WebApplication>? addRoutes = null)
    {
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, port));
        builder.Services.AddRoutingCore();
        _app = builder.Build();
        _app.UseWebSockets();
        _app.Map("/api/websocket", ConverseAsync);
        _app.Map("/core/websocket", ConverseAsync);
        addRoutes?.Invoke(_app);
        await _app.StartAsync();
        return this;
    }

    public async ValueTask DisposeAsync()
    {
        if (_app is not null)
        {
            await _app.DisposeAsync();
        }

        _app = null;
    }

    private async Task ConverseAsync(HttpContext context)
    {
        using var socket = await context.WebSockets.AcceptWebSocketAsync();
        byte[] buffer = new byte[1 << 16];

        async Task<JsonElement> ExchangeAsync(object message)
        {
            byte[] bytes = JsonSerializer.SerializeToUtf8Bytes(message);
            ArgumentOutOfRangeException.ThrowIfGreaterThan(bytes.Length, MostAnswerBytes);
            await socket.SendAsync(bytes, WebSocketMessageType.Text, endOfMessage: true, context.RequestAborted);
            return JsonElement.Parse(
                buffer.AsSpan(0, (await socket.ReceiveAsync(buffer, context.RequestAborted)).Count)
            );
        }

        bool isIn = (await ExchangeAsync(new { type = "auth_required" })).Text("access_token") == Token;
        var command = await ExchangeAsync(new { type = isIn ? "auth_ok" : "auth_invalid" });
        while (isIn)
        {
            int id = command.At("id").GetInt32();
            if (command.Text("type") == "subscribe_entities")
            {
                await SendEventsAsync(socket, id, context.RequestAborted);
            }
            command = await ExchangeAsync(
                Result(command) is { } result
                    ? new
                    {
                        id,
                        type = "result",
                        success = true,
                        result,
                    }
                    : new
                    {
                        id,
                        type = "result",
                        success = false,
                        error = new { code = "not_found", message = "No prefs" },
                    }
            );
        }
    }

    private async Task SendEventsAsync(WebSocket socket, int id, CancellationToken aborted)
    {
        Task SendAsync(object message) =>
            socket.SendAsync(
                JsonSerializer.SerializeToUtf8Bytes(message),
                WebSocketMessageType.Text,
                endOfMessage: true,
                aborted
            );

        await SendAsync(
            new
            {
                id,
                type = "result",
                success = true,
            }
        );
        await foreach (string change in EntityEvents.Reader.ReadAllAsync(aborted))
        {
            await SendAsync(
                new
                {
                    id,
                    type = "event",
                    @event = JsonNode.Parse(change),
                }
            );
        }
    }

    private object? Result(JsonElement command) =>
        command.Text("type") switch
        {
            "get_config" => new
            {
                time_zone = "America/New_York",
                country = "US",
                latitude = 40.7,
                longitude = -74.0,
            },
            "history/history_during_period" => new Dictionary<string, object>
            {
                ["binary_sensor.hdo"] = Contact.Select(row => new
                {
                    s = row.State,
                    lu = row.Time.ToUnixTimeMilliseconds() / 1000.0,
                }),
            },
            "energy/get_prefs" => Preferences is null ? null : JsonNode.Parse(Preferences),
            "recorder/statistics_during_period" => command
                .List("statistic_ids")
                .Select(id => (Id: id.GetString()!, Rows: Rows(id.GetString()!, command)))
                .Where(statistic => statistic.Rows.Count > 0)
                .ToDictionary(),
            "get_states" => JsonNode.Parse(
                """
                [{ "entity_id": "weather.daily_only", "attributes": { "supported_features": 1 } },
                 { "entity_id": "weather.home", "state": "sunny",
                   "attributes": { "supported_features": 3, "temperature_unit": "°F", "temperature": 41 } },
                 { "entity_id": "binary_sensor.hdo", "state": "off", "attributes": { "friendly_name": "Low tariff" } },
                 { "entity_id": "sensor.kitchen",
                   "attributes": { "device_class": "temperature", "state_class": "measurement" } },
                 { "entity_id": "sensor.outdoor",
                   "attributes": { "device_class": "temperature", "state_class": "measurement" } }]
                """
            ),
            "call_service" when command.Text("target.entity_id") == "weather.home" => new
            {
                response = new Dictionary<string, object>
                {
                    ["weather.home"] = new
                    {
                        forecast = Weather.Select(hour => new
                        {
                            datetime = hour.Time.ToDateTimeOffset(),
                            temperature = hour.Fahrenheit,
                            cloud_coverage = CloudPercent,
                        }),
                    },
                },
            },
            _ => null,
        };

    private List<object> Rows(string statistic, JsonElement query)
    {
        var from = Instant.FromDateTimeOffset(query.At("start_time").GetDateTimeOffset());
        var to = Instant.FromDateTimeOffset(query.At("end_time").GetDateTimeOffset());
        if (statistic == "sensor.outdoor" && query.List("types")[0].GetString() == "mean")
        {
            bool isCelsius = query.Text("units.temperature") == "°C";
            return
            [
                .. OutdoorC
                    .Where(row => row.Key >= from && row.Key < to)
                    .Select(row => new
                    {
                        start = row.Key.ToUnixTimeMilliseconds(),
                        mean = isCelsius ? row.Value : 1.8 * row.Value + 32,
                    }),
            ];
        }

        double perUnit = query.TryGetProperty("units", out var units) && units.Text("energy") == "kWh" ? 1000 : 1;
        return
        [
            .. Wh.GetValueOrDefault(statistic, [])
                .Where(row => row.Key >= from && row.Key < to)
                .OrderBy(row => row.Key)
                .Select(row => new
                {
                    start = row.Key.ToUnixTimeMilliseconds(),
                    end = row.Key.ToUnixTimeMilliseconds() + 3_600_000,
                    change = row.Value / perUnit,
                }),
        ];
    }
}
