using System.Text.Json;
using NodaTime;
using Ripplecast.Audio;
using Ripplecast.Cli.Verbs;
using Ripplecast.Metering.Feeds;

namespace Ripplecast.Cli.Output;

/// <summary>
/// Writes what `init` has found as a commented configuration. Anything that was not found becomes a comment for the
/// user to fill in.
/// </summary>
internal sealed record FirstConfiguration(DateTimeZone Zone, string? Country, List<CaptureDevice> Devices)
{
    public const string PasswordVariable = "MQTT_PASSWORD",
        SchemaFile = "ripplecast.schema.json";

    public required string DataDirectory { get; init; }

    public Uri? Broker { get; init; }

    public string? Username { get; init; }

    public CaptureDevice? Receiver { get; init; }

    public List<FoundMeter> Meters { get; init; } = [];

    public string Write() =>
        $$"""
            # yaml-language-server: $schema={{SchemaFile}}
            # 'ripplecast check --config FILE' lists every error. docs/configuration.md has every key.
            timezone: {{Zone.Id}}
            {{(
                Country is null ? "# country: CH" : $"country: {JsonSerializer.Serialize(Country)}"
            )}}  # for public holidays
            data_dir: {{JsonSerializer.Serialize(DataDirectory)}}
            http: { listen: "127.0.0.1:8080" }   # the dashboard; any other address needs 'token_env'

            {{BrokerLines()}}

            {{MeterLines()}}

            # Or take the meters of Home Assistant's Energy dashboard, with all their history:
            # home_assistant: { url: "http://homeassistant.local:8123", token_env: HOME_ASSISTANT_TOKEN }

            # Weather makes forecasts better. Open-Meteo is free for non-commercial use.
            # weather: { open_meteo: { latitude: 47.4, longitude: 8.5 } }

            # Connect to the mains only as docs/hardware.md says. Tone and protocol are found from the signal.
            {{ReceiverLines()}}

            # Meters, receivers, relays and prices can also be set up on the dashboard's Settings page.
            # relays:
            #   - { name: boiler, decabit: 17 }

            """;

    private string BrokerLines() =>
        Broker is null
            ? "# Without a 'url', the service runs a broker of its own on 127.0.0.1:1883.\n# mqtt: { url: "
                + "\"mqtt://127.0.0.1:1883\" }"
            : $"mqtt:\n  url: {JsonSerializer.Serialize(Broker.OriginalString)}"
                + (
                    Username is null
                        ? ""
                        : $"\n  username: {JsonSerializer.Serialize(Username)}\n  password_env: {PasswordVariable}"
                );

    private string MeterLines() =>
        Meters.Count > 0
            ? $"# Heard on the broker. Rename them now, since their history goes by "
                + $"name.\nmeters:\n{string.Join('\n', Meters.Select(DiscoverVerb.Describe))}"
            : "# For each meter that it hears, 'ripplecast discover' prints a line like this one.\n# meters:\n#   - "
                + "{ name: house, preset: json, topic: home/meter }";

    private string ReceiverLines()
    {
        // A serial ADC needs its sample rate, which cannot be detected.
        string Line(CaptureDevice device) =>
            $"  - {{ name: mains, source: {{ {device.Kind}: {JsonSerializer.Serialize(device.Name)}"
            + $"{(device.Kind == "serial" ? ", rate_hz: 4000" : "")} }} }}   # "
            + $"{device.Description.ReplaceLineEndings(" ")}"
            + (device.Kind == "serial" ? "; set rate_hz to your ADC's" : "");
        var others = Devices
            .Where(device => device != Receiver)
            .DefaultIfEmpty(new CaptureDevice("device", "hw:CARD=Device", "an example"));
        return string.Join(
            '\n',
            [
                Receiver is null ? "# receivers:" : $"receivers:\n{Line(Receiver)}",
                .. others.Select(device => $"# {Line(device)}"),
            ]
        );
    }
}
