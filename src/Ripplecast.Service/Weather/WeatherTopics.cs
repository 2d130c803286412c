using System.Text.Json;
using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Metering;
using Ripplecast.Metering.Feeds;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;

namespace Ripplecast.Service.Weather;

internal sealed record WeatherUnreadable(string Cause)
    : Notice($"expected a JSON list of hours with 'time', and 'temperature' or 'irradiance': {Cause}");

/// <summary>Reads weather from MQTT: the site's own sensors, and a forecast that another program publishes.</summary>
public sealed class WeatherTopics(ServiceSettings settings, SiteWeather weather, Health health)
{
    /// <summary>A forecast that comes every few hours is interpolated up to this far.</summary>
    private const int LongestStepHours = 6;

    private readonly PartHealth _health = health.For(Part.WeatherTopic, settings.Weather.ForecastTopic);

    public IEnumerable<string> Topics =>
        new[]
        {
            settings.Weather.Thermometer?.Topic,
            settings.Weather.Pyranometer?.Topic,
            settings.Weather.ForecastTopic,
        }.OfType<string>();

    public async Task TakeAsync(IReadOnlyList<FeedMessage> messages)
    {
        await weather.MeasureAsync(WeatherKind.TemperatureC, Readings(settings.Weather.Thermometer, messages));
        await weather.MeasureAsync(WeatherKind.IrradianceWPerM2, Readings(settings.Weather.Pyranometer, messages));
        foreach (
            var message in messages.Where(message =>
                message.Topic == settings.Weather.ForecastTopic && !message.Payload.IsEmpty
            )
        )
        {
            try
            {
                await weather.TakeAsync(Interpolated(ReadForecast(JsonElement.Parse(message.Payload.Span))));
                _health.Recover();
            }
            catch (Exception error)
                when (error is JsonException or FormatException or InvalidOperationException or ArgumentException)
            {
                _health.Warn(new WeatherUnreadable(error.Message));
            }
        }
    }

    /// <summary>Retained readings are skipped, because their age is unknown.</summary>
    private static IEnumerable<(long ArrivalMs, double Value)> Readings(
        WeatherSensor? sensor,
        IReadOnlyList<FeedMessage> messages
    ) =>
        messages
            .Where(message => message.Topic == sensor?.Topic && !message.IsRetained)
            .Select(message =>
                (message.ArrivalMs, Payload.Parse(message.Payload.Span, out _)?.Number(sensor!.Path) ?? double.NaN)
            );

    private static List<(Instant Start, HourWeather Weather)> Interpolated(
        List<(Instant Start, HourWeather Weather)> points
    )
    {
        var hours = new List<(Instant, HourWeather)>(points);
        foreach (var (from, to) in points.Zip(points.Skip(1)))
        {
            int steps = (int)(to.Start - from.Start).TotalHours;
            for (int step = 1; step < steps && steps <= LongestStepHours; step++)
            {
                // Only the temperature is interpolated, because sunshine is not linear over several hours.
                double celsius = double.Lerp(from.Weather.TemperatureC, to.Weather.TemperatureC, (double)step / steps);
                hours.Add((from.Start + step * Clocks.Hour, HourWeather.Unknown with { TemperatureC = celsius }));
            }
        }

        return hours;
    }

    /// <summary>
    /// Reads a bare list, a list under 'hours', or Home Assistant's list under 'forecast' with 'datetime'.
    /// </summary>
    private List<(Instant Start, HourWeather Weather)> ReadForecast(JsonElement json)
    {
        static JsonElement? Find(JsonElement record, params string[] names) =>
            names
                .Select(name => record.TryGetProperty(name, out var value) ? value : (JsonElement?)null)
                .FirstOrDefault(value => value is not null);
        static double Mean(IEnumerable<JsonElement> records, string name) =>
            records
                .Select(record => Find(record, name))
                .Where(value => value?.ValueKind == JsonValueKind.Number)
                .Average(value => (double?)value!.Value.GetDouble())
            ?? double.NaN;

        var list =
            json.ValueKind == JsonValueKind.Array
                ? json
                : Find(json, "hours", "forecast") ?? throw new FormatException("there is no list");
        var hours = list.EnumerateArray()
            .GroupBy(record =>
                settings.Grid.StartOf(
                    TimeText.Instant(Find(record, "time", "datetime")?.GetString() ?? "", settings.Zone)
                )
            )
            .Select(hour =>
                (Start: hour.Key, Weather: new HourWeather(Mean(hour, "temperature"), Mean(hour, "irradiance")))
            )
            .OrderBy(hour => hour.Start)
            .ToList();
        return hours.Exists(hour => hour.Weather != HourWeather.Unknown)
            ? hours
            : throw new FormatException("no hour has a number");
    }
}
