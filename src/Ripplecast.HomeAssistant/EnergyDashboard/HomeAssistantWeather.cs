using System.Text.Json;
using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.ForeignJson;
using Ripplecast.Metering;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters.Owner;
using Ripplecast.Storage;

namespace Ripplecast.HomeAssistant.EnergyDashboard;

/// <summary>
/// Reads the weather from Home Assistant. A weather entity gives the present and the hours ahead, and an outdoor
/// sensor's statistics give the past. The sunshine is derived from the cloud cover.
/// </summary>
internal sealed class HomeAssistantWeather(SiteInputs site)
{
    private const int HasHourlyForecast = 2;

    /// <summary>Words for outdoors in English, German, French and Czech, as they stand in an entity's id.</summary>
    private static readonly string[] _outdoorWords =
    [
        "outdoor",
        "outside",
        "aussen",
        "draussen",
        "exterieur",
        "dehors",
        "venkov",
        "venku",
    ];

    private bool _hasReadPast;

    private HomeAssistantSettings Home => site.Settings.HomeAssistant!;

    /// <exception cref="InputException">A configured entity does not exist, or has no statistics.</exception>
    public async Task FetchAsync(HomeAssistantClient home, Instant now, CancellationToken cancellation)
    {
        var states = (await home.CallAsync("get_states", null, cancellation)).Items().ToList();
        if (Find(states, Home.WeatherEntity, IsHourly) is { } entity)
        {
            await RecordPresentAsync(entity, now);
            await site.Weather.TakeAsync(await ReadAheadAsync(home, entity, cancellation));
        }

        if (!_hasReadPast && Find(states, Home.TemperatureSensor, IsOutdoorThermometer) is { } sensor)
        {
            await site.Weather.TakeAsync(await ReadPastAsync(home, sensor.Text("entity_id")!, now, cancellation));
            _hasReadPast = true;
        }
    }

    private static JsonElement? Find(List<JsonElement> states, string? named, Predicate<JsonElement> fits)
    {
        int index = states.FindIndex(one => named is null ? fits(one) : one.Text("entity_id") == named);
        return index >= 0 ? states[index]
            : named is null ? null
            : throw new InputException($"there is no entity {named}");
    }

    private static bool IsHourly(JsonElement state) =>
        state.Text("entity_id")?.StartsWith("weather.", StringComparison.Ordinal) == true
        && ((long)(state.Member("attributes").Number("supported_features") ?? 0) & HasHourlyForecast) != 0;

    /// <summary>Only a sensor with a state class has long-term statistics.</summary>
    private static bool IsOutdoorThermometer(JsonElement state) =>
        state.Member("attributes").Text("device_class") == "temperature"
        && state.Member("attributes").Text("state_class") == "measurement"
        && state.Text("entity_id") is { } id
        && Array.Exists(_outdoorWords, word => id.Contains(word, StringComparison.Ordinal));

    /// <summary>Some providers give no cloud cover. Their condition then stands for a usual cover.</summary>
    private static double CloudCover(JsonElement values, string? condition) =>
        values.Number("cloud_coverage") / 100
        ?? condition switch
        {
            "sunny" or "clear-night" => 0.1,
            "partlycloudy" or "windy" => 0.55,
            "cloudy" or "windy-variant" => 0.9,
            "fog" or "hail" or "lightning" or "lightning-rainy" => 1,
            "pouring" or "rainy" or "snowy" or "snowy-rainy" => 1,
            _ => double.NaN,
        };

    private HourWeather WeatherOf(JsonElement state, JsonElement values, string? condition, Instant start)
    {
        double temperature = values.Number("temperature") ?? double.NaN;
        double celsius = state.Member("attributes").Text("temperature_unit") switch
        {
            "°F" => (temperature - 32) / 1.8,
            "K" => temperature - 273.15,
            _ => temperature,
        };
        double irradianceWPerM2 = Home.Profile is { Latitude: { } latitude, Longitude: { } longitude }
            ? new SkyModel(latitude, longitude).IrradianceWPerM2(start, CloudCover(values, condition))
            : double.NaN;
        return new HourWeather(celsius, irradianceWPerM2);
    }

    /// <summary>
    /// The site's own sensors on MQTT are better than a provider's values, and are not mixed with them.
    /// </summary>
    private async Task RecordPresentAsync(JsonElement state, Instant now)
    {
        var thisHour = site.Settings.Grid.StartOf(now);
        var present = WeatherOf(state, state.Member("attributes"), state.Text("state"), thisHour);
        if (site.Settings.Weather.Thermometer is null)
        {
            await site.Weather.MeasureAsync(WeatherKind.TemperatureC, [(site.Clock.SteadyMs, present.TemperatureC)]);
        }

        if (site.Settings.Weather.Pyranometer is null)
        {
            await site.Weather.MeasureAsync(
                WeatherKind.IrradianceWPerM2,
                [(site.Clock.SteadyMs, present.IrradianceWPerM2)]
            );
        }
    }

    private async Task<List<(Instant Start, HourWeather Weather)>> ReadAheadAsync(
        HomeAssistantClient home,
        JsonElement state,
        CancellationToken cancellation
    )
    {
        string entity = state.Text("entity_id")!;
        var command = new
        {
            Domain = "weather",
            Service = "get_forecasts",
            ServiceData = new { Type = "hourly" },
            Target = new { EntityId = entity },
            ReturnResponse = true,
        };
        var answer = await home.CallAsync("call_service", command, cancellation);
        return
        [
            .. answer
                .Member("response")
                .Member(entity)
                .Member("forecast")
                .Items()
                .Select(hour =>
                {
                    var time = TimeText.Instant(hour.Text("datetime") ?? "", site.Settings.Zone);
                    var start = site.Settings.Grid.StartOf(time);
                    return (start, WeatherOf(state, hour, hour.Text("condition"), start));
                }),
        ];
    }

    private async Task<List<(Instant Start, HourWeather Weather)>> ReadPastAsync(
        HomeAssistantClient home,
        string sensor,
        Instant now,
        CancellationToken cancellation
    )
    {
        var statistics = new RecorderStatistics([sensor], StatisticKind.TemperatureC);
        await statistics.FetchAsync(home, from: null, now, cancellation);
        if (statistics[sensor].Count == 0 && Home.TemperatureSensor is not null)
        {
            throw new InputException($"{sensor} has no long-term statistics; it needs the state class 'measurement'");
        }

        return statistics[sensor]
            .ConvertAll(row =>
                (
                    site.Settings.Grid.StartOf(Instant.FromUnixTimeMilliseconds(row.TimeMs)),
                    HourWeather.Unknown with
                    {
                        TemperatureC = row.Value,
                    }
                )
            );
    }
}
