using System.Xml;
using NodaTime;
using Ripplecast.Metering.Files;
using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Formats;

/// <summary>
/// Switzerland's SDAT-CH E66: each MeteringData block is one direction of one metering point, and numbers its values
/// from the start of its interval.
/// </summary>
internal sealed class Sdat : IMeterFormat
{
    public bool Matches(FileContent content) =>
        content.Initial == '<' && content.Head.Contains("ValidatedMeteredData", StringComparison.Ordinal);

    public Dictionary<string, List<RawSeries>> Collect(FileContent content)
    {
        var document = new Document(new Channels(content));
        MeterXml.Read(content, document.Take);
        content.Issued = document.Created;
        content.Evidence.Note(new FileIsSdat(), Ground.Said);
        return document.Channels.ResolveTimes(null);
    }

    private sealed class Document(Channels channels)
    {
        /// <summary>The codes of an observation's Condition.</summary>
        private const string Temporary = "21",
            Estimated = "56";

        /// <summary>The latest text of each element, under its own name after its parent's.</summary>
        private readonly Dictionary<string, string> _fields = [];

        private readonly Dictionary<int, string> _elementsByDepth = [];
        private string _point = "ConsumptionMeteringPoint";

        public Channels Channels => channels;

        public Instant? Created =>
            TimeOf("InstanceDocument/Creation") is { } time
                ? Instant.FromUnixTimeMilliseconds(time.LocalMs - 1000L * (time.OffsetS ?? 0))
                : null;

        public void Take(XmlReader reader)
        {
            switch (reader.NodeType)
            {
                case XmlNodeType.Element:
                    _elementsByDepth[reader.Depth] = reader.LocalName;
                    _point = reader.LocalName.EndsWith("MeteringPoint", StringComparison.Ordinal)
                        ? reader.LocalName
                        : _point;
                    break;
                case XmlNodeType.Text when reader.Depth >= 2:
                    _fields[$"{_elementsByDepth[reader.Depth - 2]}/{_elementsByDepth[reader.Depth - 1]}"] =
                        reader.Value.Trim();
                    break;
                case XmlNodeType.EndElement when reader.LocalName == "Observation":
                    AddObservation(reader.Line());
                    break;
            }
        }

        private string Field(string path) => _fields.GetValueOrDefault(path, "");

        private RowTime? TimeOf(string path) =>
            Stamp.Parse(Field(path)) is { } stamp
            && stamp.ToLocalMs(isDayFirst: true) is >= Reading.EarliestMs and var localMs
                ? new RowTime(localMs, stamp.OffsetS ?? 0)
                : null;

        /// <summary>Reads a field of an observation, and forgets it so that the next one does not inherit it.</summary>
        private string TakeField(string path) => _fields.Remove(path, out string? text) ? text : "";

        private void AddObservation(int line)
        {
            const int mostMinutes = 24 * 60,
                mostSequence = 1_000_000;
            double? minutes =
                Field("Resolution/Unit") == "MIN" ? NumberText.Parse(Field("Resolution/Resolution"), '.') : null;
            if (
                TimeOf("Interval/StartDateTime") is not { } start
                || minutes is not (>= 1 and <= mostMinutes)
                || NumberText.Parse(TakeField("Position/Sequence"), '.')
                    is not (>= 1 and <= mostSequence and var sequence)
                || NumberText.Parse(TakeField("Observation/Volume"), '.') is not { } volume
            )
            {
                throw new InputException(new ObservationInvalid(line));
            }

            long lengthMs = (long)(minutes * 60_000);
            var time = start with { LocalMs = start.LocalMs + ((long)sequence - 1) * lengthMs };
            string condition = TakeField("Observation/Condition");
            if (condition == Temporary && volume == 0)
            {
                ChannelOf(lengthMs).AddPlaceholder(time, $"Condition {condition}");
            }
            else
            {
                ChannelOf(lengthMs).Add(time, volume, isEstimated: condition is Temporary or Estimated);
            }
        }

        private RawSeries ChannelOf(long lengthMs)
        {
            string symbol = Field("Product/MeasureUnit");
            var unit = symbol == "KWT" ? Unit.Kw : Unit.Find(symbol);
            bool isProduction = _point == "ProductionMeteringPoint";
            string name =
                $"{(isProduction ? "production" : "consumption")}, {Channels.Describe(lengthMs)}, in {unit?.Symbol ?? symbol}";
            return channels.Get(Field($"{_point}/VSENationalID"), name, _ => new RawSeries(name)
            {
                // Any other unit is of reactive energy.
                Role =
                    unit is null ? Role.Ignored
                    : isProduction ? Role.Export
                    : Role.Import,
                UnitText = new UnitText(unit, unit is null ? symbol : null),
                IntervalMs = lengthMs,
            });
        }
    }
}
