using Ripplecast.Cli.Options;
using Ripplecast.Cli.Output;
using Ripplecast.Metering.Files;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Analysis;
using Ripplecast.Statistics;
using Ripplecast.Statistics.Regression;

namespace Ripplecast.Cli.Verbs;

/// <summary>The result of an analysis, as data, as text and as a picture.</summary>
/// <param name="Data">What --json prints.</param>
/// <param name="Print">Prints it for a person.</param>
/// <param name="Draw">Makes what --plot saves.</param>
internal sealed record Report(object Data, Action Print, Func<Figure> Draw);

/// <summary>The points at which a meter file is analysed.</summary>
internal enum SeriesSpacing
{
    Own,
    Hour,
}

/// <summary>A verb that analyses one series.</summary>
internal abstract class AnalysisVerb : Verb
{
    private readonly Func<bool> _json;
    private readonly Func<string?> _plot;
    private readonly Func<string?> _meter;
    private readonly Func<SeriesSpacing?> _spacing;

    protected AnalysisVerb(string name, string description, string example)
        : base(name, description, example)
    {
        _json = Flag<bool>("--json", "Print JSON.");
        _plot = Flag<string?>("--plot", "Save a picture as a PNG.", valueName: "FILE");
        _meter = Flag<string?>("--meter", "One of the file's meters.", valueName: "NAME");
        _spacing = ChoiceFlag<SeriesSpacing>(
            "--spacing",
            "Analyse a meter file at its own spacing, or by the hour. [default: own, but hours for a finer file wherever points are counted]"
        );
        File = new FileFlags(this, "A table with a 'value' column, or any meter file; '-' for standard input.");
    }

    protected FileFlags File { get; }

    protected string? Meter => _meter();

    /// <summary>
    /// Whether the flags or the result count points. Scripts rely on those being hours for a finer meter file.
    /// </summary>
    protected virtual bool CountsPoints => true;

    protected static string Span(SeriesFile series, double steps) => Periods.Describe(steps, series.StepS);

    protected static string TimeLabel(SeriesFile series) =>
        series.Start is { } start ? $"Steps of {Periods.Describe(1, series.UnitS)} from {Json.Stamp(start)}"
        : series.UnitS is null ? "t"
        : "Time (s)";

    protected static Term Regressor(SeriesFile series, string name) =>
        series.Regressors.TryGetValue(name, out double[]? values)
            ? new Term(name, values)
            : throw new InputException(
                $"there is no regressor '{name}'; the file has: "
                    + $"{string.Join(", ", series.Regressors.Keys.DefaultIfEmpty("none"))}"
            );

    /// <summary>A panel with the series in grey, and a model over it.</summary>
    protected static ScottPlot.Plot DrawFit(Figure figure, SeriesFile series, IEnumerable<double> fitted, string label)
    {
        var plot = figure.Panel($"Series and {label}", TimeLabel(series), "Value");
        Figure.Line(plot, series.T, series.Values, Figure.Grey.WithAlpha(0.5), "series");
        Figure.Line(plot, series.T, fitted, Figure.Blue, label);
        return plot;
    }

    protected virtual SeriesFile Read() => File.ReadSeries(file => LoadOf(file.Single(Meter)));

    protected abstract Report Analyse(SeriesFile series);

    protected sealed override void Run()
    {
        Report report;
        try
        {
            report = Analyse(Read());
        }
        catch (AnalysisException error)
        {
            throw new InputException(error.Message, error);
        }

        if (_plot() is { } path)
        {
            report.Draw().Save(path);
        }

        if (_json())
        {
            Console.WriteLine(Json.Write(report.Data));
        }
        else
        {
            report.Print();
        }
    }

    private SeriesFile LoadOf(MeterRecord meter)
    {
        var spacing = _spacing();
        if (spacing is null && CountsPoints && meter.OwnSpacing is { StepMs: < HourGrid.HourMs } finer)
        {
            Warn(
                $"The values are {Periods.Describe(1, finer.StepMs / 1000)} apart, and are analysed as hourly means. "
                    + "Give --spacing own to analyse them as they are, or --spacing hour to confirm this."
            );
            spacing = SeriesSpacing.Hour;
        }

        return spacing == SeriesSpacing.Hour ? LoadSeries.Of(meter.ToLoadHours()) : LoadSeries.Of(meter);
    }
}
