using System.Collections.Immutable;

namespace Ripplecast.Metering.Feeds;

/// <summary>A message that a device sends, and the values that must be read from it.</summary>
public sealed record PresetSample(string Topic, string Payload, double? PowerW, double? ImportKwh, double? ExportKwh);

/// <summary>A kind of meter.</summary>
/// <param name="Name">What the configuration calls it.</param>
/// <param name="Mapping">How its messages are read.</param>
/// <param name="Patterns">The usual forms of its topic, for `discover`. "*" matches any text.</param>
/// <param name="ExampleTopic">The meter's topic in the samples.</param>
/// <param name="Samples">Sample messages with their expected readings.</param>
public sealed record Preset(
    string Name,
    FeedMapping Mapping,
    IReadOnlyList<string> Patterns,
    string ExampleTopic,
    IReadOnlyList<PresetSample> Samples
)
{
    public static ImmutableSortedDictionary<string, Preset> BuiltIn { get; } =
        EmbeddedYaml
            .Texts("presets/")
            .Aggregate(ImmutableSortedDictionary.Create<string, Preset>(StringComparer.Ordinal), With);

    /// <summary>A catalog plus the presets in a YAML text.</summary>
    /// <exception cref="FormatException">The text has errors. The message lists each with its line.</exception>
    public static ImmutableSortedDictionary<string, Preset> With(
        ImmutableSortedDictionary<string, Preset> catalog,
        string yaml
    )
    {
        var errors = new List<YamlError>();
        var root = YamlMap.Parse(yaml, errors);
        foreach (string name in root.Keys)
        {
            root.Require(name);
            catalog = root.Map(name, map => Read(name, map)) is { } preset ? catalog.SetItem(name, preset) : catalog;
        }

        return errors.Count == 0 ? catalog : throw new FormatException(string.Join("; ", errors));
    }

    private static Preset Read(string name, YamlMap map)
    {
        map.Require("read");
        string topic = map.Text("example_topic") ?? "";
        var samples = map.Maps("samples", sample => new PresetSample(
            topic + sample.Text("topic"),
            sample.Text("payload") ?? "",
            sample.Number("power_w"),
            sample.Number("import_kwh"),
            sample.Number("export_kwh")
        ));
        return new Preset(name, FeedMapping.Read(map, preset: null), map.Texts("discover"), topic, samples);
    }
}
