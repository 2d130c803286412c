using System.Text.Json;
using NodaTime;
using Ripplecast.Metering;
using Ripplecast.Telegrams;

namespace Ripplecast.Relays;

/// <summary>A telegram as it is stored and exported.</summary>
/// <param name="Time">The start of the telegram.</param>
/// <param name="Receiver">The receiver's name; null if the log does not say.</param>
/// <param name="Frame">The telegram. Its frequency is 0 if the log does not say.</param>
public sealed record LoggedTelegram(Instant Time, string? Receiver, Frame Frame)
{
    public Instant End => Time + Duration.FromSeconds(Frame.Protocol.DurationS);

    /// <summary>Reads one line of JSON. Returns null for a rejected frame.</summary>
    /// <exception cref="FormatException">The line is not a telegram.</exception>
    public static LoggedTelegram? Parse(string line, ProtocolCatalog protocols, DateTimeZone zone)
    {
        var json = ParseObject(line);
        string? Text(string key) =>
            json.TryGetProperty(key, out var value) && value.ValueKind == JsonValueKind.String
                ? value.GetString()
                : null;
        string Required(string key) => Text(key) ?? throw new FormatException($"it has no text '{key}'");
        double? Number(string key) =>
            json.TryGetProperty(key, out var value) && value.ValueKind == JsonValueKind.Number
                ? value.GetDouble()
                : null;
        if (Text("type") is { } type and not "telegram")
        {
            return type == "rejected" ? null : throw new FormatException($"its type is '{type}', not 'telegram'");
        }

        var time = TimeText.Instant(Required("time"), zone);
        string bits = Required("bits");
        var frame = new Frame
        {
            Protocol = ProtocolOf(Required("protocol"), bits, protocols),
            OffsetS = 0,
            Bits = bits,
            Confidence = Number("confidence") ?? 1,
            FrequencyHz = Number("frequency_hz") ?? 0,
            MainsHz = Number("mains_hz") ?? 0,
        };
        return new LoggedTelegram(time, Text("receiver"), frame);
    }

    /// <summary>
    /// Parses stored telegrams. It skips those whose protocol has been redefined since they were heard.
    /// </summary>
    public static List<LoggedTelegram> ParseStored(IEnumerable<string> lines, ProtocolCatalog protocols)
    {
        LoggedTelegram? TryParse(string line)
        {
            try
            {
                return Parse(line, protocols, DateTimeZone.Utc);
            }
            catch (FormatException)
            {
                return null;
            }
        }

        return [.. lines.Select(TryParse).OfType<LoggedTelegram>()];
    }

    private static JsonElement ParseObject(string line)
    {
        try
        {
            return JsonElement.Parse(line, TelegramLogFile.Lenient) is { ValueKind: JsonValueKind.Object } json
                ? json
                : throw new FormatException("it is not a JSON object");
        }
        catch (JsonException error)
        {
            throw new FormatException("it is not valid JSON", error);
        }
    }

    /// <summary>
    /// An unknown protocol is taken to have a slot a second, which only sets how long its telegrams last.
    /// </summary>
    private static Protocol ProtocolOf(string name, string bits, ProtocolCatalog protocols)
    {
        const int mostSlots = 1000;
        if (bits.Length is 0 or > mostSlots || bits.AsSpan().ContainsAnyExcept('0', '1'))
        {
            throw new FormatException("its 'bits' are not a row of 0 and 1");
        }

        var protocol = protocols.All.FirstOrDefault(known =>
            known.Name.Equals(name, StringComparison.OrdinalIgnoreCase)
        ) ?? new Protocol(name, StartS: 1, StartGapS: 0, PulseS: 1, GapS: 0, bits.Length);
        return protocol.Slots == bits.Length
            ? protocol
            : throw new FormatException($"it has {bits.Length} bits, but {protocol.Name} has {protocol.Slots} slots");
    }
}
