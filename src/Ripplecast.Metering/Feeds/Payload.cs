using System.Globalization;
using System.Text;
using System.Text.Json;
using System.Text.RegularExpressions;
using Ripplecast.Metering.Hours;

namespace Ripplecast.Metering.Feeds;

/// <summary>
/// An MQTT message's content as a tree of values: JSON, a bare number or word, or a P1 telegram's lines by OBIS code.
/// </summary>
public sealed partial class Payload
{
    public const int MostBytes = 65_536;
    public const int MostDepth = 32;

    private readonly JsonElement _root;

    private Payload(JsonElement root) => _root = root;

    /// <summary>Replaces a payload that is too large to be queued.</summary>
    public static ReadOnlyMemory<byte> Oversized { get; } = new byte[MostBytes + 1];

    /// <summary>The payload itself, if it is a bare or quoted word.</summary>
    public string? Text => TextOf(_root) is { Length: > 0 } text ? text : null;

    /// <summary>Returns null if the bytes cannot be read. <paramref name="skip"/> then gives the reason.</summary>
    public static Payload? Parse(ReadOnlySpan<byte> bytes, out Skip skip)
    {
        bool isTooLarge = bytes.Length > MostBytes;
        bytes = bytes.TrimStart(Encoding.UTF8.Preamble).Trim(" \t\r\n\0"u8);
        skip =
            isTooLarge ? Skip.TooLarge
            : bytes.IsEmpty ? Skip.Empty
            : Skip.Malformed;
        if (skip != Skip.Malformed || !System.Text.Unicode.Utf8.IsValid(bytes))
        {
            return null;
        }

        try
        {
            return new Payload(
                bytes[0] switch
                {
                    (byte)'{' or (byte)'[' or (byte)'"' => JsonElement.Parse(
                        bytes,
                        new JsonDocumentOptions { MaxDepth = MostDepth }
                    ),
                    (byte)'/' => JsonSerializer.SerializeToElement(ObisValues(Encoding.UTF8.GetString(bytes))),
                    _ => JsonSerializer.SerializeToElement(Encoding.UTF8.GetString(bytes)),
                }
            );
        }
        catch (JsonException)
        {
            return null;
        }
    }

    /// <summary>
    /// The number at a path. It is null if the path is absent, and NaN if the value is not a number. An array is
    /// summed.
    /// </summary>
    public double? Number(string path) => Find(path) is { } element ? NumberOf(element) : null;

    /// <summary>
    /// The single value at a path as a text. It is null if the path is absent, or leads to a list or an object.
    /// </summary>
    public string? Word(string path) => Find(path) is { } element ? WordOf(element) : null;

    /// <summary>
    /// The instant at a path, in Unix milliseconds. It is null if the path is absent, and 0 if the value is not an
    /// instant with a zone.
    /// </summary>
    public long? TimeMs(string path)
    {
        if (Find(path) is not { ValueKind: not JsonValueKind.Null } element)
        {
            return null;
        }

        if (NumberOf(element) is var number && double.IsFinite(number))
        {
            return long.CreateSaturating(number < 1e11 ? 1000 * number : number);
        }

        return
            Tables.Stamp.Parse(TextOf(element)) is { OffsetS: { } offsetS, IsYearFirst: true } stamp
            && stamp.ToLocalMs(isDayFirst: true) is { } localMs
            ? localMs - 1000L * offsetS
            : 0;
    }

    /// <summary>The paths of its values, to show a user whose mapping finds none.</summary>
    public List<string> Paths(int most)
    {
        static IEnumerable<string> Below(JsonElement element, string path) =>
            element.ValueKind == JsonValueKind.Object
                ? element.EnumerateObject().SelectMany(property => Below(property.Value, $"{path}.{property.Name}"))
                : [path.Length > 0 ? path[1..] : "."];
        try
        {
            return [.. Below(_root, "").Take(most)];
        }
        catch (InvalidOperationException)
        {
            return [];
        }
    }

    private static Dictionary<string, string> ObisValues(string telegram) =>
        ObisLine()
            .Matches(telegram)
            .DistinctBy(line => line.Groups[1].Value)
            .ToDictionary(line => line.Groups[1].Value, line => line.Groups[2].Value);

    private static string TextOf(JsonElement element) =>
        element.ValueKind == JsonValueKind.String
            ? element.GetRawText()[1..^1].Replace("\\u002B", "+", StringComparison.Ordinal)
            : "";

    private static string? WordOf(JsonElement element)
    {
        try
        {
            return element.ValueKind switch
            {
                JsonValueKind.Object or JsonValueKind.Array => null,
                JsonValueKind.String => element.GetString()!.Trim(),
                _ => element.GetRawText(),
            };
        }
        catch (InvalidOperationException)
        {
            // The text has half of a surrogate pair.
            return null;
        }
    }

    private static double NumberOf(JsonElement element) =>
        element.ValueKind switch
        {
            JsonValueKind.Number when element.TryGetDouble(out double number) => number,
            JsonValueKind.String
                when double.TryParse(
                    TextOf(element),
                    NumberStyles.Float,
                    CultureInfo.InvariantCulture,
                    out double number
                ) => number,
            JsonValueKind.Array when element.GetArrayLength() > 0 => element.EnumerateArray().Sum(NumberOf),
            _ => double.NaN,
        };

    private JsonElement? Find(string path)
    {
        try
        {
            return path != "." ? Find(_root, path)
                : _root.ValueKind == JsonValueKind.Object ? null
                : _root;
        }
        catch (InvalidOperationException)
        {
            // A key with half of a surrogate pair parses, and fails only when it is compared.
            return null;
        }
    }

    /// <summary>
    /// Follows a path of keys separated by dots. A key may itself hold dots, a number is an index, and "*" is the first
    /// key under which the rest is found.
    /// </summary>
    private static JsonElement? Find(JsonElement element, ReadOnlySpan<char> path)
    {
        int dot = path.IndexOf('.');
        ReadOnlySpan<char> step = dot < 0 ? path : path[..dot],
            rest = dot < 0 ? [] : path[(dot + 1)..];
        if (
            element.ValueKind == JsonValueKind.Array
            && int.TryParse(step, CultureInfo.InvariantCulture, out int index)
            && (uint)index < element.GetArrayLength()
        )
        {
            return dot < 0 ? element[index] : Find(element[index], rest);
        }

        if (element.ValueKind != JsonValueKind.Object)
        {
            return null;
        }

        foreach (var property in element.EnumerateObject())
        {
            if (property.NameEquals(path))
            {
                return property.Value;
            }

            if (dot >= 0 && (step is "*" || property.NameEquals(step)) && Find(property.Value, rest) is { } found)
            {
                return found;
            }
        }

        return null;
    }

    [GeneratedRegex(@"^(\d-\d+:\d+\.\d+\.\d+)\((\d+(?:\.\d+)?)(?:\*k|\)\r?$)", RegexOptions.Multiline)]
    private static partial Regex ObisLine();
}
