using NodaTime;
using Ripplecast.Cli.Forecasts;
using Ripplecast.Cli.Options;
using Ripplecast.Cli.Output;
using Ripplecast.Forecasting;
using Ripplecast.Metering;
using Ripplecast.Metering.Files;

namespace Ripplecast.Cli.Verbs;

internal sealed class ForecastVerb : Verb
{
    private const double MostWeatherErrorC = 20;

    private readonly Func<string?> _at;
    private readonly Func<DateInterval?> _days;
    private readonly Func<DateInterval?> _month;
    private readonly Func<bool> _explains;

    private readonly Func<WeatherError?> _weatherError;
    private readonly ForecastFlags _flags;

    public ForecastVerb()
        : base(
            "forecast",
            "Forecasts hourly load from a meter file.",
            "load.csv --timezone Europe/Zurich --country CH --format csv"
        )
    {
        _at = Flag<string?>(
            "--at",
            "The first hour to forecast, from the hours before it. [default: after the last]",
            valueName: "TIME"
        );
        _days = ParsedFlag(
            "--day",
            "Forecast this local day, or the days FIRST/LAST, in place of --at and --horizon.",
            "DATE",
            TimeText.Days
        );
        _month = ParsedFlag(
            "--month",
            "Forecast the rest of this month, in place of --horizon. Its energy and its peak include the measured part.",
            "2026-11",
            text => TimeText.Month(text).ToDateInterval()
        );
        _explains = Flag<bool>("--explain", "Split the mean into level, calendar, weather and relays.");

        _weatherError = ParsedFlag(
            "--weather-error",
            "The error of the temperatures ahead in °C, at first and after a week; 0 for measured weather. "
                + "[default: 1/3]",
            "FIRST/WEEK",
            ParseWeatherError
        );
        _flags = new ForecastFlags(this);
    }

    protected override void Run()
    {
        var request = ReadRequest();
        var columns = Columns();
        var (results, hasNames) = _flags.IsTotal
            ? ([TotalForecast.Of(_flags.ReadPortfolio(), request)], false)
            : ForecastEach(request);
        foreach (var result in results)
        {
            foreach (var note in result.Forecast.Notes)
            {
                Warn(hasNames ? $"{result.Name}: {note}" : note);
            }
        }

        var zone = request.Calendar.Zone;
        if (_flags.PlotPath is { } path)
        {
            LoadPlots.SaveForecast(results[0].Forecast, results[0].Past(), zone, _explains(), path);
        }

        // A declaration is forwarded as it is, so by default it has no other columns.
        bool isBareDeclaration = _flags.Format is null && _flags.Costs is not null;
        var report = new ForecastReport(
            isBareDeclaration ? columns.FindAll(column => column.Name == "declared_kwh") : columns,
            _flags.Period
        );
        switch (isBareDeclaration ? OutputFormat.Csv : _flags.Format)
        {
            case OutputFormat.Csv:
                report.PrintCsv(results, hasNames);
                break;
            case OutputFormat.Json:
                foreach (var result in results)
                {
                    report.PrintJson(result);
                }

                break;
            default:
                foreach (var result in results)
                {
                    report.PrintTable(result, zone);
                }

                break;
        }
    }

    private static WeatherError ParseWeatherError(string text) =>
        Array.ConvertAll(text.Split('/'), part => ParseNumber(part, 0, MostWeatherErrorC)) switch
        {
            [0] or [0, 0] => WeatherError.None,
            [var alwaysC] => WeatherError.Growing(alwaysC, alwaysC),
            [var firstC, var weekC] when weekC >= firstC => WeatherError.Growing(firstC, weekC),
            _ => throw new FormatException($"'{text}' is not FIRST/WEEK with WEEK at least as large, such as 1.5/4"),
        };

    /// <summary>Without an origin, each forecast begins where its meter's load ends.</summary>
    private static void WarnOfStale(IReadOnlyList<MeterRecord> meters)
    {
        var newest = meters.Max(meter => meter.Hours[^1].Start);
        foreach (var meter in meters.Where(meter => newest - meter.Hours[^1].Start > ForecastRequest.StaleAfter))
        {
            Warn(
                $"{meter.Name}: The load ends {(newest - meter.Hours[^1].Start).TotalDays:0} days before the file's newest, so its forecast begins "
                    + $"at {Json.Stamp(meter.Hours[^1].Start + Clocks.Hour)}. --at gives all meters the same start."
            );
        }
    }

    private ForecastRequest ReadRequest()
    {
        if (_days() is not null && (_at() is not null || _flags.HasHorizon))
        {
            throw new UsageException("--day takes the place of --at and --horizon.");
        }

        if (_month() is not null && (_days() is not null || _flags.HasHorizon))
        {
            throw new UsageException("--month takes the place of --day and --horizon.");
        }

        var (calendar, options) = _flags.Model.Build(_flags.File.Zone);
        return new ForecastRequest(calendar, options, _weatherError() ?? WeatherError.Typical)
        {
            At = _at() is { } text ? Parse("--at", text, time => TimeText.Instant(time, calendar.Zone)) : null,
            Horizon = _flags.Horizon,
            Days = _days() ?? _month(),
            CountsMeasured = _month() is not null,
            StepMinutes = _flags.StepMinutes,
        };
    }

    private (List<ForecastResult> Results, bool HasNames) ForecastEach(ForecastRequest request)
    {
        var meters = _flags.ReadMeters();
        if (request is { At: null, Days: null })
        {
            WarnOfStale(meters);
        }

        var results = ForecastFlags.ForEach(meters, meter => MeterForecast.Of(meter, request));
        return (results.ConvertAll(one => one.Result), meters.Count > 1);
    }

    private List<(string Name, Func<ForecastHour, double> Value)> Columns() =>
        _explains()
            ?
            [
                .. _flags.Columns(),
                ("level", hour => hour.Parts.Level),
                ("calendar", hour => hour.Parts.Calendar),
                ("weather", hour => hour.Parts.Weather),
                ("relays", hour => hour.Parts.Relays),
            ]
            : _flags.Columns();
}
