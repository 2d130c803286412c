using System.Net;
using System.Text.Json;
using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Service.Weather;

namespace Ripplecast.Tests.Service;

public sealed class WeatherTests : IAsyncDisposable
{
    private static readonly Instant _noon = SimulatedClock.Noon;

    private readonly Site _site = new();
    private readonly SimulatedClock _clock = new(_noon);

    [Fact]
    public async Task Open_Meteo_gives_hourly_means_and_once_it_is_stale_the_forecast_says_so()
    {
        using var standIn = new HttpListener { Prefixes = { $"http://127.0.0.1:{FreePort()}/" } };
        standIn.Start();
        _site.Configure(
            $"{Site.House}\nweather: "
                + $"{{ open_meteo: {{ latitude: 47.4, longitude: 8.5, url: "
                + $"'{standIn.Prefixes.Single()}v1/forecast' }} }}"
        );
        await _site.StartAsync(_clock);
        var call = await _site.While(standIn.GetContextAsync());
        var query = call.Request.QueryString;
        Assert.Equal(
            ("47.4", "8.5", "temperature_2m,shortwave_radiation", "unixtime"),
            (query["latitude"], query["longitude"], query["hourly"], query["timeformat"])
        );
        int[] hours = [.. Enumerable.Range(-400, 600)];
        var hourly = new
        {
            time = hours.Select(hour => _noon.ToUnixTimeSeconds() + 3600 * hour),
            temperature_2m = hours.Select(hour => hour == -50 ? null : (double?)Math.Abs(hour % 10)),
            shortwave_radiation = hours.Select(hour => Math.Abs(hour)),
        };
        call.Response.Close(
            JsonSerializer.SerializeToUtf8Bytes(
                new
                {
                    latitude = 47.4,
                    utc_offset_seconds = 0,
                    hourly,
                }
            ),
            willBlock: true
        );

        var weather = _site.Host.Get<SiteWeather>();
        await _site.Until("temperature", () => weather.At(_noon + Duration.FromHours(3)) == new HourWeather(3.5, 4));
        Assert.Equal(double.NaN, weather.At(_noon - Duration.FromHours(50)).TemperatureC);
        await _site.SendAsync(History.Counter(_noon, 360, perHour: 1));
        await _site.UntilIdle();
        Assert.DoesNotContain("weather", await _site.TextAsync("/api/v1/meters/house/forecast"));

        _clock.Advance(Duration.FromDays(5));
        await _site.Until("note", async () =>
            (await _site.TextAsync("/api/v1/meters/house/forecast")).Contains(
                "without weather",
                StringComparison.Ordinal
            )
        );
    }

    [Fact]
    public async Task Temperatures_from_a_topic_are_averaged_over_their_hour()
    {
        await _site.Configure("weather: { topic: garden, path: air.celsius }").StartAsync(_clock);
        using var sensor = await Peer.ConnectAsync(_site.EmbeddedBroker);
        foreach (string value in (string[])["4", "\"unavailable\"", "-127", "7"])
        {
            await sensor.PublishAsync("garden", $$$"""{"air":{"celsius":{{{value}}}}}""");
        }

        _clock.Advance(Clocks.Hour);
        Assert.Equal(5.5, _site.Host.Get<SiteWeather>().At(_noon).TemperatureC);
    }

    [Fact]
    public async Task Imported_history_gets_its_weather_from_the_archive_year_by_year_and_a_refusal_is_named()
    {
        using var standIn = new HttpListener { Prefixes = { $"http://127.0.0.1:{FreePort()}/" } };
        standIn.Start();
        _site.Configure(
            $"{Site.House}\nweather: "
                + $"{{ open_meteo: {{ latitude: 47.4, longitude: 8.5, url: "
                + $"'{standIn.Prefixes.Single()}v1/forecast' }} }}"
        );
        await _site.StartAsync(_clock);
        var refused = (await standIn.GetContextAsync()).Response;
        refused.StatusCode = 429;
        refused.Close(
            """{"error": true, "reason": "Minutely API request limit exceeded."}"""u8.ToArray(),
            willBlock: true
        );
        await _site.UntilProblem("status 429: Minutely API request limit exceeded.");
        await _site.UntilHealthy();

        var first = Instant.FromUtc(_noon.InUtc().Year - 1, 12, 30, 0, 0);
        await _site.ImportAsync("house", History.Csv(first + Duration.FromDays(1), 24));
        foreach (var start in (Instant[])[first + Duration.FromDays(2), first])
        {
            var call = await _site.While(standIn.GetContextAsync());
            Assert.Equal(
                ("/v1/archive", $"{start.InUtc().Date:R}"),
                (call.Request.Url!.AbsolutePath, call.Request.QueryString["start_date"])
            );
            int[] hours = [.. Enumerable.Range(0, 72)];
            var hourly = new
            {
                time = hours.Select(hour => start.ToUnixTimeSeconds() + 3600 * hour),
                temperature_2m = hours,
                shortwave_radiation = hours,
            };
            call.Response.Close(JsonSerializer.SerializeToUtf8Bytes(new { hourly }), willBlock: true);
        }

        await _site.Until("past weather", () =>
            _site.Host.Get<SiteWeather>().At(first + Duration.FromHours(10)) == new HourWeather(10.5, 11)
        );
    }

    [Fact]
    public async Task Weather_ahead_comes_over_MQTT_and_a_mistake_in_it_is_named()
    {
        await _site.Configure("weather: { forecast_topic: sky }").StartAsync(_clock);
        using var peer = await Peer.ConnectAsync(_site.EmbeddedBroker);
        foreach (
            string wrong in (string[])
                ["rain", "[5]", "{}", """[{"time": "soon", "temperature": 3}]""", """[{"time": "2026-01-01"}]"""]
        )
        {
            await peer.PublishAsync("sky", wrong);
            await _site.UntilProblem("weather on sky");
        }

        string At(int hours) => Json.Stamp(_noon + Duration.FromHours(hours));
        await peer.PublishAsync(
            "sky",
            $$"""{"forecast": [{"datetime": "{{At(1)}}", "temperature": 3, "irradiance": 250}, {"datetime": "{{At(4)}}", "temperature": 9}]}"""
        );
        var weather = _site.Host.Get<SiteWeather>();
        Assert.Equal(
            [new(3, 250), new HourWeather(5, double.NaN)],
            [weather.At(_noon + Clocks.Hour), weather.At(_noon + 2 * Clocks.Hour)]
        );
        Assert.DoesNotContain("sky", await _site.TextAsync("/healthz"));
    }

    public ValueTask DisposeAsync() => _site.DisposeAsync();
}
