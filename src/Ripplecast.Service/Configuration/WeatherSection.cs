namespace Ripplecast.Service.Configuration;

/// <summary>Reads the configuration's 'weather'.</summary>
internal static class WeatherSection
{
    private static readonly Uri _forecastApi = new("https://api.open-meteo.com/v1/forecast");
    private static readonly Uri _archiveApi = new("https://archive-api.open-meteo.com/v1/archive");

    public static WeatherSettings Read(YamlMap map, HomeAssistantSettings? home) =>
        new()
        {
            Thermometer = ReadSensor(map, "topic", "path"),
            Pyranometer = ReadSensor(map, "irradiance_topic", "irradiance_path"),
            ForecastTopic = map.Parsed("forecast_topic", NetworkSection.CheckedTopic),
            OpenMeteo = map.Map("open_meteo", section => ReadOpenMeteo(section, home)),
        };

    private static WeatherSensor? ReadSensor(YamlMap map, string topicKey, string pathKey)
    {
        string path = map.Text(pathKey) ?? ".";
        return map.Parsed(topicKey, NetworkSection.CheckedTopic) is { } topic ? new WeatherSensor(topic, path) : null;
    }

    /// <summary>
    /// If the user names a forecast server, the archive defaults to the same server and not to the public one.
    /// </summary>
    private static OpenMeteoSettings? ReadOpenMeteo(YamlMap map, HomeAssistantSettings? home)
    {
        map.Require(home is null ? ["latitude", "longitude"] : []);
        double? latitude = map.Number("latitude", -90, 90) ?? home?.Profile?.Latitude;
        double? longitude = map.Number("longitude", -180, 180) ?? home?.Profile?.Longitude;
        string place = $"latitude={latitude}&longitude={longitude}";
        var forecast = map.Parsed("url", NetworkSection.ParseWebAddress) ?? _forecastApi;
        var archive = map.Parsed("archive_url", NetworkSection.ParseWebAddress)
            ?? (forecast.Host == _forecastApi.Host ? _archiveApi : new Uri(forecast, "archive" + forecast.Query));
        Uri AtPlace(Uri address) => new($"{address}{(address.Query.Length > 0 ? '&' : '?')}{place}");
        return latitude is null || longitude is null
            ? null
            : new OpenMeteoSettings(AtPlace(forecast), AtPlace(archive));
    }
}
