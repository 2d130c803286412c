using System.Text.Json;
using Ripplecast.Audio;
using Ripplecast.Forecasting;
using Ripplecast.Metering.Feeds;
using Ripplecast.Relays;
using Ripplecast.Relays.Sources;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Hosting;
using Ripplecast.Telegrams;
using Ripplecast.Telegrams.Commands;

namespace Ripplecast.Cli.Demo;

/// <summary>
/// The demo's entries. Some stand for a configuration file, and some can be changed on the dashboard. The garage's
/// meter and the lights' relay are left for the user to add.
/// </summary>
internal static class DemoSettings
{
    public const string HouseTopic = "demo/house",
        GarageTopic = "demo/garage",
        ContactTopic = "demo/tariff-contact";

    /// <summary>The key under which the past of the tariff's contact is stored.</summary>
    public static string ContactKey => new TopicContact(ContactTopic, Path: ".").Key;

    public static EntrySettings Fixed(DemoSite site)
    {
        var source = new SourceSettings { Simulation = () => new DemoMains(site) };
        var options = new ReceiverOptions
        {
            Protocols = [ProtocolCatalog.BuiltIn.Get("decabit")],
            FrequenciesHz = [DemoMains.ToneHz],
        };
        var feed = new Feed(HouseTopic, Preset.BuiltIn["json"].Mapping);
        return new EntrySettings
        {
            Receivers =
            [
                new ReceiverSettings("cellar", source, Channel: 1, options)
                {
                    Quality = new QualitySettings { FullScaleV = DemoQuality.FullScaleV },
                },
            ],
            Relays =
            [
                new RelaySettings(
                    "boiler",
                    new TelegramSource(Receiver: null, RelayRule.ForDecabit(DemoMains.BoilerCommand))
                ),
            ],
            Meters = [new MeterSettings("house", new DeviceSource(feed), new ForecastOptions(), ["boiler"])],
        };
    }

    public static async Task StoreAsync(SettingsEditor editor)
    {
        await editor.PutAsync(
            new EntryKey(EntryKey.Relays, "heat-pump"),
            JsonElement.Parse($$"""{ "decabit": {{DemoMains.HeatPumpCommand}}, "label": "Wärmepumpe" }""")
        );
        await editor.PutAsync(
            new EntryKey(EntryKey.Relays, "low-tariff"),
            JsonElement.Parse($$"""{ "contact": { "topic": "{{ContactTopic}}" }, "label": "Low tariff" }""")
        );
        await editor.PutAsync(
            EntryKey.Tariff,
            JsonElement.Parse(
                """
                { "currency": "CHF", "price": 0.31, "relays": { "low-tariff": 0.22 }, "standing_per_day": 0.4 }
                """
            )
        );
    }
}
