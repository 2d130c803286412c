using NodaTime;
using Ripplecast.Cli.Options;
using Ripplecast.Cli.Output;
using Ripplecast.Forecasting;
using Ripplecast.Metering.Files;
using Ripplecast.Service.Configuration;

namespace Ripplecast.Cli.Verbs;

internal sealed class UnusualVerb : Verb
{
    private readonly Func<bool> _json;
    private readonly Func<string?> _meter;
    private readonly Func<double?> _sensitivity;
    private readonly ModelFlags _model;
    private readonly FileFlags _file;

    public UnusualVerb()
        : base(
            "unusual",
            "Lists the stretches of a meter file in which the service's alarm would have been on.",
            "load.csv --timezone Europe/Zurich --country CH"
        )
    {
        _json = Flag<bool>("--json", "Print JSON, a line for each meter.");
        _meter = Flag<string?>("--meter", "Only this one of the file's meters.", valueName: "NAME");
        _sensitivity = NumberFlag(
            "--sensitivity",
            "At 2 half as much evidence raises the alarm. [default: 1]",
            "NUMBER",
            0,
            MeterSettings.MostSensitivity
        );
        _model = new ModelFlags(this);
        _file = new FileFlags(this);
    }

    protected override void Run()
    {
        var (calendar, options) = _model.Build(_file.Zone);
        options = options with { UnusualSensitivity = _sensitivity() ?? options.UnusualSensitivity };
        var file = _file.ReadMeters();
        var meters = _meter() is { } name ? [file.Single(name)] : file.Meters;
        foreach (
            var (meter, episodes) in ForecastFlags.ForEach(meters, meter =>
                Find(meter, new Forecaster(calendar, options))
            )
        )
        {
            if (_json())
            {
                Console.WriteLine(Json.Write(new { Meter = meter.Name, Episodes = episodes }));
            }
            else
            {
                Print(meter, episodes, calendar.Zone);
            }
        }
    }

    /// <summary>A forecaster keeps only its latest episodes, so each is collected while it grows.</summary>
    private static List<LoadEpisode> Find(MeterRecord meter, Forecaster forecaster)
    {
        var byStart = new OrderedDictionary<Instant, LoadEpisode>();
        foreach (var hour in meter.ToLoadHours())
        {
            forecaster.Learn(hour);
            if (forecaster.Episodes is [.., var latest])
            {
                byStart[latest.Start] = latest;
            }
        }

        return forecaster.HoursLearnt > Forecaster.HoursBeforeEpisodes
            ? [.. byStart.Values]
            : throw new InputException(
                $"the load has {forecaster.HoursLearnt} measured hours, and the first {Forecaster.HoursBeforeEpisodes} only show what is usual"
            );
    }

    private static void Print(MeterRecord meter, List<LoadEpisode> episodes, DateTimeZone zone)
    {
        string whose = meter.Name.Length > 0 ? $" of {Terminal.Plain(meter.Name)}" : "";
        Console.WriteLine(
            $"{Terminal.Count(episodes.Count, "episode")} in {meter.MeasuredHours} measured hours{whose}; times in {zone.Id}"
        );
        if (episodes.Count > 0)
        {
            Terminal.Table(
                ["start", "end", "alarm from", "kind", "measured kWh", "expected kWh"],
                episodes.Select(episode =>
                    (object?[])
                        [
                            Terminal.Local(episode.Start, zone),
                            Terminal.Local(episode.End, zone),
                            Terminal.Local(episode.Raised, zone),
                            episode.Kind.ToString().ToLowerInvariant(),
                            episode.MeasuredKwh,
                            episode.ExpectedKwh,
                        ]
                )
            );
        }
    }
}
