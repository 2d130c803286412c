using System.IO.Enumeration;
using System.Text;
using Ripplecast.Metering.Hours;

namespace Ripplecast.Metering.Feeds;

/// <summary>A meter that was heard.</summary>
/// <param name="Name">A name for it.</param>
/// <param name="Preset">What reads it.</param>
/// <param name="Topic">Its topic.</param>
/// <param name="Unit">Its unit, if it names one.</param>
/// <param name="Latest">The last value of each quantity, in kW and kWh.</param>
internal sealed record FoundMeter(string Name, Preset Preset, string Topic, Unit? Unit, IReadOnlyDictionary<Quantity, double> Latest);

/// <summary>Recognises meters among all the messages on a broker.</summary>
internal sealed class MeterDiscovery(IReadOnlyCollection<Preset> presets)
{
    private const int MostKept = 20_000;

    private readonly Dictionary<(string Topic, Preset Preset), Dictionary<Quantity, double>> _heard = [];
    private readonly Dictionary<string, Unit> _units = [];

    public void Hear(string topic, ReadOnlySpan<byte> bytes)
    {
        if (_heard.Count + _units.Count >= MostKept || topic.StartsWith("ripplecast/", StringComparison.Ordinal)
            || Payload.Parse(bytes, out _) is not { } payload)
        {
            return;
        }

        string[] levels = topic.Split('/');
        foreach (var preset in presets)
        {
            if (preset.UnitTopic is { } below && topic.EndsWith(below, StringComparison.Ordinal)
                && Unit.Find(Encoding.UTF8.GetString(bytes).Trim('"')) is { } unit)
            {
                _units[topic[..^below.Length]] = unit;
            }

            foreach (var rule in preset.Mapping.Rules)
            {
                int own = levels.Length - rule.Topic.Count(letter => letter == '/');
                string meterTopic = string.Join('/', levels.Take(own));
                if (own > 0 && new TopicFilter(meterTopic + rule.Topic).Match(levels) is not null
                    && preset.Patterns.Any(pattern => FileSystemName.MatchesSimpleExpression(pattern, meterTopic)))
                {
                    Note(meterTopic, preset, preset.Mapping.Values(rule, payload));
                }
            }
        }
    }

    /// <summary>For each topic the preset that reads most of it.</summary>
    public List<FoundMeter> Found()
    {
        var names = new HashSet<string>();
        string NameFor(string topic)
        {
            string name = Names.From(
                topic.Split(['/', ' ', ':']).Where(level => level is not ("tele" or "SENSOR" or "sensor" or "shellies" or "zigbee2mqtt")));
            return names.Add(name) ? name : Names.From([name, $"{names.Count}"]);
        }

        return
        [
            .. _heard.Select(pair =>
                new FoundMeter("", pair.Key.Preset, pair.Key.Topic, _units.GetValueOrDefault(pair.Key.Topic), pair.Value))
                .Where(meter => meter.Preset.UnitTopic is null || meter.Unit?.IsEnergy == !meter.Latest.ContainsKey(Quantity.PowerKw))
                .GroupBy(meter => meter.Topic)
                .Select(rivals =>
                    rivals.OrderByDescending(meter => meter.Latest.Count).ThenBy(meter => meter.Preset.Mapping.Rules.Count).First())
                .OrderBy(meter => meter.Topic, StringComparer.Ordinal)
                .Select(meter => meter with { Name = NameFor(meter.Topic) }),
        ];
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
