using System.Net;
using System.Net.Http.Headers;
using System.Text.Json;
using Ripplecast.ForeignJson;
using Ripplecast.Service.Configuration;

namespace Ripplecast.HomeAssistant;

/// <summary>The addresses and paths that the Home Assistant app uses.</summary>
/// <param name="Supervisor">The address of Home Assistant's Supervisor.</param>
/// <param name="Listen">The address on which the app takes requests from the ingress proxy.</param>
/// <param name="IngressPeer">The address of the ingress proxy.</param>
/// <param name="DataDirectory">The folder that survives an update. It holds the app's options.</param>
/// <param name="UserFile">The path of the user's own configuration, which need not exist.</param>
public sealed record AppEnvironment(
    Uri Supervisor,
    IPEndPoint Listen,
    IPAddress IngressPeer,
    string DataDirectory,
    string UserFile
);

/// <summary>
/// Builds the configuration of the Home Assistant app. It starts from the user's own file, if there is one, and adds
/// the keys that the file lacks.
/// </summary>
public static class AppConfiguration
{
    private const string SupervisorToken = "SUPERVISOR_TOKEN";
    private const string BrokerPassword = "RIPPLECAST_MQTT_PASSWORD";
    private const string HttpToken = "RIPPLECAST_TOKEN";

    /// <summary>Other machines call the app by this name. Other apps call it by its container's own name.</summary>
    private const string UsualHostOfHome = "homeassistant.local";

    /// <exception cref="InputException">The Supervisor does not answer, or the configuration has errors.</exception>
    public static async Task<ServiceSettings> LoadAsync(AppEnvironment places)
    {
        var options = ReadOptions(Path.Combine(places.DataDirectory, "options.json"));
        string? token = options.Text("api_token");
        bool isTokenUsable = token?.Length >= NetworkSection.ShortestToken;
        Environment.SetEnvironmentVariable(HttpToken, token);
        Dictionary<string, object?> keys = new()
        {
            ["data_dir"] = Path.GetFullPath(places.DataDirectory),
            ["home_assistant"] = Map(
                ("url", new Uri(places.Supervisor, "core").ToString()),
                ("token_env", SupervisorToken)
            ),
            ["http"] = Map(
                ("listen", $"{places.Listen}"),
                ("ingress_peer", $"{places.IngressPeer}"),
                ("hosts", isTokenUsable ? (string[])[Dns.GetHostName(), UsualHostOfHome] : null),
                ("token_env", isTokenUsable ? HttpToken : null)
            ),
            ["mqtt"] = await FindBrokerAsync(places.Supervisor),
            ["weather"] =
                options.Member("open_meteo").ValueKind == JsonValueKind.True ? Map(("open_meteo", Map())) : null,
            ["receivers"] = Receivers(options),
        };

        // The user's lines come first, so that line numbers in errors match the user's file. The added lines are JSON,
        // which is valid YAML.
        string own = File.Exists(places.UserFile) ? ConfigurationFile.ReadText(places.UserFile) : "";
        var taken = YamlMap.Parse(own, []).Keys.ToList();
        var lines = keys.Where(key => key.Value is not null && !taken.Contains(key.Key))
            .Select(key => $"{key.Key}: {JsonSerializer.Serialize(key.Value)}");
        var relays = options
            .Member("relays")
            .Items()
            .Select(relay => $"  - {relay.ToString().TrimStart('-', ' ')}")
            .ToList();
        string text = string.Join(
            '\n',
            [own, .. lines, .. relays.Count > 0 && !taken.Contains("relays") ? relays.Prepend("relays:") : []]
        );
        var settings = ConfigurationFile.Parse(
            text,
            own.Length > 0 ? places.UserFile : Path.Combine(places.DataDirectory, "options.json")
        );

        // Without a token only the panel gets in, so a short one need not stop the app.
        string ignored =
            $"'api_token' has fewer than {NetworkSection.ShortestToken} characters, so it is ignored, and only the panel can be used";
        return isTokenUsable || string.IsNullOrEmpty(token) ? settings : settings with { IgnoredOptions = [ignored] };
    }

    private static Dictionary<string, object> Map(params (string Key, object? Value)[] members) =>
        members.Where(member => member.Value is not null).ToDictionary(member => member.Key, member => member.Value!);

    private static JsonElement ReadOptions(string path)
    {
        try
        {
            return File.Exists(path) ? JsonElement.Parse(ConfigurationFile.ReadText(path)) : default;
        }
        catch (JsonException error)
        {
            throw new InputException($"{path} is not valid JSON: {error.Message}", error);
        }
    }

    /// <summary>An app reaches sound cards only through PulseAudio.</summary>
    private static object[]? Receivers(JsonElement options)
    {
        var source =
            options.Text("serial_port") is { Length: > 0 } port
                ? Map(
                    ("serial", port),
                    ("baud", options.Number("serial_baud")),
                    ("rate_hz", options.Number("serial_rate_hz")),
                    ("format", options.Text("serial_format"))
                )
            : options.Member("sound_card").ValueKind == JsonValueKind.True ? Map(("device", "pulse"))
            : null;
        return source is null
            ? null
            :
            [
                Map(
                    ("name", "mains"),
                    ("source", source),
                    ("protocol", options.Text("protocol")),
                    ("frequency_hz", options.Number("frequency_hz"))
                ),
            ];
    }

    /// <summary>Returns null if no app offers a broker. The Supervisor answers with status 400 in that case.</summary>
    private static async Task<Dictionary<string, object>?> FindBrokerAsync(Uri supervisor)
    {
        string token = Environment.GetEnvironmentVariable(SupervisorToken)
            ?? throw new InputException($"{SupervisorToken} is not set; outside Home Assistant, use 'ripplecast run'");
        using var http = new HttpClient { Timeout = TimeSpan.FromSeconds(30) };
        http.DefaultRequestHeaders.Authorization = new AuthenticationHeaderValue("Bearer", token);
        try
        {
            using var reply = await http.GetAsync(new Uri(supervisor, "services/mqtt"));
            if (reply.StatusCode == HttpStatusCode.BadRequest)
            {
                return null;
            }

            var broker = JsonElement
                .Parse(await reply.EnsureSuccessStatusCode().Content.ReadAsStringAsync())
                .Member("data");
            Environment.SetEnvironmentVariable(BrokerPassword, broker.Text("password"));
            string scheme = broker.Member("ssl").ValueKind == JsonValueKind.True ? "mqtts" : "mqtt";
            return Map(
                ("url", $"{scheme}://{broker.Text("host")}:{broker.Member("port")}"),
                ("username", broker.Text("username")),
                ("password_env", broker.Text("password") is null ? null : BrokerPassword)
            );
        }
        catch (Exception error) when (error is HttpRequestException or TaskCanceledException or JsonException)
        {
            throw new InputException(
                $"the Supervisor at {supervisor.Authority} does not say where the broker is: {error.Message}",
                error
            );
        }
    }
}
