using System.Text;
using NodaTime;
using Ripplecast.Metering;
using Ripplecast.Metering.Files;
using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Cli.Options;

/// <summary>A table's path, and the flags that override what the reader detects.</summary>
/// <param name="what">The help text for the file.</param>
/// <param name="flag">The flag that names the file; null if it is the verb's operand.</param>
internal sealed class FileFlags(Verb verb, string what = FileFlags.MeterFileKinds, string? flag = null)
{
    private const string MeterFileKinds =
        "CSV, Excel, JSON, NEM12, Green Button, MSCONS or EIEP13A, bare or in zip or gzip; or '-' for standard input.";

    private readonly Func<string?> _path = flag is null
        ? verb.Operand("file", what)
        : verb.Flag<string?>(flag, what, valueName: "FILE");
    private readonly Func<DateTimeZone?> _zone = verb.ParsedFlag(
        "--timezone",
        "The site's zone: for its calendar, and for times that name none.",
        "ZONE",
        TimeText.Zone
    );
    private readonly Func<string[]> _import = verb.Flag<string[]>(
        "--column",
        "The column of load or import, by name or by position from 1. Repeat it to add several up.",
        [],
        "NAME"
    );
    private readonly Func<string[]> _export = verb.Flag<string[]>(
        "--export-column",
        "The column of export, by name or position; or 'none'.",
        [],
        "NAME"
    );
    private readonly Func<string[]> _where = verb.Flag<string[]>(
        "--where",
        "Only the rows that have this value in this column. Repeat it for more.",
        [],
        "COLUMN=VALUE"
    );
    private readonly Func<string?> _entry = verb.Flag<string?>(
        "--entry",
        "The file to read from a zip archive.",
        valueName: "NAME"
    );
    private readonly Func<string[]> _time = verb.Flag<string[]>(
        "--time-column",
        "The column of dates. Repeat it for the time of day.",
        [],
        "NAME"
    );
    private readonly Func<Unit?> _unit = verb.ParsedFlag(
        "--unit",
        "W, kW, MW, Wh, kWh or MWh, perhaps with a factor: 0.1kWh.",
        "UNIT",
        symbol => Unit.Parse(symbol)
    );
    private readonly Func<ValueKind?> _kind = verb.ChoiceFlag<ValueKind>("--values", "What the numbers are.");
    private readonly Func<StampPosition?> _stamps = verb.ChoiceFlag<StampPosition>(
        "--stamps",
        "Which end of its interval a time marks."
    );
    private readonly Func<double?> _minutes = verb.NumberFlag(
        "--interval",
        "The length of a row's interval.",
        "MINUTES",
        ReadOptions.ShortestIntervalMinutes,
        ReadOptions.LongestIntervalMinutes
    );
    private readonly Func<DateOrder?> _dateOrder = verb.ChoiceFlag<DateOrder>(
        "--date-order",
        "Whether day or month comes first."
    );
    private readonly Func<char?> _decimal = verb.ParsedFlag<char?>(
        "--decimal",
        "The decimal mark.",
        "point|comma",
        ParseDecimalMark
    );
    private readonly Func<char?> _separator = verb.ParsedFlag<char?>(
        "--separator",
        "The character between cells.",
        "CHAR|tab",
        ParseSeparator
    );
    private readonly Func<Encoding?> _encoding = verb.ParsedFlag(
        "--encoding",
        "The text encoding, such as utf-8 or windows-1250.",
        "NAME",
        ParseEncoding
    );
    private readonly Func<int?> _headerLine = verb.IntegerFlag(
        "--header-line",
        "The line of the header; 0 if there is none.",
        0,
        1000
    );
    private readonly Func<string?> _sheet = verb.Flag<string?>(
        "--sheet",
        "A workbook's sheet. [default: the longest]",
        valueName: "NAME"
    );

    public bool IsGiven => _path() is not null;

    public string Path => _path()!;

    public DateTimeZone? Zone => _zone();

    public MeterFile ReadMeters(DateTimeZone? fallbackZone = null) => Read(Options(fallbackZone));

    public MeterFile ReadTraces() => Read(Options(null) with { KeepsTrace = true });

    /// <param name="report">Receives the share of the work that is done.</param>
    public PortfolioFile ReadPortfolio(Action<double> report) =>
        MeterFile.Open(Path, Options(null), (stream, options) => PortfolioFile.Read(stream, options, report));

    public SeriesFile ReadSeries(Func<MeterFile, SeriesFile> ofMeter)
    {
        var series = MeterFile.Open(Path, Options(null) with { KeepsOwnSpacing = true }, (stream, options) =>
            SeriesFile.Read(stream, options, ofMeter)
        );
        foreach (var warning in series.Warnings)
        {
            Verb.Warn(warning);
        }

        return series;
    }

    private static char? ParseDecimalMark(string text) =>
        text switch
        {
            "point" or "." => '.',
            "comma" or "," => ',',
            _ => throw new FormatException($"'{text}' is neither point nor comma"),
        };

    private static char? ParseSeparator(string text) =>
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
            return CodePagesEncodingProvider.Instance.GetEncoding(name) ?? Encoding.GetEncoding(name);
        }
        catch (Exception error) when (error is ArgumentException or NotSupportedException)
        {
            throw new FormatException($"'{name}' is not a known encoding", error);
        }
    }

    private MeterFile Read(ReadOptions options)
    {
        var file = MeterFile.Open(Path, options, MeterFile.Read);
        foreach (var warning in file.Evidence.Warnings)
        {
            Verb.Warn(warning);
        }

        return file;
    }

    private ReadOptions Options(DateTimeZone? fallbackZone) =>
        new()
        {
            Zone = Zone ?? fallbackZone,
            ImportColumns = _import(),
            ExportColumns = _export(),
            TimeColumns = _time(),
            Unit = _unit(),
            Kind = _kind(),
            Stamps = _stamps(),
            IntervalMs = (long?)(_minutes() * 60_000),
            DateOrder = _dateOrder(),
            DecimalMark = _decimal(),
            Separator = _separator(),
            Encoding = _encoding(),
            HeaderLine = _headerLine(),
            Sheet = _sheet(),
            Entry = _entry(),
            RowFilters = [.. _where().Select(text => Verb.Parse("--where", text, ReadOptions.ParseRowFilter))],
        };
}
