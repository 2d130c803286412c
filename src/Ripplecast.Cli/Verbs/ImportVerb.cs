using Ripplecast.Cli.Options;
using Ripplecast.Cli.Output;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters;

namespace Ripplecast.Cli.Verbs;

internal sealed class ImportVerb : ConfiguredVerb
{
    private readonly Func<string?> _meter,
        _fileMeter;
    private readonly FileFlags _file;

    public ImportVerb()
        : base(
            "import",
            "Puts a meter file's history into the service's store, whether or not it runs.",
            "export.csv --meter house --config ripplecast.yaml"
        )
    {
        _meter = ParsedFlag("--meter", "The configured meter that the history belongs to.", "NAME", Names.Checked);
        _fileMeter = Flag<string?>(
            "--file-meter",
            "Which of the file's meters to take, if the file uses another name.",
            valueName: "NAME"
        );
        _file = new FileFlags(this);
    }

    protected override bool ReadsSecrets => false;

    protected override void Run(ServiceSettings settings)
    {
        string meter = _meter() ?? throw new UsageException("--meter is required.");
        var file = _file.ReadMeters(settings.Zone);
        var record = file.Single(_fileMeter() ?? meter, "--file-meter");
        Console.Error.WriteLine(Terminal.Plain(string.Join('\n', file.Conclusions)));
        using var stores = OpenStores(settings, mustExist: false);
        var (hours, weatherHours) = Importer
            .ImportAsync(stores, settings, meter, record, TimeProvider.System)
            .GetAwaiter()
            .GetResult();
        Console.WriteLine(
            $"{hours} of {record.Hours.Count} hours were new or changed for {meter}"
                + (weatherHours > 0 ? $", and {weatherHours} values of weather." : ".")
        );
    }
}
