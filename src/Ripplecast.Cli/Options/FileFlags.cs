using NodaTime;
using Ripplecast.Metering.Files;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Cli.Options;

/// <summary>The paths of meter files, and a flag for each <see cref="ReadOption"/>.</summary>
/// <param name="what">The help text for the files.</param>
/// <param name="flag">The flag that names the files; null if they are the verb's operands.</param>
internal sealed class FileFlags(Verb verb, string what = FileFlags.MeterFileKinds, string? flag = null)
{
    private const string MeterFileKinds =
        "Files, folders or archives of one history: CSV, Excel, Parquet, JSON, NEM12, Green Button, SDAT, MSCONS or EIEP13A; "
        + "or '-' for standard input.";

    private readonly Func<string[]> _paths = flag is null
        ? verb.Operands("file", what)
        : verb.Flag<string[]>(flag, what, [], "FILE");

    private readonly List<(ReadOption Option, Func<string[]> Texts)> _options =
    [
        .. ReadOption.All.Select(option => (option, Declare(verb, option))),
    ];

    public bool IsGiven => Paths.Length > 0;

    public string[] Paths => _paths();

    public DateTimeZone? Zone => Options().Zone;

    public MeterFile ReadMeters(DateTimeZone? fallbackZone = null) =>
        Read(Options() with { Zone = Zone ?? fallbackZone });

    public MeterFile ReadTraces() => Read(Options() with { KeepsTrace = true });

    /// <param name="report">Receives the share of the work that is done.</param>
    public PortfolioFile ReadPortfolio(Action<double> report)
    {
        var options = Options();
        return GivenFiles.Read(Paths, options.MostBytes, files => PortfolioFile.Read(files, options, report));
    }

    public SeriesFile ReadSeries(Func<MeterFile, SeriesFile> ofMeter)
    {
        var options = Options() with { KeepsOwnSpacing = true };
        var series = GivenFiles.Read(Paths, options.MostBytes, files => SeriesFile.Read(files, options, ofMeter));
        Verb.WarnOfAll(series.Warnings);
        return series;
    }

    private static Func<string[]> Declare(Verb verb, ReadOption option)
    {
        string name = Remedy.FlagOf(option.Key);
        if (option.IsSwitch)
        {
            var isOn = verb.Flag<bool>(name, option.Help);
            return () => isOn() ? [ReadOption.On] : [];
        }

        if (option.IsRepeated)
        {
            return verb.Flag<string[]>(name, option.Help, [], option.ValueName);
        }

        var text = verb.Flag<string?>(name, option.Help, valueName: option.ValueName);
        return () => text() is { } given ? [given] : [];
    }

    private MeterFile Read(ReadOptions options)
    {
        var file = GivenFiles.Read(Paths, options.MostBytes, files => MeterFile.Read(files, options));
        Verb.WarnOfAll(file.Evidence.Warnings);
        return file;
    }

    private ReadOptions Options()
    {
        var options = new ReadOptions();
        foreach (var (option, texts) in _options)
        {
            foreach (string text in texts())
            {
                options = Verb.Parse(Remedy.FlagOf(option.Key), text, value => option.Apply(options, value));
            }
        }

        return options;
    }
}
