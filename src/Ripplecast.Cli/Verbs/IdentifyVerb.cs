using NodaTime;
using Ripplecast.Cli.Options;
using Ripplecast.Cli.Output;
using Ripplecast.Forecasting.Calendars;
using Ripplecast.Metering;
using Ripplecast.Metering.Hours;
using Ripplecast.Relays;
using Ripplecast.Relays.Identification;

namespace Ripplecast.Cli.Verbs;

internal sealed class IdentifyVerb : Verb
{
    private readonly Func<string> _path;
    private readonly Func<string?> _country;
    private readonly Func<string?> _at;
    private readonly Func<string?> _meter;
    private readonly Func<string?> _plot;
    private readonly Func<bool> _json;
    private readonly ProtocolFlags _protocols;
    private readonly FileFlags _load;

    public IdentifyVerb()
        : base(
            "identify",
            "Lists the relays in a telegram log, and says which of them move a meter's load.",
            "telegrams.jsonl --load meter.csv --timezone Europe/Brussels --country BE --plot relays.png"
        )
    {
        _path = Operand(
            "telegrams",
            "Lines as 'export --telegrams' prints them, or a JSON list; '-' for standard input."
        );
        _country = Flag<string?>(
            "--country",
            "For public holidays: ISO 3166, such as CH or AU-VIC.",
            valueName: "CODE"
        );
        _at = Flag<string?>("--at", "Where the expected week begins. [default: the last telegram]", valueName: "TIME");
        _plot = Flag<string?>("--plot", "Save each relay's days by hours as a PNG.", valueName: "FILE");
        _json = Flag<bool>("--json", "Print JSON, with every switch.");
        _protocols = new ProtocolFlags(this, "Read only this protocol's telegrams.");
        _meter = Flag<string?>("--meter", "The meter, if the load file has several.", valueName: "NAME");
        _load = new FileFlags(
            this,
            "A meter file of the same days, best with readings a minute apart.",
            flag: "--load"
        );
    }

    protected override void Run()
    {
        var zone = _load.Zone ?? DateTimeZone.Utc;
        var calendar = Parse("--country", _country() ?? "", code => new SiteCalendar(
            zone,
            code.Length == 0 ? null : code
        ));
        var at = _at() is { } text ? Parse("--at", text, time => TimeText.Instant(time, zone)) : (Instant?)null;
        var telegrams = ReadTelegrams(zone);
        var report = GridReport.Of(telegrams, ReadLoad(), calendar, at ?? telegrams.Max(telegram => telegram.Time));
        if (
            (
                calendar.Warning
                ?? (_load.Zone is null ? "without --timezone, days and clock changes are those of UTC" : null)
            ) is
            { } warning
        )
        {
            Warn(warning);
        }

        if (_plot() is { } path)
        {
            RelayPlot.Save(report, zone, path);
        }

        if (_json())
        {
            Console.WriteLine(Json.Write(report));
        }
        else
        {
            RelayReport.Print(report, zone, hasLoad: _load.IsGiven);
        }
    }

    private List<LoggedTelegram> ReadTelegrams(DateTimeZone zone)
    {
        var telegrams = new List<LoggedTelegram>();
        var faults = new List<string>();
        var chosen = _protocols.Chosen;
        using var reader = new StreamReader(InputException.OpenRead(_path()));
        foreach (var (place, json) in TelegramLogFile.Entries(reader.ReadToEnd()))
        {
            try
            {
                if (
                    LoggedTelegram.Parse(json, _protocols.Catalog, zone) is { } telegram
                    && (chosen is null || telegram.Frame.Protocol == chosen)
                )
                {
                    telegrams.Add(telegram);
                }
            }
            catch (FormatException error)
            {
                faults.Add($"{place}: {error.Message}");
            }
        }

        if (telegrams.Count == 0)
        {
            throw new InputException(
                $"{_path()} holds no telegram{(faults.Count > 0 ? $" ({faults[0]})" : "")}; "
                    + "'ripplecast export --telegrams' prints them"
            );
        }

        if (faults.Count > 0)
        {
            Warn($"{faults.Count} of the entries in {_path()} are left out; the first is {faults[0]}");
        }

        return telegrams;
    }

    private LoadTrace? ReadLoad()
    {
        if (!_load.IsGiven)
        {
            return null;
        }

        var meters = _load.ReadTraces().Meters;
        var wanted = meters.Where(meter => _meter() is not { } name || meter.Name == name).ToList();
        return wanted is [var only]
            ? only.Trace
            : throw new UsageException(
                $"--meter: must be one of {string.Join(", ", meters.Take(10).Select(meter => $"'{meter.Name}'"))}"
            );
    }
}
