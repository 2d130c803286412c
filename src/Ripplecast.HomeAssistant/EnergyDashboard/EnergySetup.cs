using System.Text.Json;
using Ripplecast.ForeignJson;
using Ripplecast.Service.Configuration;

namespace Ripplecast.HomeAssistant.EnergyDashboard;

/// <summary>Reads the site and the Energy dashboard's set-up from Home Assistant.</summary>
internal static class EnergySetup
{
    private const string From = "stat_energy_from",
        To = "stat_energy_to";

    public static async Task<HomeAssistantProfile> ReadAsync(HomeAssistantClient home, CancellationToken cancellation)
    {
        var config = await home.CallAsync("get_config", null, cancellation);
        JsonElement preferences = default;
        try
        {
            preferences = await home.CallAsync("energy/get_prefs", null, cancellation);
        }
        catch (CommandRefusedException refusal) when (refusal.Code == "not_found")
        {
            // The dashboard has never been set up.
        }

        return new HomeAssistantProfile(
            config.Text("time_zone") ?? "UTC",
            config.Text("country"),
            config.Number("latitude"),
            config.Number("longitude"),
            Meters(preferences)
        );
    }

    /// <summary>
    /// Lists the meters with the signs of loads. Solar output counts as import, so that a sum adds it. A battery
    /// imports while it charges.
    /// </summary>
    private static List<EnergyMeter> Meters(JsonElement preferences)
    {
        var sources = preferences.Member("energy_sources").Items().ToLookup(source => source.Text("type"));

        // Before 2026.3 a grid source held lists of flows; since then each tariff is a source.
        List<string> Statistics(string type, string key) =>
            [
                .. sources[type]
                    .SelectMany(source =>
                        source.Member("flow_from").Items().Concat(source.Member("flow_to").Items()).Append(source)
                    )
                    .Select(flow => flow.Text(key))
                    .OfType<string>()
                    .Distinct(),
            ];
        List<EnergyMeter> meters =
        [
            new("grid", EnergyKind.Grid, Statistics("grid", From), Statistics("grid", To)),
            new("solar", EnergyKind.Solar, Statistics("solar", From), []),
            new("battery", EnergyKind.Battery, Statistics("battery", To), Statistics("battery", From)),
        ];

        // A device is named after its statistic, because that id stays the same when the display name changes.
        var devices = preferences
            .Member("device_consumption")
            .Items()
            .Select(device => device.Text("stat_consumption"))
            .OfType<string>();
        meters.AddRange(
            devices
                .Distinct()
                .Select(statistic => new EnergyMeter(
                    Names.From([statistic.Replace("sensor.", "", StringComparison.Ordinal).Replace(':', '_')]),
                    EnergyKind.Device,
                    [statistic],
                    []
                ))
        );
        return meters.FindAll(meter => meter.Imports.Count + meter.Exports.Count > 0);
    }
}
