using NodaTime;
using Ripplecast.Cli.Options;
using Ripplecast.Cli.Output;
using Ripplecast.Metering.Files;
using Ripplecast.Metering.Hours;
using Ripplecast.Service;

namespace Ripplecast.Cli.Verbs;

internal sealed class ReadVerb : Verb
{
    private const int ShownHours = 6;

    private readonly Func<bool> _json;
    private readonly Func<bool> _csv;
    private readonly FileFlags _file;

    public ReadVerb()
        : base(
            "read",
            "Says how meter files are understood, and gives their hours.",
            "export.csv --timezone Europe/Vienna"
        )
    {
        _json = Flag<bool>("--json", "Print JSON, with every hour.");
        _csv = Flag<bool>("--csv", "Print every hour as a plain load file.");
        _file = new FileFlags(this);
    }

    protected override void Run()
    {
        var file = _file.ReadMeters();
        if (_json())
        {
            Console.WriteLine(ToJson(file));
        }
        else if (_csv())
        {
            PrintCsv(file);
        }
        else
        {
            Describe(file, _file.Zone ?? DateTimeZone.Utc);
        }
    }

    private static string ToJson(MeterFile file)
    {
        static object Hours(MeterRecord meter) =>
            meter.Hours.Select(hour => new
            {
                Time = hour.Start,
                Load = hour.LoadKw,
                hour.ImportKwh,
                hour.ExportKwh,
                hour.Quality,
            });
        return Json.Write(
            new
            {
                ImportKwh = file.Meters.Sum(meter => meter.ImportKwh),
                ExportKwh = file.Meters.Sum(meter => meter.ExportKwh),
                MeasuredHours = file.Meters.Sum(meter => meter.MeasuredHours),
                First = file.Meters.Min(meter => meter.First),
                file.Conclusions,
                Evidence = file.Evidence.Conclusions,
                file.Evidence.Warnings,
                Implausible = file.Evidence.Doubts,
                Skipped = file.Skips.ByLabel(),
                Meters = file.Meters.Select(meter => new
                {
                    meter.Name,
                    meter.ImportKwh,
                    meter.ExportKwh,
                    meter.MeasuredHours,
                    meter.First,
                    Hours = Hours(meter),
                }),
            }
        );
    }

    private static void PrintCsv(MeterFile file)
    {
        using var output = Terminal.OpenOutput();
        bool hasNames = file.Meters.Count > 1;
        output.WriteLine((hasNames ? "meter," : "") + "time,load");
        foreach (var (meter, hour) in file.Meters.SelectMany(meter => meter.Hours, (meter, hour) => (meter, hour)))
        {
            output.WriteLine(
                hasNames ? Csv.Line(meter.Name, hour.Start, hour.MeasuredKw) : Csv.Line(hour.Start, hour.MeasuredKw)
            );
        }
    }

    private static void Describe(MeterFile file, DateTimeZone zone)
    {
        foreach (var conclusion in file.Evidence.Conclusions)
        {
            Console.WriteLine(
                Terminal.Plain($"{conclusion.Ground.ToString().ToLowerInvariant(), -8} {conclusion.Text}")
            );
        }

        Console.WriteLine(
            "Skipped: "
                + string.Join(
                    ", ",
                    file.Skips.ByLabel()
                        .Select(skip => $"{skip.Value} {skip.Key.Replace('_', ' ')}")
                        .DefaultIfEmpty("nothing")
                )
                + "."
        );
        Terminal.Table(
            [
                "Meter",
                $"From ({zone.Id})",
                "Until",
                "Import kWh",
                "Export kWh",
                "Measured hours",
                "Estimated",
                "Partial",
                "Missing",
            ],
            file.Meters.Select(meter =>
            {
                var end = meter.Hours[^1].Start + Duration.FromHours(1);
                int Count(HourQuality quality) => meter.Hours.Count(hour => hour.Quality == quality);
                return (object?[])
                    [
                        meter.Name,
                        Terminal.Local(meter.First, zone),
                        Terminal.Local(end, zone),
                        $"{meter.ImportKwh:F3}",
                        $"{meter.ExportKwh:F3}",
                        Count(HourQuality.Measured),
                        Count(HourQuality.Estimated),
                        Count(HourQuality.Partial),
                        (int)(end - meter.Hours[0].Start).TotalHours - meter.Hours.Count,
                    ];
            })
        );
        if (file.Meters is [var only])
        {
            Terminal.Table(
                ["First hours", "Load kW", ""],
                only.Hours.Take(ShownHours)
                    .Select(hour =>
                        (object?[])
                            [Terminal.Local(hour.Start, zone), hour.LoadKw, hour.Quality.ToString().ToLowerInvariant()]
                    )
            );
        }
    }
}
