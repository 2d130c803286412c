using System.Globalization;
using System.Xml;
using Ripplecast.Metering.Files;
using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Formats;

/// <summary>
/// Green Button (NAESB ESPI): an Atom feed. Interval blocks link up to a meter reading, which links to the type of its
/// values and lies below a usage point. Times are Unix seconds.
/// </summary>
internal sealed class GreenButton : IMeterFormat
{
    private const string Electricity = "0",
        WattHours = "72",
        Watts = "38",
        Forward = "1",
        Reverse = "19",
        Net = "4";

    public bool Matches(FileContent content) => content.Initial == '<';

    public Dictionary<string, List<RawSeries>> Collect(FileContent content)
    {
        var entries = ReadEntries(content);
        var bySelf = entries
            .Where(entry => entry.Self.Length > 0)
            .DistinctBy(entry => entry.Self)
            .ToDictionary(entry => entry.Self);
        var anyType = entries.Find(entry => entry.IsType);
        var channels = new Channels(content);
        content.Evidence.Note(new FileIsGreenButton(), Ground.Said);
        foreach (var block in entries.Where(entry => entry.Values.Count > 0))
        {
            Entry? Above(string step) =>
                block.Self.IndexOf(step, StringComparison.Ordinal) is > 0 and var end
                    ? bySelf.GetValueOrDefault(block.Self[..end])
                    : null;
            var (point, reading) = (Above("/MeterReading"), Above("/IntervalBlock"));

            // Some utilities write no usable links, and put each reading type before its blocks.
            var type = reading?.Related.Select(bySelf.GetValueOrDefault).FirstOrDefault(entry => entry?.IsType == true)
                ?? block.TypeBefore
                ?? anyType
                ?? throw new InputException(new NoReadingType());
            if (point?.Fields.GetValueOrDefault("kind", Electricity) is null or Electricity)
            {
                AddBlock(channels, point?.Self.Split('/')[^1] ?? "", type, block);
            }
        }

        return channels.ResolveTimes(null) is { Count: > 0 } meters
            ? meters
            : throw new InputException(new NoElectricityReadings());
    }

    private static void AddBlock(Channels channels, string meter, Entry type, Entry block)
    {
        string Field(string name, string fallback = "") => type.Fields.GetValueOrDefault(name, fallback);
        var role = Field("flowDirection", Forward) switch
        {
            Forward or "0" => Role.Import,
            Reverse => Role.Export,
            Net => Role.Net,
            _ => Role.Unknown,
        };
        var unit = Field("uom") switch
        {
            WattHours => Unit.Wh,
            Watts => Unit.W,
            _ => null,
        };
        bool isScaled =
            int.TryParse(Field("powerOfTenMultiplier", "0"), CultureInfo.InvariantCulture, out int power)
            && power is >= -12 and <= 12;
        unit = isScaled ? unit?.Times(Math.Pow(10, power)) : null;
        string symbol = unit?.Symbol ?? $"ESPI unit {Field("uom")} times 10^{Field("powerOfTenMultiplier", "0")}";
        foreach (var (startS, lengthS, value) in block.Values)
        {
            long? lengthMs = Channels.FixedLengthMs(1000 * lengthS);

            // Bulk and cumulative quantities are counter readings, though some utilities label intervals that way.
            bool isRegister = Field("accumulationBehaviour") is "1" or "3";
            string name =
                $"{role.ToString().ToLowerInvariant()}{(isRegister ? " register" : "")}, "
                + $"{Channels.Describe(lengthMs)}, in {symbol}";
            var channel = channels.Get(meter, name, _ => new RawSeries(name)
            {
                Role = unit is null && Field("uom") is not (WattHours or Watts or "") ? Role.Ignored : role,
                UnitText = new UnitText(unit, unit is null ? symbol : null),
                IntervalMs = isRegister ? null : lengthMs,
            });
            channel.Add(new RowTime(1000 * startS, 0), value);
        }
    }

    private static List<Entry> ReadEntries(FileContent content)
    {
        if (
            !content.Head.Contains("IntervalReading", StringComparison.Ordinal)
            && !content.Head.Contains("naesb.org", StringComparison.Ordinal)
        )
        {
            throw FileContent.Unreadable(
                content.Head.Contains("<html", StringComparison.OrdinalIgnoreCase)
                || content.Head.Contains("<table", StringComparison.Ordinal)
                    ? "a web page"
                    : "XML other than Green Button or SDAT E66"
            );
        }

        List<Entry> entries = [new()];
        string element = "";
        MeterXml.Read(content, reader =>
        {
            var entry = entries[^1];
            switch (reader.NodeType, reader.LocalName)
            {
                case (XmlNodeType.Element, "entry"):
                    entries.Add(new Entry { TypeBefore = entry.IsType ? entry : entry.TypeBefore });
                    break;
                case (XmlNodeType.Element, "link") when reader["rel"] == "self":
                    entry.Self = reader["href"] ?? "";
                    break;
                case (XmlNodeType.Element, "link") when reader["rel"] == "related":
                    entry.Related.Add(reader["href"] ?? "");
                    break;
                case (XmlNodeType.Element, var name):
                    element = name;
                    entry.IsType |= name == "ReadingType";
                    if (name == "IntervalReading")
                    {
                        entry.Fields.Remove("value");
                    }

                    break;
                case (XmlNodeType.Text, _):
                    entry.Fields[element] = reader.Value.Trim();
                    break;
                case (XmlNodeType.EndElement, "IntervalReading"):
                    entry.EndReading(reader.Line());
                    break;
            }
        });

        return entries;
    }

    private sealed class Entry
    {
        public string Self { get; set; } = "";

        public List<string> Related { get; } = [];

        public bool IsType { get; set; }

        public Entry? TypeBefore { get; init; }

        /// <summary>The latest text of each element in it, however deep.</summary>
        public Dictionary<string, string> Fields { get; } = [];

        public List<(long StartS, long LengthS, double Value)> Values { get; } = [];

        public void EndReading(int line)
        {
            double? Number(string name) => NumberText.Parse(Fields.GetValueOrDefault(name, ""), '.');
            Values.Add(
                Number("start") is { } startS
                && 1000 * startS is >= Reading.EarliestMs and < Reading.LatestMs
                && Number("duration") is >= 0 and < 1e9 and var lengthS
                && (Number("value") is not null || !Fields.ContainsKey("value"))
                    ? ((long)startS, (long)lengthS, Number("value") ?? double.NaN)
                    : throw new InputException(new IntervalReadingInvalid(line))
            );
        }
    }
}
