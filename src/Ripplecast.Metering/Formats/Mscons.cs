using System.Text.RegularExpressions;
using Ripplecast.Metering.Files;
using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Formats;

/// <summary>
/// EDIFACT MSCONS: LOC opens a meter, LIN a channel whose OBIS code is in PIA, and each QTY is followed by its times in
/// DTM.
/// </summary>
internal sealed partial class Mscons : IMeterFormat
{
    public bool Matches(FileContent content) => Interchange().IsMatch(content.Head);

    public Dictionary<string, List<RawSeries>> Collect(FileContent content)
    {
        using var reader = content.OpenText();
        var message = new Message(new Channels(content));
        bool isWhole = false;
        foreach (var segment in Edifact.Segments(reader, content.Head))
        {
            message.Take(segment);
            isWhole = segment.Tag is "UNT" or "UNE" or "UNZ";
        }

        content.Evidence.Note(new FileIsMscons(), Ground.Said);
        if (!isWhole)
        {
            content.Evidence.Warn(new MessageCutShort());
        }

        return message.Channels.ResolveTimes(content.Options.Zone);
    }

    [GeneratedRegex(@"\A\s*(UNA.{6}\s*)?UN[BH][^\w\s]")]
    private static partial Regex Interchange();

    /// <summary>Medium, channel, quantity and kind, as in 1-1:1.29.0.</summary>
    [GeneratedRegex(@"^(\d+)-\d+:(\d+)\.(\d+)\.")]
    private static partial Regex Obis();

    /// <summary>Digits to the minute or the second, and perhaps the hours from UTC.</summary>
    [GeneratedRegex(@"^([0-9]{8}(?:[0-9]{4}(?:[0-9]{2})?)?)([+-][0-9]{2})?$")]
    private static partial Regex Time();

    private sealed class Message(Channels channels)
    {
        private const string Unusable = "20",
            Substitute = "67",
            Proposed = "201",
            Forecast = "187";

        private string _meter = "",
            _code = "",
            _unit = "";
        private int? _offsetS;
        private long _periodMs;
        private Segment? _quantity;
        private RowTime? _first,
            _next,
            _start,
            _end;

        public Channels Channels => channels;

        public void Take(Segment segment)
        {
            if (segment.Tag is "QTY" or "LIN" or "LOC" or "UNT" or "UNH" or "CNT")
            {
                Flush();
            }

            switch (segment.Tag)
            {
                case "UNH" when segment[2] != "MSCONS":
                    throw FileContent.Unreadable($"an EDIFACT message of type '{segment[2]}'");
                case "LOC" when segment[1] is "172" or "90":
                    _meter = segment[2];
                    break;
                case "LIN":
                    _code = segment[3];
                    _unit = "";
                    _next = _first;
                    break;
                case "PIA":
                    _code = segment[2];
                    break;
                case "MEA":
                    _unit = segment[3];
                    break;
                case "QTY":
                    _quantity = segment;
                    break;
                case "DTM":
                    TakeTime(segment);
                    break;
            }
        }

        private static double NumberIn(Segment segment) =>
            NumberText.Parse(segment[1, 1].Replace(',', '.'), '.')
            ?? throw new InputException(new SegmentHasNoNumber(segment.Number, segment[1, 1]));

        private static long InstantMs(RowTime time) => time.LocalMs - 1000L * (time.OffsetS ?? 0);

        private void TakeTime(Segment segment)
        {
            string text = segment[1, 1];
            switch (segment[1])
            {
                case "163" when _quantity is null:
                    _first = _next = TimeOf(segment, text);
                    break;
                case "163" or "9" or "7" when _quantity is not null:
                    _start = TimeOf(segment, text);
                    break;
                case "164" when _quantity is not null:
                    _end = TimeOf(segment, text);
                    break;
                case "324" when _quantity is not null:
                    _start = TimeOf(segment, text[..(text.Length / 2)]);
                    _end = TimeOf(segment, text[(text.Length / 2)..]);
                    break;
                case "672":
                    _periodMs = 60_000 * (long)Math.Clamp(NumberIn(segment), 0, 1440);
                    break;
                case "ZZZ":
                    _offsetS = 3600 * (int)Math.Clamp(NumberIn(segment), -14, 14);
                    break;
            }
        }

        private RowTime TimeOf(Segment segment, string text) =>
            Time().Match(text) is { Success: true, Groups: var parts }
            && Stamp.Parse(parts[1].Value)?.ToLocalMs(isDayFirst: true) is >= Reading.EarliestMs and var localMs
                ? new RowTime(localMs, parts[2].Success ? 3600 * int.Parse(parts[2].Value, null) : _offsetS)
                : throw new InputException(new SegmentHasNoTime(segment.Number, text));

        /// <summary>
        /// Without times of their own, quantities follow each other from the meter's start, a period apart.
        /// </summary>
        private void Flush()
        {
            if (_quantity is not { } quantity)
            {
                return;
            }

            var start = _start
                ?? _end
                ?? (_periodMs > 0 ? _next : null)
                ?? throw new InputException(new QuantityHasNoTime(quantity.Number));
            long? lengthMs = Channels.FixedLengthMs(
                _end is { } end ? InstantMs(end) - InstantMs(start)
                : _start is null ? _periodMs
                : 0
            );
            string unit = quantity[1, 2].Length > 0 ? quantity[1, 2] : _unit;
            var channel = channels.Get(_meter, $"{_code} {unit}".Trim() + $", {Channels.Describe(lengthMs)}", name =>
                Open(name, unit, lengthMs)
            );
            channel.Add(
                start,
                quantity[1] is Unusable or Forecast ? double.NaN : NumberIn(quantity),
                isEstimated: quantity[1] is Substitute or Proposed
            );
            _next = start with { LocalMs = start.LocalMs + _periodMs };
            _quantity = null;
            _start = _end = null;
        }

        /// <summary>
        /// Of OBIS's kinds, 4 and 5 are mean power, 8 is a register, and 9, 10 and 29 are an interval's energy.
        /// </summary>
        private RawSeries Open(string name, string unit, long? lengthMs)
        {
            var obis = Obis().Match(_code);
            string medium = obis.Groups[1].Value,
                kind = obis.Groups[3].Value;
            var usual = kind switch
            {
                "4" or "5" => Unit.Kw,
                "8" or "9" or "10" or "29" => Unit.Kwh,
                _ => null,
            };
            var role = (obis.Success, obis.Groups[2].Value) switch
            {
                (false, _) => Role.Net,
                (_, "1") when medium == "1" && usual is not null => Role.Import,
                (_, "2") when medium == "1" && usual is not null => Role.Export,
                _ => Role.Ignored,
            };
            return new RawSeries(name)
            {
                Role = role,
                UnitText = unit switch
                {
                    "" => new(usual),
                    "KWT" => new(Unit.Kw),
                    "MAW" => UnitText.OfCell("MW"),
                    _ => UnitText.OfCell(unit),
                },
                IntervalMs = kind == "8" ? null : lengthMs,
                Kind = kind == "8" ? ValueKind.Counter : null,
            };
        }
    }
}
