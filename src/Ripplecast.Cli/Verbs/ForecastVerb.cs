using NodaTime;
using Ripplecast.Cli.Options;
using Ripplecast.Cli.Output;
using Ripplecast.Forecasting;
using Ripplecast.Forecasting.Calendars;
using Ripplecast.Metering;
using Ripplecast.Metering.Files;
using Ripplecast.Metering.Hours;
using Ripplecast.Service;

namespace Ripplecast.Cli.Verbs;

internal sealed class ForecastVerb : Verb
{
    private readonly Func<string?> _at;
    private readonly Func<bool> _explains;
    private readonly Func<int?> _step;
    private readonly ForecastFlags _flags;

    public ForecastVerb()
        : base(
            "forecast",
            "Forecasts hourly load from a meter file.",
            "load.csv --timezone Europe/Zurich --country CH --format csv")
    {
        _at = Flag<string?>(
            "--at",
            "The first hour to forecast, from the hours before it. [default: after the last]",
            valueName: "TIME");
        _explains = Flag<bool>("--explain", "Split the mean into level, calendar, weather and relays.");
        _step = ParsedFlag<int?>("--step", "Minutes from one row to the next. [default: 60]", "15|30|60", text =>
            text is "15" or "30" or "60"
                ? int.Parse(text, null)
                : throw new FormatException($"'{text}' is not one of 15, 30 and 60"));
        _flags = new ForecastFlags(this);
    }

    private int StepMinutes => _step() ?? 60;

    protected override void Run()
    {
        var (calendar, options) = _flags.Model.Build(_flags.File.Zone);
        Instant? at = _at() is { } text ? Parse("--at", text, time => TimeText.Instant(time, calendar.Zone)) : null;
        var columns = Columns();
        var meters = _flags.ReadMeters();
        var results = ForecastFlags.ForEach(meters, meter => Make(meter, at, calendar, options));
        foreach (var (meter, (forecast, _, _)) in results)
        {
            forecast.Notes.ToList()
                .ForEach(note => Warn(meters.Count > 1 ? $"{Terminal.Plain(meter.Name)}: {note}" : note));
        }

        if (_flags.PlotPath is { } path)
        {
            LoadPlots.SaveForecast(
                results[0].Result.Forecast, meters[0].ToLoadHours(), calendar.Zone, _explains(), path);
        }

        switch (_flags.Format ?? (_flags.Costs is null ? OutputFormat.Table : OutputFormat.Csv))
        {
            case OutputFormat.Csv:
                // A declaration is forwarded as it is, so by default it has no other columns.
                PrintCsv(
                    results,
                    _flags.Format is null ? columns.FindAll(column => column.Name == "declared_kwh") : columns,
                    hasNames: meters.Count > 1);
                break;
            case OutputFormat.Json:
                results.ForEach(result => Console.WriteLine(ToJson(result.Meter.Name, result.Result, columns)));
                break;
            default:
                results.ForEach(result => PrintTable(result.Meter.Name, result.Result, columns, calendar.Zone));
                break;
        }
    }

    private static void PrintCsv(
        List<(MeterRecord Meter, Result Result)> results,
        List<(string Name, Func<ForecastHour, double> Value)> columns,
        bool hasNames)
    {
        using var output = Terminal.OpenOutput();
        output.WriteLine((hasNames ? "meter," : "") + Csv.Line(["time", .. columns.Select(column => column.Name)]));
        foreach (var (meter, result) in results)
        {
            foreach (var hour in result.Steps)
            {
                output.WriteLine(
                    (hasNames ? Csv.Line(meter.Name) + "," : "") + Csv.Line(
                        [hour.Time, .. columns.Select(column => (object)column.Value(hour))]));
            }
        }
    }

    private static string ToJson(
        string meter, Result result, List<(string Name, Func<ForecastHour, double> Value)> columns) =>
        Json.Write(new
        {
            Meter = meter,
            result.Forecast.Origin,
            WarmingUp = result.Forecast.IsWarmingUp,
            result.Forecast.Notes,
            result.RelayKw,
            result.Forecast.Days,
            Hours = result.Steps.Select(hour =>
                columns.Select(column => (column.Name, (object)column.Value(hour)))
                    .Prepend(("time", hour.Time))
                    .ToDictionary()),
        });

    private static void PrintTable(
        string meter, Result result, List<(string Name, Func<ForecastHour, double> Value)> columns, DateTimeZone zone)
    {
        Console.WriteLine(
            $"Load in kW{(meter.Length > 0 ? $" of {Terminal.Plain(meter)}" : "")}, by each step's start in {zone.Id}");
        Terminal.Table(
            ["time", .. columns.Select(column => column.Name)],
            result.Steps.Select(hour =>
                (object?[])[Terminal.Local(hour.Time, zone), .. columns.Select(column => (object)column.Value(hour))]));
        Terminal.Table(
            ["day", "hours", "mean kWh", "p10", "p90"],
            result.Forecast.Days.Select(day =>
                (object?[])
                [
                    day.Date.ToString("ddd yyyy-MM-dd", null),
                    day.Hours,
                    day.MeanKwh,
                    day.P10Kwh,
                    day.P90Kwh,
                ]));
        foreach (var (relay, kw) in result.RelayKw)
        {
            Console.WriteLine(
                $"Relay {Terminal.Plain(relay)}: " + (kw == 0 ? "no load was detected behind it" : $"{kw:G3} kW"));
        }
    }

    private List<(string Name, Func<ForecastHour, double> Value)> Columns() => _explains()
        ?
        [
            .. _flags.Columns(StepMinutes),
            ("level", hour => hour.Parts.Level),
            ("calendar", hour => hour.Parts.Calendar),
            ("weather", hour => hour.Parts.Weather),
            ("relays", hour => hour.Parts.Relays),
        ]
        : _flags.Columns(StepMinutes);

    private Result Make(MeterRecord meter, Instant? at, SiteCalendar calendar, ForecastOptions options)
    {
        var hours = meter.ToLoadHours();
        var origin = at is { } time ? meter.Grid.StartOf(time)
            : meter.Hours.LastOrDefault(hour => hour.Quality != HourQuality.Partial, meter.Hours[^1]).Start
                + Duration.FromHours(1);
        var forecaster = Backtest.LearnUntil(hours, origin, calendar, options);
        if (forecaster.HoursLearnt == 0)
        {
            throw new InputException(
                $"there is no measured hour before {Json.Stamp(origin)} to learn from; "
                + "'ripplecast read' shows what the file holds");
        }

        var forecast = forecaster.ForecastIn(Backtest.FullWeatherOf(hours), origin, _flags.Horizon);
        var pattern = meter.Hours.TakeWhile(hour => hour.Start < origin).Pattern(calendar);
        var steps = pattern.OffsetsKw(origin, [.. forecast.Hours.Select(hour => hour.Mean)], StepMinutes)
            .Select((offsetKw, i) =>
                forecast.Hours[i * StepMinutes / 60].Step(origin + Duration.FromMinutes(i * StepMinutes), offsetKw));
        return new Result(forecast, StepMinutes == 60 ? forecast.Hours : [.. steps], forecaster.RelayKw);
    }

    private sealed record Result(
        Forecast Forecast, IReadOnlyList<ForecastHour> Steps, IReadOnlyDictionary<string, double> RelayKw);
}
