using System.Text.Json;
using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Storage;

namespace Ripplecast.Service.Weather;

/// <summary>
/// Keeps one weather forecast a day as it was given, for <see cref="WeatherForecastArchive.Memory"/>.
/// </summary>
public sealed class WeatherForecastLog(SiteStore store)
{
    /// <summary>
    /// A provider that publishes once a day is not always punctual, so this is a little less than a day.
    /// </summary>
    private static readonly Duration _every = Duration.FromHours(23);

    /// <summary>Our forecast of a week needs no later weather, even if the weather forecast is a day old.</summary>
    private static readonly Duration _longestLead = Duration.FromDays(9);

    private List<StoredForecast> _forecasts = [];

    public WeatherForecastArchive Archive { get; private set; } = new([]);

    public int Count => _forecasts.Count;

    /// <summary>When the oldest forecast was given; null if there is none.</summary>
    public Instant? Since => _forecasts.FirstOrDefault()?.Issued;

    public async Task LoadAsync()
    {
        var stored = await store.WeatherForecastsAsync();
        Use(stored.ConvertAll(json => JsonSerializer.Deserialize<StoredForecast>(json, Json.Options)!));
    }

    /// <summary>Keeps the future hours of a forecast, if a day has passed since the last one that was kept.</summary>
    public async Task AddAsync(IEnumerable<(Instant Start, HourWeather Weather)> hours, Instant now)
    {
        var ahead = hours.Where(hour => hour.Start > now && hour.Start - now < _longestLead).ToList();
        if (ahead.Count == 0 || _forecasts.Exists(kept => kept.Issued <= now && now - kept.Issued < _every))
        {
            return;
        }

        var forecast = StoredForecast.Of(ahead, now);
        var keptFrom = now - WeatherForecastArchive.Memory;
        await store.AddWeatherForecastAsync(now, Json.Write(forecast), keptFrom);
        Use([.. _forecasts.Where(kept => kept.Issued >= keptFrom && kept.Issued < now), forecast]);
    }

    private void Use(List<StoredForecast> forecasts)
    {
        _forecasts = forecasts;
        Archive = new WeatherForecastArchive(forecasts.Select(forecast => forecast.ToIssued()));
    }

    /// <summary>
    /// The stored form of a forecast. Its lists hold consecutive hours, with null for a missing value.
    /// </summary>
    private sealed record StoredForecast(Instant Issued, Instant First, double?[] Temperature, double?[] Irradiance)
    {
        public static StoredForecast Of(List<(Instant Start, HourWeather Weather)> hours, Instant issued)
        {
            var first = hours.Min(hour => hour.Start);
            int count = (int)(hours.Max(hour => hour.Start) - first).TotalHours + 1;
            var stored = new StoredForecast(issued, first, new double?[count], new double?[count]);
            foreach (var (start, (celsius, wPerM2)) in hours)
            {
                int hour = (int)(start - first).TotalHours;
                stored.Temperature[hour] ??= HourWeather.IsTemperature(celsius) ? Math.Round(celsius, 1) : null;
                stored.Irradiance[hour] ??= HourWeather.IsIrradiance(wPerM2) ? Math.Round(wPerM2) : null;
            }

            return stored;
        }

        public IssuedWeather ToIssued() =>
            new(
                Issued,
                Enumerable
                    .Range(0, Temperature.Length)
                    .ToDictionary(
                        hour => First + hour * Clocks.Hour,
                        hour => new HourWeather(Temperature[hour] ?? double.NaN, Irradiance[hour] ?? double.NaN)
                    )
            );
    }
}
