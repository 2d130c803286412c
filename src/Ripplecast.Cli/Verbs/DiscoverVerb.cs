using System.Text.Json;
using Ripplecast.Metering.Feeds;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Mqtt;

namespace Ripplecast.Cli.Verbs;

internal sealed class DiscoverVerb : Verb
{
    private readonly Func<Uri?> _url;
    private readonly Func<string?> _config;
    private readonly Func<double?> _seconds;

    public DiscoverVerb()
        : base(
            "discover",
            "Listens to a broker, and prints the configuration for the meters that it recognises.",
            "--url mqtt://127.0.0.1:1883"
        )
    {
        _url = ParsedFlag(
            "--url",
            "The broker. [default: the configuration's, or mqtt://127.0.0.1:1883]",
            "URL",
            NetworkSection.ParseBroker
        );
        _config = Flag<string?>(
            "--config",
            "Take the broker, its login and certificates from here.",
            valueName: "FILE"
        );
        _seconds = NumberFlag("--seconds", "How long to listen. [default: 60]", "S", 0.1, 86_400);
    }

    protected override void Run()
    {
        var mqtt = _config() is { } path ? ConfigurationFile.Load(path).Mqtt : new MqttSettings();
        var url = _url() ?? mqtt.Url ?? new Uri($"mqtt://127.0.0.1:{mqtt.Listen.Port}");
        double seconds = _seconds() ?? 60;
        Console.Error.WriteLine($"Listening to {url.Authority} for {seconds} s…");
        var meters = BrokerListener
            .DiscoverAsync(mqtt, new BrokerEndpoint(url, TimeProvider.System), TimeSpan.FromSeconds(seconds))
            .GetAwaiter()
            .GetResult();
        if (meters.Count == 0)
        {
            throw new InputException(
                "no meter was recognised. Some report only every five minutes (--seconds 330); for others, "
                    + "docs/meters.md shows how to write a mapping"
            );
        }

        Console.WriteLine("meters:");
        foreach (var meter in meters)
        {
            Console.WriteLine(Describe(meter));
        }
    }

    public static string Describe(FoundMeter meter)
    {
        var values = meter
            .Latest.Keys.Order()
            .Select(quantity =>
                quantity switch
                {
                    Quantity.PowerKw => $"{meter.ValueOf(quantity):G6} kW",
                    Quantity.ImportKwh => $"import {meter.ValueOf(quantity):G8} kWh",
                    _ => $"export {meter.ValueOf(quantity):G8} kWh",
                }
            );
        string unit = meter.Unit is null ? "" : $", {meter.UnitKey}: {meter.Unit.Symbol}";
        return $"  - {{ name: {meter.Name}, preset: {meter.Preset.Name}, topic: "
            + $"{JsonSerializer.Serialize(meter.Topic)}{unit} }}   # {string.Join(", ", values)}";
    }
}
