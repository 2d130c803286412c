using System.Diagnostics;
using Ripplecast.Service.Configuration;
using Ripplecast.Tests.Support;

namespace Ripplecast.Load;

/// <summary>A first start beside a stand-in Home Assistant that has three years of ten sensors.</summary>
internal static class HomeRun
{
    private const int Hours = 3 * 8760,
        Sensors = 10;

    public static async Task RunAsync()
    {
        var devices = Enumerable.Range(1, Sensors - 1).Select(i => $$"""{ "stat_consumption": "sensor.s{{i}}" }""");
        await using var home = await new HomeStandIn(Rig.FreePort()).StartAsync();
        home.Preferences = $$"""
            { "energy_sources": [{ "type": "grid", "stat_energy_from": "sensor.s0" }],
              "device_consumption": [{{string.Join(',', devices)}}] }
            """;
        Environment.SetEnvironmentVariable("HOME_TOKEN", home.Token);
        using var rig = new Rig(meters: 0, $"home_assistant: {{ url: '{home.Url}', token_env: HOME_TOKEN }}");
        var random = new Random(1);
        for (int i = 0; i < Sensors; i++)
        {
            home.Record($"sensor.s{i}", rig.FirstHour, Hours, hour =>
                1 + double.SinPi(hour / 12.0) / 2 + random.NextDouble()
            );
        }

        // The first start only learns the set-up.
        var watch = Stopwatch.StartNew();
        string dataDirectory = rig.Settings.DataDirectory;
        rig.Start();
        await Rig.UntilAsync(() => Task.FromResult(HomeAssistantProfile.Load(dataDirectory) is not null));
        await rig.RestartAsync();
        await Rig.UntilAsync(async () => await rig.MetricAsync("queue_depth", "meters") == 0);
        string? hours = await rig.Service.GetAsync($"/api/v1/meters/consumption/hours?limit={Hours}");
        Console.WriteLine(
            $"{hours?.Split("load").Length - 1} hours of consumption and {await rig.MetricAsync("forecasts_total")} "
                + "forecasts "
                + $"after {watch.Elapsed.TotalSeconds:F0} s, in {rig.Service.PeakMb:F0} MB."
        );
    }
}
