using System.Globalization;
using System.Text;
using System.Text.Json.Serialization;

namespace Ripplecast.Metering.Tables;

/// <summary>
/// One thing that a user can say about a file. The command line offers it as a flag, and the dashboard as a field.
/// </summary>
/// <param name="Key">Its name in a query.</param>
/// <param name="Help">What it does, in English.</param>
/// <param name="ValueName">The form of its value, for the help text.</param>
/// <param name="Apply">Sets it from a text. It throws a <see cref="FormatException"/> if the text is wrong.</param>
public sealed record ReadOption(
    string Key,
    [property: JsonIgnore] string Help,
    [property: JsonIgnore] string ValueName,
    [property: JsonIgnore] Func<ReadOptions, string, ReadOptions> Apply
)
{
    /// <summary>The value that a switch has when it is on.</summary>
    public const string On = "true";

    private const int MostHeaderLine = 1000;

    public static ReadOption Timezone { get; } =
        new("timezone", "The site's zone: for its calendar, and for times that name none.", "ZONE", (options, text) =>
            options with
            {
                Zone = TimeText.Zone(text),
            }
        );

    public static ReadOption Column { get; } =
        new(
            "column",
            "The column of load or import, by name or by position from 1. Repeat it to add several up.",
            "NAME",
            (options, text) => options with { ImportColumns = [.. options.ImportColumns, text] }
        )
        {
            IsRepeated = true,
        };

    public static ReadOption ExportColumn { get; } =
        new("export_column", "The column of export, by name or position; or 'none'.", "NAME", (options, text) =>
            options with
            {
                ExportColumns = [.. options.ExportColumns, text],
            }
        )
        {
            IsRepeated = true,
        };

    public static ReadOption TimeColumn { get; } =
        new("time_column", "The column of dates. Repeat it for the time of day.", "NAME", (options, text) =>
            options with
            {
                TimeColumns = [.. options.TimeColumns, text],
            }
        )
        {
            IsRepeated = true,
        };

    public static ReadOption MeterColumn { get; } =
        new("meter_column", "The column that tells meters apart.", "NAME", (options, text) =>
            options with
            {
                MeterColumn = text,
            }
        );

    public static ReadOption Wide { get; } =
        new("wide", "Take each column of numbers as a meter.", "", (options, text) =>
            options with
            {
                IsWide = ParseSwitch(text),
            }
        )
        {
            IsSwitch = true,
        };

    public static ReadOption Where { get; } =
        new(
            "where",
            "Only the rows that have this value in this column. Repeat it for more.",
            "COLUMN=VALUE",
            (options, text) => options with { RowFilters = [.. options.RowFilters, ReadOptions.ParseRowFilter(text)] }
        )
        {
            IsRepeated = true,
        };

    public static ReadOption Unit { get; } =
        new("unit", "W, kW, MW, Wh, kWh or MWh, perhaps with a factor: 0.1kWh.", "UNIT", (options, text) =>
            options with
            {
                Unit = Hours.Unit.Parse(text),
            }
        );

    public static ReadOption Values { get; } =
        OneOf<ValueKind>("values", "What the numbers are.", (options, kind) => options with { Kind = kind });

    public static ReadOption Stamps { get; } =
        OneOf<StampPosition>("stamps", "Which end of its interval a time marks.", (options, position) =>
            options with
            {
                Stamps = position,
            }
        );

    public static ReadOption Interval { get; } =
        new("interval", "The length of a row's interval.", "MINUTES", (options, text) =>
            options with
            {
                IntervalMs = ParseIntervalMs(text),
            }
        );

    public static ReadOption DateOrder { get; } =
        OneOf<DateOrder>("date_order", "Whether day or month comes first.", (options, order) =>
            options with
            {
                DateOrder = order,
            }
        );

    public static ReadOption Decimal { get; } =
        new("decimal", "The decimal mark.", "point|comma", (options, text) =>
            options with
            {
                DecimalMark = ParseDecimalMark(text),
            }
        )
        {
            Words = ["point", "comma"],
        };

    public static ReadOption Separator { get; } =
        new("separator", "The character between cells.", "CHAR|tab", (options, text) =>
            options with
            {
                Separator = ParseSeparator(text),
            }
        );

    public static ReadOption Encoding { get; } =
        new("encoding", "The text encoding, such as utf-8 or windows-1250.", "NAME", (options, text) =>
            options with
            {
                Encoding = ParseEncoding(text),
            }
        );

    public static ReadOption HeaderLine { get; } =
        new("header_line", "The line of the header; 0 if there is none.", "N", (options, text) =>
            options with
            {
                HeaderLine = ParseHeaderLine(text),
            }
        );

    public static ReadOption Sheet { get; } =
        new("sheet", "A workbook's sheet. [default: the longest]", "NAME", (options, text) =>
            options with
            {
                Sheet = text,
            }
        );

    public static ReadOption Entry { get; } =
        new("entry", "The only file to read from an archive or a folder.", "NAME", (options, text) =>
            options with
            {
                Entry = text,
            }
        );

    public static IReadOnlyList<ReadOption> All { get; } =
    [
        Timezone,
        Column,
        ExportColumn,
        TimeColumn,
        MeterColumn,
        Wide,
        Where,
        Unit,
        Values,
        Stamps,
        Interval,
        DateOrder,
        Decimal,
        Separator,
        Encoding,
        HeaderLine,
        Sheet,
        Entry,
    ];

    /// <summary>The values that it takes; empty if it takes any text.</summary>
    public IReadOnlyList<string> Words { get; private init; } = [];

    /// <summary>Whether it may be given several times.</summary>
    public bool IsRepeated { get; private init; }

    public bool IsSwitch { get; private init; }

    private static ReadOption OneOf<T>(string key, string help, Func<ReadOptions, T, ReadOptions> apply)
        where T : struct, Enum
    {
        string[] words = YamlMap.Words<T>();
        T Parse(string text) =>
            Array.IndexOf(words, text.ToLowerInvariant()) is >= 0 and var index
                ? Enum.GetValues<T>()[index]
                : throw new FormatException($"'{text}' is not one of {string.Join(", ", words)}");

        return new ReadOption(key, help, string.Join('|', words), (options, text) => apply(options, Parse(text)))
        {
            Words = words,
        };
    }

    private static bool ParseSwitch(string text) =>
        bool.TryParse(text, out bool isOn) ? isOn : throw new FormatException($"'{text}' is neither true nor false");

    private static long ParseIntervalMs(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double minutes)
        && minutes is >= ReadOptions.ShortestIntervalMinutes and <= ReadOptions.LongestIntervalMinutes
            ? (long)(minutes * 60_000)
            : throw new FormatException(
                $"'{text}' is not a number from {ReadOptions.ShortestIntervalMinutes} to {ReadOptions.LongestIntervalMinutes}"
            );

    private static int ParseHeaderLine(string text) =>
        int.TryParse(text, CultureInfo.InvariantCulture, out int line) && line is >= 0 and <= MostHeaderLine
            ? line
            : throw new FormatException($"'{text}' is not a whole number from 0 to {MostHeaderLine}");

    private static char ParseDecimalMark(string text) =>
        text switch
        {
            "point" or "." => '.',
            "comma" or "," => ',',
            _ => throw new FormatException($"'{text}' is neither point nor comma"),
        };

    private static char ParseSeparator(string text) =>
        text switch
        {
            "tab" or "\\t" => '\t',
            [not ('"' or '\r' or '\n' or ' ') and var letter] => letter,
            _ => throw new FormatException($"'{text}' is not one character, or 'tab'"),
        };

    private static Encoding ParseEncoding(string name)
    {
        try
        {
            return CodePagesEncodingProvider.Instance.GetEncoding(name) ?? System.Text.Encoding.GetEncoding(name);
        }
        catch (Exception error) when (error is ArgumentException or NotSupportedException)
        {
            throw new FormatException($"'{name}' is not a known encoding", error);
        }
    }
}
