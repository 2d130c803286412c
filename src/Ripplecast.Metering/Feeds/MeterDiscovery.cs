using System.IO.Enumeration;
using System.Text;
using Ripplecast.Metering.Hours;

namespace Ripplecast.Metering.Feeds;

/// <summary>A meter that was heard.</summary>
/// <param name="Name">A suggested name.</param>
/// <param name="Preset">The preset that reads it.</param>
/// <param name="Topic">Its topic.</param>
/// <param name="Unit">Its unit, if it names one.</param>
/// <param name="Latest">The last value of each quantity, in kW and kWh.</param>
public sealed record FoundMeter(
    string Name,
    Preset Preset,
    string Topic,
    Unit? Unit,
    IReadOnlyDictionary<Quantity, double> Latest
)
{
    /// <summary>The configuration's key for the unit that the meter names.</summary>
    public string? UnitKey =>
        Unit is null ? null
        : Unit.IsEnergy ? "energy_unit"
        : "power_unit";

    /// <summary>A quantity's last value, corrected if the meter names another unit than its preset has.</summary>
    public double? ValueOf(Quantity quantity)
    {
        var mapping = Preset.Mapping;
        double scale = Unit is null ? 1 : Unit.Kilo / (Unit.IsEnergy ? mapping.EnergyUnit : mapping.PowerUnit).Kilo;
        return Latest.TryGetValue(quantity, out double value) ? scale * value : null;
    }
}

/// <summary>Recognises meters among all the messages on a broker.</summary>
public sealed class MeterDiscovery(IReadOnlyCollection<Preset> presets)
{
    private const int MostKept = 20_000;

    private readonly Dictionary<(string Topic, Preset Preset), Dictionary<Quantity, double>> _heard = [];
    private readonly Dictionary<string, Unit> _units = [];

    public void Hear(string topic, ReadOnlySpan<byte> bytes)
    {
        if (
            _heard.Count + _units.Count >= MostKept
            || topic.StartsWith("ripplecast/", StringComparison.Ordinal)
            || Payload.Parse(bytes, out _) is not { } payload
        )
        {
            return;
        }

        foreach (var preset in presets)
        {
            if (
                preset.Mapping.UnitTopic is { } below
                && topic.EndsWith(below, StringComparison.Ordinal)
                && Unit.Find(Encoding.UTF8.GetString(bytes).Trim('"')) is { } unit
            )
            {
                _units[topic[..^below.Length]] = unit;
            }

            foreach (var (rule, meterTopic) in Readers(preset, topic))
            {
                if (preset.Patterns.Any(pattern => FileSystemName.MatchesSimpleExpression(pattern, meterTopic)))
                {
                    Note(meterTopic, preset, preset.Mapping.Values(rule, payload));
                }
            }
        }
    }

    /// <summary>The presets that find a value in a message, each with the topic to give it.</summary>
    public static List<(string Preset, string Topic)> Fitting(
        IEnumerable<Preset> presets,
        string topic,
        Payload payload
    ) =>
        [
            .. presets
                .SelectMany(
                    preset => Readers(preset, topic),
                    (preset, reader) =>
                        (
                            preset.Name,
                            reader.MeterTopic,
                            Values: preset
                                .Mapping.Values(reader.Rule, payload)
                                .Count(found => double.IsFinite(found.Value))
                        )
                )
                .Where(fit => fit.Values > 0)
                .OrderByDescending(fit => fit.Values)
                .Select(fit => (fit.Name, fit.MeterTopic))
                .Distinct(),
        ];

    /// <summary>
    /// Returns the meters that were heard. Each topic gets the preset that reads the most values from it.
    /// </summary>
    public List<FoundMeter> Found()
    {
        var names = new HashSet<string>();
        string NameFor(string topic)
        {
            string name = Names.From(
                topic
                    .Split(['/', ' ', ':'])
                    .Where(level => level is not ("tele" or "SENSOR" or "sensor" or "shellies" or "zigbee2mqtt"))
            );
            return names.Add(name) ? name : Names.From([name, $"{names.Count}"]);
        }

        return
        [
            .. _heard
                .Select(pair => new FoundMeter(
                    "",
                    pair.Key.Preset,
                    pair.Key.Topic,
                    _units.GetValueOrDefault(pair.Key.Topic),
                    new Dictionary<Quantity, double>(pair.Value)
                ))
                .Where(meter =>
                    meter.Preset.Mapping.UnitTopic is null
                    || meter.Unit?.IsEnergy == !meter.Latest.ContainsKey(Quantity.PowerKw)
                )
                .GroupBy(meter => meter.Topic)
                .Select(alternatives =>
                    alternatives
                        .OrderByDescending(meter => meter.Latest.Count)
                        .ThenBy(meter => meter.Preset.Mapping.Rules.Count)
                        .First()
                )
                .OrderBy(meter => meter.Topic, StringComparer.Ordinal)
                .Select(meter => meter with { Name = NameFor(meter.Topic) }),
        ];
    }

    /// <summary>The rules of a preset that match a topic, each with the meter topic that it implies.</summary>
    private static IEnumerable<(TopicRule Rule, string MeterTopic)> Readers(Preset preset, string topic)
    {
        string[] levels = topic.Split('/');
        return preset
            .Mapping.Rules.Select(rule =>
                (Rule: rule, MeterTopic: string.Join('/', levels.SkipLast(rule.Topic.Count(letter => letter == '/'))))
            )
            .Where(reader =>
                reader.MeterTopic.Length > 0
                && new TopicFilter(reader.MeterTopic + reader.Rule.Topic).Match(levels) is not null
            );
    }

    private void Note(string topic, Preset preset, IEnumerable<(Quantity Quantity, double Value)> values)
    {
        foreach (var (quantity, value) in values.Where(found => double.IsFinite(found.Value)))
        {
            _heard.TryAdd((topic, preset), []);
            _heard[(topic, preset)][quantity] = value;
        }
    }
}
