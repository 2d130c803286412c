using System.Text.Json;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using NodaTime;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;

namespace Ripplecast.Service.Weather;

/// <summary>
/// Fetches temperatures from Open-Meteo, if that is switched on. Without them the service is still well, and forecasts say so.
/// </summary>
internal sealed class OpenMeteo(ServiceSettings settings, WeatherBook book, ILogger logger) : BackgroundService
{
    private const double EveryS = 3 * 3600, FirstRetryS = 30;
    private const int MostBytes = 4 << 20;

    /// <summary>In Unix time, since the service labels local times with one offset even across a clock change.</summary>
    private const string Query = "&hourly=temperature_2m&timeformat=unixtime&timezone=GMT&past_days=92&forecast_days=9";

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        if (settings.Weather.OpenMeteo is not { } address)
        {
            return;
        }

        using var http = new HttpClient { Timeout = TimeSpan.FromSeconds(30), MaxResponseContentBufferSize = MostBytes };
        double waitS = 0, retryS = FirstRetryS;
        while (await Clocks.PauseAsync(waitS, stoppingToken))
        {
            try
            {
                using var reply = await http.GetAsync(new Uri(address + Query), stoppingToken);
                await book.ForecastAsync(ReadHours(await reply.EnsureSuccessStatusCode().Content.ReadAsStringAsync(stoppingToken)));
                (waitS, retryS) = (EveryS, FirstRetryS);
            }
            catch (Exception error) when (!stoppingToken.IsCancellationRequested)
            {
                logger.Failing($"weather from {address.Host}", error.Message);
                (waitS, retryS) = (retryS, Math.Min(2 * retryS, EveryS));
            }
        }
    }

    /// <summary>The service gives instants, and an hour's mean lies between two of them. Any value may be null.</summary>
    private List<(Instant Start, double Celsius)> ReadHours(string json)
    {
        static double OrNaN(JsonElement value) => value.ValueKind == JsonValueKind.Number ? value.GetDouble() : double.NaN;
        var hourly = JsonElement.Parse(json).GetProperty("hourly");
        var points = hourly.GetProperty("time").EnumerateArray().Zip(
            hourly.GetProperty("temperature_2m").EnumerateArray(),
            (time, value) => (Time: Instant.FromUnixTimeSeconds(time.GetInt64()), Celsius: OrNaN(value))).ToList();
        return
        [
            .. points.Zip(points.Skip(1), (from, to) =>
                (Start: settings.Grid.StartOf(from.Time + Duration.FromMinutes(30)), Celsius: (from.Celsius + to.Celsius) / 2))
                .Where(hour => double.IsFinite(hour.Celsius)),
        ];
    }
}
