using Ripplecast.Service.Configuration;

namespace Ripplecast.Cli.Verbs;

internal sealed class CheckVerb()
    : ConfiguredVerb(
        "check",
        "Checks a configuration, and lists every error with its line.",
        "--config ripplecast.yaml"
    )
{
    protected override void Run(ServiceSettings settings)
    {
        var entries = settings.FileEntries;
        string counts =
            $"Receivers: {entries.Receivers.Count}, relays: {entries.Relays.Count}, "
            + $"meter entries: {entries.Meters.Count}";
        string broker = settings.Mqtt.Url?.Authority ?? $"embedded on {settings.Mqtt.Listen}";
        string node = settings.Cluster is { } cluster ? $" It is a cluster's node, on {cluster.Listen}." : "";
        Console.WriteLine($"The configuration is valid. {counts}, broker: {broker}.{node}");
    }
}
