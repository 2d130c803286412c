using NodaTime;
using Ripplecast.Cli.Backtests;
using Ripplecast.Cli.Options;
using Ripplecast.Cli.Output;
using Ripplecast.Forecasting;
using Ripplecast.Metering;
using Ripplecast.Metering.Files;
using Ripplecast.Service;

namespace Ripplecast.Cli.Verbs;

internal sealed class BacktestVerb : Verb
{
    private const int UsualEveryHours = 24;

    private static readonly string[] _periodColumns =
    [
        "origin",
        "mean_kwh",
        "p10_kwh",
        "p50_kwh",
        "p90_kwh",
        "peak_p10_kw",
        "peak_p50_kw",
        "peak_p90_kw",
        "chance_over_limit",
        "chance_over_energy",
        "measured_kwh",
        "measured_peak_kw",
    ];

    private readonly Func<string?> _from;
    private readonly Func<int?> _every;
    private readonly Func<string?> _out;
    private readonly Func<string?> _periodsOut;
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
        _periodsOut = Flag<string?>(
            "--periods-out",
            "Write the energy and the peak of every forecast as CSV.",
            valueName: "FILE"
        );
        _weatherForecasts = Flag<string?>(
            "--weather-forecasts",
            "Past weather forecasts, as a table of issued, time, temperature and irradiance. "
                + "[default: the measured weather]",
            valueName: "FILE"
        );
        _flags = new ForecastFlags(this);
    }

    protected override void Run()
    {
        var plan = ReadPlan();
        var all = _flags.IsTotal ? ScoreTotal(plan) : ScoreEach(plan);
        if (all.Exists(scores => scores.Weather == WeatherSource.Measured))
        {
            Warn(
                "the weather ahead is the measured weather, so real forecasts will do worse; "
                    + "--weather-forecasts gives the weather as it was forecast"
            );
        }

        switch (_flags.Format)
        {
            case OutputFormat.Csv:
                PrintCsv(all);
                break;
            case OutputFormat.Json:
                Console.WriteLine(string.Join('\n', all.Select(Json.Write)));
                break;
            default:
                PrintTables(all);
                break;
        }
    }

    private static void PrintCsv(List<BacktestScores> all)
    {
        Console.WriteLine("meter,model,leads,mae,rmse,mpe_percent,cve,pinball,coverage");
        foreach (var (scores, row) in all.SelectMany(scores => scores.Rows(), (scores, row) => (scores, row)))
        {
            Console.WriteLine(Csv.Line([scores.Meter, .. row]));
        }
    }

    private BacktestPlan ReadPlan()
    {
        var outputs = new[] { _out(), _periodsOut() }.OfType<string>().Select(Path.GetFullPath).ToList();
        var inputs = _flags.File.Paths.Append(_weatherForecasts()).OfType<string>().Select(Path.GetFullPath);
        if (outputs.Except(inputs).Count() < outputs.Count)
        {
            throw new UsageException("--out or --periods-out would overwrite a file that is read, or each other.");
        }

        var (calendar, options) = _flags.Model.Build(_flags.File.Zone);
        Instant? from = _from() is { } text
            ? Parse("--from", text, time => TimeText.Instant(time, calendar.Zone))
            : null;
        return new BacktestPlan(
            calendar,
            options,
            from,
            _every() ?? UsualEveryHours,
            _flags.Horizon,
            _weatherForecasts() is { } path ? grid => WeatherForecastFile.Read(path, calendar.Zone, grid) : null
        );
    }

    private List<BacktestScores> ScoreTotal(BacktestPlan plan)
    {
        var total = BacktestSubject.OfTotal(_flags.ReadPortfolio(), plan);
        using var steps = OpenSteps(hasNames: false);
        using var periods = OpenPeriods(hasNames: false);
        return [Score(total, plan, steps, periods)];
    }

    private List<BacktestScores> ScoreEach(BacktestPlan plan)
    {
        var meters = _flags.ReadMeters();
        var archive = plan.ReadArchive?.Invoke(meters[0].Grid);
        using var steps = OpenSteps(hasNames: meters.Count > 1);
        using var periods = OpenPeriods(hasNames: meters.Count > 1);
        return ForecastFlags
            .ForEach(meters, meter => Score(BacktestSubject.Of(meter, plan, archive), plan, steps, periods))
            .ConvertAll(one => one.Result);
    }

    private CsvFile? OpenSteps(bool hasNames) =>
        _out() is { } path
            ? new CsvFile(path, hasNames, ["origin", "time", .. _flags.Columns().Select(column => column.Name)])
            : null;

    private CsvFile? OpenPeriods(bool hasNames) =>
        _periodsOut() is { } path ? new CsvFile(path, hasNames, _periodColumns) : null;

    private BacktestScores Score(BacktestSubject subject, BacktestPlan plan, CsvFile? stepFile, CsvFile? periodFile)
    {
        var scores = new BacktestScores(subject.Name, subject.Weather);
        var splitter = new StepSplitter(subject.Known, plan.Calendar, _flags.StepMinutes);
        var columns = _flags.Columns();
        var plotted = new List<BacktestRound>();
        int withoutWeather = 0;
        foreach (var round in subject.Rounds)
        {
            var origin = round.Forecast.Origin;
            var steps = splitter.Split(round);
            withoutWeather += subject.Archive?.AsOf(origin)(origin + Clocks.Hour) == HourWeather.Unknown ? 1 : 0;
            scores.Add(steps, _flags.Costs, _flags.StepMinutes);
            stepFile?.Write(
                subject.Name,
                steps.Select(step =>
                    (object?[])[origin, step.Model.Time, .. columns.Select(column => (object)column.Value(step.Model))]
                )
            );
            periodFile?.Write(subject.Name, [PeriodRow(round.Forecast, subject, steps)]);
            if (_flags.PlotPath is not null)
            {
                plotted.Add(round);
            }
        }

        if (scores.Origins == 0)
        {
            string extent = subject.Known is [var first, .., var last]
                ? $"; the load runs from {Json.Stamp(first.Start)} to {Json.Stamp(last.Start)}"
                : "";
            throw new InputException(
                $"no origin from {Json.Stamp(subject.First)} on has load before it and {plan.Horizon} hours after it{extent}. "
                    + "See --from and --horizon"
            );
        }

        if (withoutWeather > 0)
        {
            Warn($"{withoutWeather} of {scores.Origins} origins have no weather forecast, and get the usual weather");
        }

        if (_flags.PlotPath is { } path)
        {
            LoadPlots.SaveBacktest(plotted, plan.Calendar.Zone, path);
        }

        return scores;
    }

    /// <summary>The measured energy and peak are empty if a step is missing.</summary>
    private object?[] PeriodRow(Forecast forecast, BacktestSubject subject, List<ScoredStep> steps)
    {
        var span = new Interval(forecast.Origin, forecast.Hours[^1].Time + Clocks.Hour);
        var recent = subject.Known.Where(hour => hour.Start >= forecast.Origin - PeriodForecast.Memory);
        var period = _flags.Period.ViewOf(PeriodForecast.Of(forecast, span, recent, _flags.StepMinutes));
        double measuredKwh = steps.Sum(step => step.ActualKw) * _flags.StepMinutes / 60;
        return
        [
            forecast.Origin,
            period.MeanKwh,
            period.P10Kwh,
            period.P50Kwh,
            period.P90Kwh,
            period.PeakP10Kw,
            period.PeakP50Kw,
            period.PeakP90Kw,
            period.ChanceOverLimit,
            period.ChanceOverEnergy,
            measuredKwh,
            double.IsNaN(measuredKwh) ? null : steps.Max(step => step.ActualKw),
        ];
    }

    private void PrintTables(List<BacktestScores> all)
    {
        foreach (var scores in all)
        {
            string whose = scores.Meter.Length > 0 ? $" for {Terminal.Plain(scores.Meter)}" : "";
            Console.WriteLine($"{scores.Origins} forecasts of {_flags.Horizon} hours{whose}; errors in kW");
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

        if (all.Count > 1)
        {
            Console.WriteLine(BacktestScores.Overall(all));
        }
    }
}
