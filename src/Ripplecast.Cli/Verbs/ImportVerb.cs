using Ripplecast.Cli.Options;
using Ripplecast.Cli.Output;
using Ripplecast.Metering.Files;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters.Importing;

namespace Ripplecast.Cli.Verbs;

internal sealed class ImportVerb : ConfiguredVerb
{
    private readonly Func<string?> _meter;
    private readonly Func<string?> _fleet;
    private readonly Func<string?> _fileMeter;
    private readonly Func<bool> _isDryRun;
    private readonly FileFlags _file;

    public ImportVerb()
        : base(
            "import",
            "Puts the history in meter files into the service's store, whether or not it runs.",
            "export.csv --meter house --config ripplecast.yaml"
        )
    {
        _meter = ParsedFlag("--meter", "The configured meter that the history belongs to.", "NAME", Names.Checked);
        _fleet = Flag<string?>(
            "--fleet",
            "In place of --meter: the fleet that takes all of the file's meters, by its name or topic.",
            valueName: "NAME"
        );
        _fileMeter = Flag<string?>(
            "--file-meter",
            "Which of the file's meters to take, if the file uses another name.",
            valueName: "NAME"
        );
        _isDryRun = Flag<bool>("--dry-run", "Only say what the import would do.");
        _file = new FileFlags(this);
    }

    protected override bool ReadsSecrets => false;

    protected override void Run(ServiceSettings settings) => ImportAsync(settings).GetAwaiter().GetResult();

    private static IEnumerable<string> Describe(ImportEffect effect)
    {
        static string Energies(ComparedHours hours) =>
            $"They have {hours.KnownKwh:F3} kWh on record, and {hours.FileKwh:F3} kWh in the file.";

        if (effect.Covered.Hours > 0)
        {
            yield return $"The file covers {Terminal.Count(effect.Covered.Hours, "known hour")}. {Energies(effect.Covered)}";
        }

        if (effect.Refused.Hours > 0)
        {
            yield return $"The record keeps {Terminal.Count(effect.Refused.Hours, "hour")} that the file has less exactly. {Energies(effect.Refused)}";
        }
    }

    private async Task ImportAsync(ServiceSettings settings)
    {
        if ((_meter() is null) == (_fleet() is null))
        {
            throw new UsageException("--meter is required, or --fleet in its place.");
        }

        var file = _file.ReadMeters(settings.Zone);
        var only = _meter() is { } meter ? file.Single(_fileMeter() ?? meter, "file_meter") : null;
        Console.Error.WriteLine(Terminal.Plain(string.Join('\n', file.Conclusions)));
        using var stores = OpenStores(settings, mustExist: false);
        var importer = await Importer.OpenAsync(stores, settings, TimeProvider.System);
        string name = GivenFile.NameOf(_file.Paths);
        var imports = only is null
            ? importer.PrepareFleet(_fleet()!, file.Meters, name)
            : [importer.Prepare(_meter()!, only, name)];
        foreach (var import in imports)
        {
            var effect = await importer.PreviewAsync(import);
            WarnOfAll(Describe(effect).Select(sentence => $"{import.Meter.Name}: {sentence}"));
            if (_isDryRun())
            {
                Console.WriteLine(
                    $"{effect.NewHours + effect.Covered.Hours} of {import.Hours.Count} hours would be new or changed for {import.Meter.Name}. "
                        + $"The file has {import.Summary.ImportKwh:F3} kWh of import and {import.Summary.ExportKwh:F3} kWh of export."
                );
            }
        }

        if (_isDryRun())
        {
            return;
        }

        foreach (var (import, result) in imports.Zip(await importer.ImportAsync(imports)))
        {
            int weather = result.IsRepeat
                ? 0
                : import.Weather.Sum(hour =>
                    ((double[])[hour.TemperatureC, hour.IrradianceWPerM2]).Count(double.IsFinite)
                );
            Console.WriteLine(
                $"{result.ChangedHours} of {import.Hours.Count} hours were new or changed for {import.Meter.Name}"
                    + (weather > 0 ? $", and {weather} values of weather." : ".")
            );
            Console.Error.WriteLine(
                $"To take that back: ripplecast imports --meter {import.Meter.Name} --undo {result.Id} --config FILE"
            );
        }
    }
}
