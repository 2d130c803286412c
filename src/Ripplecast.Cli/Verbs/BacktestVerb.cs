using NodaTime;
using Ripplecast.Cli.Options;
using Ripplecast.Cli.Output;
using Ripplecast.Forecasting;
using Ripplecast.Forecasting.Calendars;
using Ripplecast.Metering;
using Ripplecast.Metering.Files;
using Ripplecast.Service;

namespace Ripplecast.Cli.Verbs;

internal sealed class BacktestVerb : Verb
{
    private const int DayAheadHours = 24;

    private readonly Func<string?> _from;
    private readonly Func<int?> _every;
    private readonly Func<string?> _out;
    private readonly Func<string?> _weatherForecasts;
    private readonly ForecastFlags _flags;

    public BacktestVerb()
        : base(
            "backtest",
            "Replays a meter file through the forecaster, and scores it beside seasonal naive.",
            "load.csv --timezone Europe/Zurich --from 2026-01-01 --every 25"
        )
    {
        _from = Flag<string?>("--from", "The first origin. [default: halfway through]", valueName: "TIME");
        _every = IntegerFlag("--every", "Hours from one origin to the next. [default: 24]", 1, 100_000);
        _out = Flag<string?>("--out", "Write every forecast as CSV.", valueName: "FILE");
        _weatherForecasts = Flag<string?>(
            "--weather-forecasts",
            "Past weather forecasts, as a table of issued, time, temperature and irradiance. "
                + "[default: the measured weather]",
            valueName: "FILE"
        );
        _flags = new ForecastFlags(this);
    }

    /// <summary>Where the weather after each origin comes from.</summary>
    private enum WeatherSource
    {
        None,
        Measured,
        Forecast,
    }

    protected override void Run()
    {
        var (calendar, options) = _flags.Model.Build(_flags.File.Zone);
        Instant? from = _from() is { } text
            ? Parse("--from", text, time => TimeText.Instant(time, calendar.Zone))
            : null;
        var columns = _flags.Columns();
        var meters = _flags.ReadMeters();
        var archive = _weatherForecasts() is { } weatherPath
            ? WeatherForecastFile.Read(weatherPath, calendar.Zone, meters[0].Grid)
            : null;
        string[] inputs = [.. _flags.File.Paths, _weatherForecasts() ?? _flags.File.Paths[0]];
        if (_out() is { } path && inputs.Select(Path.GetFullPath).Contains(Path.GetFullPath(path)))
        {
            throw new UsageException("--out would overwrite a file that is read.");
        }

        using var output = _out() is null ? null : new StreamWriter(_out()!) { NewLine = "\n" };
        output?.WriteLine(
            (meters.Count > 1 ? "meter," : "") + Csv.Line(["origin", "time", .. columns.Select(column => column.Name)])
        );
        void Write(MeterRecord meter, Forecast forecast)
        {
            string prefix = (meters.Count > 1 ? Csv.Line(meter.Name) + "," : "") + Csv.Line(forecast.Origin) + ",";
            var lines = forecast
                .Hours.Select(hour =>
                    prefix + Csv.Line([hour.Time, .. columns.Select(column => (object)column.Value(hour))])
                )
                .ToList();
            lock (output!)
            {
                foreach (var line in lines)
                {
                    output.WriteLine(line);
                }
            }
        }

        var results = ForecastFlags.ForEach(meters, meter =>
            Score(meter, from, calendar, options, archive, output is null ? null : Write)
        );
        if (results.Exists(result => result.Result.Weather == WeatherSource.Measured))
        {
            Warn(
                "the weather ahead is the measured weather, so real forecasts will do worse; "
                    + "--weather-forecasts gives the weather as it was forecast"
            );
        }

        if (_flags.Format == OutputFormat.Csv)
        {
            PrintCsv(results.Select(result => result.Result));
            return;
        }

        foreach (var result in results)
        {
            Print(result.Result);
        }
    }

    private static void PrintCsv(IEnumerable<Scores> all)
    {
        Console.WriteLine("meter,model,leads,mae,rmse,mpe_percent,cve,pinball,coverage");
        foreach (var (scores, row) in all.SelectMany(scores => scores.Rows(), (scores, row) => (scores, row)))
        {
            Console.WriteLine(Csv.Line([scores.Meter, .. row]));
        }
    }

    private void Print(Scores scores)
    {
        if (_flags.Format == OutputFormat.Json)
        {
            Console.WriteLine(Json.Write(scores));
            return;
        }

        Console.WriteLine(
            $"{scores.Origins} forecasts of {_flags.Horizon} "
                + $"hours{(scores.Meter.Length > 0 ? $" for {Terminal.Plain(scores.Meter)}" : "")}; errors in kW"
        );
        Terminal.Table(["model", "leads", "MAE", "RMSE", "MPE %", "CVE", "pinball", "in p10-p90"], scores.Rows());
        if (scores.Cost is { } cost)
        {
            Terminal.Table(
                ["declaring", "cost of one forecast's hours"],
                [
                    ["the best amounts", cost.Best],
                    ["the mean", cost.Mean],
                    ["last week's load", cost.LastWeek],
                ]
            );
        }
    }

    private Scores Score(
        MeterRecord meter,
        Instant? from,
        SiteCalendar calendar,
        ForecastOptions options,
        WeatherForecastArchive? archive,
        Action<MeterRecord, Forecast>? write
    )
    {
        var hours = meter.ToLoadHours();
        var first = meter.Grid.StartOf(from ?? meter.Hours[meter.Hours.Count / 2].Start);
        var costs = _flags.Costs;
        bool hasWeather = meter.TemperaturesC.Count + meter.IrradiancesWPerM2.Count > 0;
        if (archive is not null && !hasWeather)
        {
            throw new InputException(
                "the load has no 'temperature' or 'irradiance' beside it, so --weather-forecasts cannot be used"
            );
        }

        var scores = new Scores(meter.Name, new(), new(), new(), new())
        {
            Cost = costs is null ? null : default(Costs),
            Weather =
                !hasWeather ? WeatherSource.None
                : archive is null ? WeatherSource.Measured
                : WeatherSource.Forecast,
        };
        var plotted = new List<BacktestRound>();
        int everyHours = _every() ?? DayAheadHours;
        int withoutWeather = 0;
        foreach (var round in Backtest.Run(hours, calendar, options, first, everyHours, _flags.Horizon, archive))
        {
            var origin = round.Forecast.Origin;
            withoutWeather += archive?.AsOf(origin)(origin + Duration.FromHours(1)) == HourWeather.Unknown ? 1 : 0;
            scores.Add(round, costs);
            write?.Invoke(meter, round.Forecast);
            if (_flags.PlotPath is not null)
            {
                plotted.Add(round);
            }
        }

        if (scores.Origins == 0)
        {
            throw new InputException(
                $"no origin from {Json.Stamp(first)} on has load before it and {_flags.Horizon} hours after it; "
                    + $"the load runs from {Json.Stamp(meter.First)} to {Json.Stamp(meter.Hours[^1].Start)}. "
                    + "See --from and --horizon"
            );
        }

        if (withoutWeather > 0)
        {
            Warn($"{withoutWeather} of {scores.Origins} origins have no weather forecast, and get the usual weather");
        }

        if (_flags.PlotPath is { } path)
        {
            LoadPlots.SaveBacktest(plotted, calendar.Zone, path);
        }

        return scores;
    }

    /// <summary>The mean cost of a forecast's hours under each way of declaring.</summary>
    private readonly record struct Costs(double Best, double Mean, double LastWeek);

    private sealed record Scores(
        string Meter,
        Accuracy Model,
        Accuracy SeasonalNaive,
        Accuracy ModelDayAhead,
        Accuracy SeasonalNaiveDayAhead
    )
    {
        public int Origins { get; private set; }

        public Costs? Cost { get; set; }

        public WeatherSource Weather { get; init; }

        public void Add(BacktestRound round, ImbalanceCosts? prices)
        {
            Origins++;
            foreach (var (lead, actualKw) in round.ActualKw.Index())
            {
                Model.Add(round.Forecast.Hours[lead], actualKw);
                SeasonalNaive.Add(round.Naive.Hours[lead], actualKw);
                ModelDayAhead.Add(round.Forecast.Hours[lead], lead < DayAheadHours ? actualKw : double.NaN);
                SeasonalNaiveDayAhead.Add(round.Naive.Hours[lead], lead < DayAheadHours ? actualKw : double.NaN);
            }

            if (prices is not null && Cost is var (best, mean, lastWeek))
            {
                double Averaged(double before, Forecast forecast, Func<ForecastHour, double> declare) =>
                    before
                    + (
                        forecast
                            .Hours.Zip(round.ActualKw, (hour, actual) =>
                                double.IsNaN(actual) ? 0 : prices.CostOf(declare(hour), actual)
                            )
                            .Sum() - before
                    ) / Origins;
                Cost = new Costs(
                    Averaged(best, round.Forecast, prices.BestDeclarationKwh),
                    Averaged(mean, round.Forecast, hour => hour.Mean),
                    Averaged(lastWeek, round.Naive, hour => hour.Mean)
                );
            }
        }

        public IEnumerable<object?[]> Rows()
        {
            static object?[] Row(string model, string leads, Accuracy score) =>
                [model, leads, score.Mae, score.Rmse, score.MpePercent, score.Cve, score.Pinball, score.Coverage];
            return
            [
                Row("model", "1-24", ModelDayAhead),
                Row("seasonal naive", "1-24", SeasonalNaiveDayAhead),
                Row("model", "all", Model),
                Row("seasonal naive", "all", SeasonalNaive),
            ];
        }
    }
}
