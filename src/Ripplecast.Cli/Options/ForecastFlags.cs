using System.Runtime.ExceptionServices;
using Ripplecast.Cli.Output;
using Ripplecast.Forecasting;
using Ripplecast.Metering.Files;
using Ripplecast.Service.Meters;

namespace Ripplecast.Cli.Options;

internal enum OutputFormat
{
    Table,
    Csv,
    Json,
}

/// <summary>What `forecast` and `backtest` share.</summary>
internal sealed class ForecastFlags(Verb verb)
{
    private readonly Func<int?> _horizon = verb.IntegerFlag(
        "--horizon",
        "Hours to forecast. [default: 168]",
        1,
        Forecaster.LongestHorizon
    );
    private readonly Func<OutputFormat?> _format = verb.ChoiceFlag<OutputFormat>(
        "--format",
        "How to print. [default: table]"
    );
    private readonly Func<List<double>> _levels = verb.ListFlag(
        "--quantiles",
        "Levels besides 0.1, 0.5 and 0.9.",
        "LEVELS",
        text => Verb.ParseNumber(text, 0.001, 0.999)
    );
    private readonly Func<double?> _shortCost = verb.NumberFlag(
        "--short-cost",
        "The price of a kWh that is used but not declared.",
        "PRICE",
        1e-9,
        1e9
    );
    private readonly Func<double?> _surplusCost = verb.NumberFlag(
        "--surplus-cost",
        "The price of a kWh that is declared but not used.",
        "PRICE",
        1e-9,
        1e9
    );
    private readonly Func<string?> _plot = verb.Flag<string?>("--plot", "Save a picture as a PNG.", valueName: "FILE");
    private readonly Func<string?> _meter = verb.Flag<string?>(
        "--meter",
        "Only this one of the file's meters.",
        valueName: "NAME"
    );

    private readonly Func<bool> _isTotal = verb.Flag<bool>("--total", "Forecast the sum of all meters in the file.");

    private readonly Func<int?> _step = verb.StepFlag();

    public PeriodFlags Period { get; } = new(verb);

    public ModelFlags Model { get; } = new(verb);

    public FileFlags File { get; } = new(verb);

    public int Horizon => _horizon() ?? 168;

    public bool HasHorizon => _horizon() is not null;

    public string? Meter => _meter();

    public int StepMinutes => _step() ?? 60;

    public bool IsTotal =>
        _isTotal() && Meter is not null
            ? throw new UsageException("--total adds up all meters, and --meter picks one; give only one of them.")
            : _isTotal();

    public OutputFormat? Format => _format();

    public string? PlotPath => _plot();

    public ImbalanceCosts? Costs =>
        (_shortCost(), _surplusCost()) switch
        {
            (null, null) => null,
            ({ } whenShort, { } whenOver) => new ImbalanceCosts(whenShort, whenOver),
            _ => throw new UsageException("--short-cost and --surplus-cost go together."),
        };

    /// <summary>The columns after the time: the mean, each quantile, and with costs the amount to declare.</summary>
    public List<(string Name, Func<ForecastHour, double> Value)> Columns()
    {
        int stepMinutes = StepMinutes;
        List<(string, Func<ForecastHour, double>)> columns = [("mean", hour => hour.Mean)];
        foreach (double level in _levels().Prepend(0.9).Prepend(0.5).Prepend(0.1).Distinct())
        {
            columns.Add((HourView.NameOf(level), hour => hour.Quantile(level)));
        }

        return Costs is { } costs
            ? [.. columns, ("declared_kwh", step => costs.BestDeclarationKwh(step) * (stepMinutes / 60.0))]
            : columns;
    }

    public IReadOnlyList<CompactMeter> ReadPortfolio()
    {
        var file = Terminal.WithProgress("Reading", File.ReadPortfolio);
        Verb.WarnOfAll(file.Warnings);
        return file.Meters;
    }

    public IReadOnlyList<MeterRecord> ReadMeters()
    {
        var file = File.ReadMeters();
        var meters = Meter is { } name ? [file.Single(name)] : file.Meters;
        return meters.Count > 1 && PlotPath is not null
            ? throw new UsageException("--plot draws one meter; pick it with --meter.")
            : meters;
    }

    /// <summary>
    /// Works on all meters in parallel, and returns the results in their order. If there are several, a meter that
    /// fails is left out with a warning.
    /// </summary>
    public static List<(MeterRecord Meter, T Result)> ForEach<T>(
        IReadOnlyList<MeterRecord> meters,
        Func<MeterRecord, T> work
    )
    {
        if (meters is [var only])
        {
            return [(only, work(only))];
        }

        (T? Result, ExceptionDispatchInfo? Failure) TryWork(MeterRecord meter)
        {
            try
            {
                return (work(meter), null);
            }
            catch (InputException error)
            {
                return (default, ExceptionDispatchInfo.Capture(error));
            }
        }

        var results = Terminal.InParallel($"{meters.Count} meters", meters, TryWork);
        if (Array.TrueForAll(results, result => result.Failure is not null))
        {
            results[0].Failure!.Throw();
        }

        foreach (var (meter, result) in meters.Zip(results).Where(pair => pair.Second.Failure is not null))
        {
            Verb.Warn($"meter '{meter.Name}' is left out: {result.Failure!.SourceException.Message}");
        }

        return
        [
            .. meters
                .Zip(results)
                .Where(pair => pair.Second.Failure is null)
                .Select(pair => (pair.First, pair.Second.Result!)),
        ];
    }
}
