using System.Text.Json;

namespace Ripplecast.Service.Configuration;

/// <summary>Where Home Assistant is reached.</summary>
/// <param name="Url">The address that a browser would open, or that of the Supervisor's proxy.</param>
/// <param name="Token">The access token; null for a verb that opens no connection.</param>
/// <param name="WeatherEntity">The weather entity; null for the first one that has an hourly forecast.</param>
public sealed record HomeAssistantSettings(Uri Url, Secret? Token, string? WeatherEntity)
{
    /// <summary>
    /// The sensor whose statistics give past temperatures; null for the first whose name says outdoor.
    /// </summary>
    public string? TemperatureSensor { get; init; }

    /// <summary>
    /// The site as Home Assistant last described it; null until Home Assistant has been reached once.
    /// </summary>
    public HomeAssistantProfile? Profile { get; init; }
}

public enum EnergyKind
{
    Grid,
    Solar,
    Battery,
    Device,
}

/// <summary>One meter of the Energy dashboard, as the statistics that add up to its import and to its export.</summary>
public sealed record EnergyMeter(
    string Name,
    EnergyKind Kind,
    IReadOnlyList<string> Imports,
    IReadOnlyList<string> Exports
);

/// <summary>
/// Home Assistant's description of the site, which completes the configuration. It is saved beside the database, so
/// that the service can start while Home Assistant is down and other verbs know its meters.
/// </summary>
public sealed record HomeAssistantProfile(
    string Timezone,
    string? Country,
    double? Latitude,
    double? Longitude,
    IReadOnlyList<EnergyMeter> Meters
)
{
    private const string FileName = "home-assistant.json";

    private static readonly JsonSerializerOptions _strict = new(Json.Options)
    {
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
    };

    /// <summary>Returns null if the file is missing or damaged. The profile is then fetched again.</summary>
    public static HomeAssistantProfile? Load(string dataDirectory)
    {
        try
        {
            return JsonSerializer.Deserialize<HomeAssistantProfile>(
                File.ReadAllText(Path.Combine(dataDirectory, FileName)),
                _strict
            );
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or JsonException)
        {
            return null;
        }
    }

    public bool HasSameValues(HomeAssistantProfile? other) =>
        other is not null && Json.Write(this) == Json.Write(other);

    public void Save(string dataDirectory)
    {
        string path = Path.Combine(dataDirectory, FileName);
        File.WriteAllText($"{path}.new", Json.Write(this));
        File.Move($"{path}.new", path, overwrite: true);
    }
}
