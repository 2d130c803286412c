using Ripplecast.Cli.Output;
using Ripplecast.Metering;
using Ripplecast.Service;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters;

namespace Ripplecast.Cli.Verbs;

internal sealed class ExportVerb : ConfiguredVerb
{
    private readonly Func<string?> _meter,
        _from,
        _to;
    private readonly Func<bool> _telegrams,
        _rejected,
        _settings;

    private readonly Func<int?> _step;

    public ExportVerb()
        : base(
            "export",
            "Prints stored hours as CSV, or telegrams as lines of JSON, whether or not the service runs.",
            "--config ripplecast.yaml --meter house --from 2026-01-01"
        )
    {
        _meter = Flag<string?>("--meter", "Only this meter. [default: all, with a 'meter' column]", valueName: "NAME");
        _from = Flag<string?>("--from", "From this time on.", valueName: "TIME");
        _to = Flag<string?>("--to", "Until before this time.", valueName: "TIME");
        _step = StepFlag();
        _telegrams = Flag<bool>("--telegrams", "Telegrams instead of hours.");
        _rejected = Flag<bool>("--rejected", "Telegrams together with the rejected frames that are still kept.");
        _settings = Flag<bool>("--settings", "What was set up on the dashboard, as YAML, instead of hours.");
    }

    protected override bool ReadsSecrets => false;

    protected override void Run(ServiceSettings settings) => ExportAsync(settings).GetAwaiter().GetResult();

    private async Task ExportAsync(ServiceSettings settings)
    {
        var from = _from() is { } first
            ? Parse("--from", first, text => TimeText.Instant(text, settings.Zone))
            : Clocks.Beginning;
        var to = _to() is { } end ? Parse("--to", end, text => TimeText.Instant(text, settings.Zone)) : Clocks.End;
        using var stores = OpenStores(settings, mustExist: true);
        using var output = Terminal.OpenOutput();
        if (_settings())
        {
            output.Write((await StoredSettings.LoadAsync(stores.Site)).ToYaml());
            return;
        }

        if (_telegrams() || _rejected())
        {
            foreach (var telegram in await stores.Site.TelegramsAsync(from, to, withRejected: _rejected()))
            {
                output.WriteLine(telegram);
            }

            return;
        }

        var meters = (await stores.Meters.MetersAsync()).FindAll(meter => meter.Name == (_meter() ?? meter.Name));
        if (_meter() is not null && meters.Count == 0)
        {
            throw new InputException($"no meter '{_meter()}' is stored");
        }

        int minutes = _step() ?? 60;
        output.WriteLine((_meter() is null ? "meter," : "") + HourCsv.Header(minutes));
        foreach (var meter in meters)
        {
            string prefix = _meter() is null ? Csv.Line(meter.Name) + "," : "";
            var hours = await stores.Meters.HoursAsync(meter.Name, from, to);
            foreach (string line in hours.SelectMany(recorded => HourCsv.Lines(recorded.Hour, minutes)))
            {
                output.WriteLine(prefix + line);
            }
        }
    }
}
