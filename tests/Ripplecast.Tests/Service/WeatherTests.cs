using System.Net;
using System.Text.Json;
using NodaTime;
using Ripplecast.Service;
using Ripplecast.Service.Weather;

namespace Ripplecast.Tests.Service;

public sealed class WeatherTests : IAsyncDisposable
{
    private static readonly Instant _noon = SettableClock.Noon;

    private readonly Site _site = new();
    private readonly SettableClock _clock = new(_noon);

    [Fact]
    public async Task Open_Meteo_gives_hourly_means_and_once_it_is_stale_the_forecast_says_so()
    {
        using var standIn = new HttpListener { Prefixes = { $"http://127.0.0.1:{FreePort()}/" } };
        standIn.Start();
        _site.Configure(
            $"{Site.House}\nweather: {{ open_meteo: {{ latitude: 47.4, longitude: 8.5, url: '{standIn.Prefixes.Single()}v1/forecast' }} }}");
        await _site.StartAsync(_clock);
        var call = await standIn.GetContextAsync();
        var query = call.Request.QueryString;
        Assert.Equal(
            ("47.4", "8.5", "temperature_2m", "unixtime"), (query["latitude"], query["longitude"], query["hourly"], query["timeformat"]));
        int[] hours = [.. Enumerable.Range(-400, 600)];
        var hourly = new
        {
            time = hours.Select(hour => _noon.ToUnixTimeSeconds() + 3600 * hour),
            temperature_2m = hours.Select(hour => hour == -50 ? null : (double?)Math.Abs(hour % 10)),
        };
        call.Response.Close(JsonSerializer.SerializeToUtf8Bytes(new { latitude = 47.4, utc_offset_seconds = 0, hourly }), willBlock: true);

        var book = _site.Host.Get<WeatherBook>();
        await Until("temperature", () => book.At(_noon + Duration.FromHours(3)) == 3.5);
        Assert.Equal(double.NaN, book.At(_noon - Duration.FromHours(50)));
        using var meter = await Peer.ConnectAsync(_site.EmbeddedBroker);
        await meter.PublishAsync(History.Counter(_noon, 360, perHour: 1));
        await _site.UntilIdle();
        Assert.DoesNotContain("weather", await _site.TextAsync("/api/v1/meters/house/forecast"));

        _clock.Advance(Duration.FromDays(5));
        await Until("note", async () =>
            (await _site.TextAsync("/api/v1/meters/house/forecast")).Contains("without weather", StringComparison.Ordinal));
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
        Assert.Equal(5.5, _site.Host.Get<WeatherBook>().At(_noon));
    }

    public ValueTask DisposeAsync() => _site.DisposeAsync();
}
