using System.Text.Json;
using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Metering;
using Ripplecast.Service.Configuration;

namespace Ripplecast.HomeAssistant.EnergyDashboard;

/// <summary>Reads the temperatures ahead from one of Home Assistant's weather entities.</summary>
internal static class HomeAssistantWeather
{
    private const int HasHourlyForecast = 2;

    /// <summary>Returns an empty list if no entity has an hourly forecast.</summary>
    /// <exception cref="InputException">The configured weather entity does not exist.</exception>
    public static async Task<List<(Instant Start, HourWeather Weather)>> ReadAsync(
        HomeAssistantClient home, ServiceSettings settings, CancellationToken cancellation)
    {
        string? named = settings.HomeAssistant!.WeatherEntity;
        var state = (await home.CallAsync("get_states", null, cancellation)).Items()
            .FirstOrDefault(one => named is null ? IsHourly(one) : one.Text("entity_id") == named);
        if (state.Text("entity_id") is not { } entity)
        {
            return named is null ? [] : throw new InputException($"there is no entity {named}");
        }

        var command = new
        {
            Domain = "weather",
            Service = "get_forecasts",
            ServiceData = new { Type = "hourly" },
            Target = new { EntityId = entity },
            ReturnResponse = true,
        };
        var answer = await home.CallAsync("call_service", command, cancellation);
        string? unit = state.Member("attributes").Text("temperature_unit");
        double Celsius(double value) => unit switch { "°F" => (value - 32) / 1.8, "K" => value - 273.15, _ => value };
        return
        [
            .. answer.Member("response").Member(entity).Member("forecast").Items().Select(hour => (
                settings.Grid.StartOf(TimeText.Instant(hour.Text("datetime") ?? "", settings.Zone)),
                HourWeather.Unknown with { TemperatureC = Celsius(hour.Number("temperature") ?? double.NaN) })),
        ];
    }

    private static bool IsHourly(JsonElement state) =>
        state.Text("entity_id")?.StartsWith("weather.", StringComparison.Ordinal) == true
            && ((long)(state.Member("attributes").Number("supported_features") ?? 0) & HasHourlyForecast) != 0;
}
