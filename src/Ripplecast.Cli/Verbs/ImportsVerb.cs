using Ripplecast.Cli.Output;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters.Importing;

namespace Ripplecast.Cli.Verbs;

internal sealed class ImportsVerb : ConfiguredVerb
{
    private readonly Func<string?> _meter;
    private readonly Func<int?> _undone;
    private readonly Func<bool> _json;

    public ImportsVerb()
        : base(
            "imports",
            "Lists a meter's imports, or undoes one, whether or not the service runs.",
            "--meter house --config ripplecast.yaml --undo 3"
        )
    {
        _meter = ParsedFlag("--meter", "The configured meter.", "NAME", Names.Checked);
        _undone = IntegerFlag("--undo", "Undo the import with this id. What it covered counts again.", 1, int.MaxValue);
        _json = Flag<bool>("--json", "Print the list as JSON.");
    }

    protected override bool ReadsSecrets => false;

    protected override void Run(ServiceSettings settings) => RunAsync(settings).GetAwaiter().GetResult();

    private async Task RunAsync(ServiceSettings settings)
    {
        string meter = _meter() ?? throw new UsageException("--meter is required.");
        using var stores = OpenStores(settings, mustExist: true);
        var importer = await Importer.OpenAsync(stores, settings, TimeProvider.System);
        if (_undone() is { } id)
        {
            Console.WriteLine(
                $"Import {id} is undone. That has changed or removed {Terminal.Count(await importer.UndoAsync(meter, id), "hour")}."
            );
            return;
        }

        var imports = await importer.ListAsync(meter);
        if (_json())
        {
            Console.WriteLine(Json.Write(new { Imports = imports }));
        }
        else if (imports.Count == 0)
        {
            Console.WriteLine($"The meter '{meter}' has no import that can be undone.");
        }
        else
        {
            Terminal.Table(
                ["Id", "Imported", "File", "From", "Until", "Hours", "Import kWh", "Export kWh", "Hours of weather"],
                imports.Select(import =>
                    (object?[])
                        [
                            import.Id,
                            Terminal.Local(import.Time, settings.Zone),
                            import.Name,
                            Terminal.Local(import.First, settings.Zone),
                            Terminal.Local(import.End, settings.Zone),
                            import.Hours,
                            $"{import.ImportKwh:F3}",
                            $"{import.ExportKwh:F3}",
                            import.WeatherHours,
                        ]
                )
            );
        }
    }
}
