using Ripplecast.Cli.Options;
using Ripplecast.Cli.Output;
using Ripplecast.Forecasting;
using Ripplecast.Metering.Files;
using Ripplecast.Service.Analysis;
using Ripplecast.Statistics.Diagnostics;

namespace Ripplecast.Cli.Verbs;

internal sealed class DiagnoseVerb : AnalysisVerb
{
    private const int HistogramBins = 40;
    private const int MostDots = 4000;

    private readonly Func<int?> _lags,
        _seed;
    private readonly ModelFlags _model;

    public DiagnoseVerb()
        : base(
            "diagnose",
            "Describes a series, and tests it for autocorrelation, stationarity and linearity.",
            "load.csv --lags 168 --plot diagnosis.png"
        )
    {
        _lags = IntegerFlag(
            "--lags",
            "Lags of the autocorrelation. [default: 168 for hours, else by the length]",
            1,
            10_000
        );
        _seed = IntegerFlag("--seed", "For the Lee-White-Granger test. [default: 1]", 0, int.MaxValue);
        _model = new ModelFlags(this, "Diagnose this forecast model's day-ahead errors, not the load itself.");
    }

    protected override bool CountsPoints => _lags() is not null;

    protected override SeriesFile Read()
    {
        if (_model.Model is null)
        {
            return base.Read();
        }

        var (calendar, options) = _model.Build(File.Zone);
        var hours = File.ReadMeters().Single(Meter).ToLoadHours();
        var rounds = Backtest.Run(
            hours,
            calendar,
            options,
            hours[Math.Min(hours.Count / 2, 2 * 168)].Start,
            everyHours: 24,
            horizon: 24
        );
        return LoadSeries.Of([
            .. rounds.SelectMany(round =>
                round.Forecast.Hours.Zip(round.ActualKw, (hour, actual) => new LoadHour(hour.Time, actual - hour.Mean))
            ),
        ]);
    }

    protected override Report Analyse(SeriesFile series)
    {
        series = series.Evenly();
        int count = series.Values.Count(double.IsFinite);
        int lags = _lags()
            ?? Math.Max(1, Math.Min(count / 4, series.StepS == 3600 ? 168 : (int)(10 * Math.Log10(count + 1))));
        var diagnosis = Diagnosis.Of(series.Values, lags, _seed() ?? 1);
        return new Report(diagnosis, () => Print(series, diagnosis), () => Draw(series, diagnosis));
    }

    private static void Print(SeriesFile series, Diagnosis diagnosis)
    {
        var summary = diagnosis.Summary;
        Terminal.Table(
            ["count", "mean", "sd", "median", "min", "max", "skewness", "excess kurtosis"],
            [
                [
                    summary.Count,
                    summary.Mean,
                    summary.Sd,
                    summary.Median,
                    summary.Min,
                    summary.Max,
                    summary.Skewness,
                    summary.Kurtosis,
                ],
            ]
        );
        int[] percents = [1, 5, 25, 50, 75, 95, 99];
        Terminal.Table(
            ["reached in", .. percents.Select(percent => $"{percent}%")],
            [
                ["of the time", .. percents.Select(percent => (object)diagnosis.DurationCurve[percent])],
            ]
        );

        double[] acf = diagnosis.Acf;
        var peaks = Enumerable
            .Range(1, acf.Length - 1)
            .Where(i => acf[i] > acf[i - 1] && (i + 1 == acf.Length || acf[i] > acf[i + 1]))
            .OrderByDescending(i => acf[i])
            .Take(4);
        Terminal.Table(
            ["lag", "", "ACF", "PACF"],
            Enumerable
                .Range(0, Math.Min(3, acf.Length))
                .Union(peaks)
                .Order()
                .Select(i =>
                    (object?[])[i + 1, series.UnitS is null ? "" : Span(series, i + 1), acf[i], diagnosis.Pacf[i]]
                )
        );
        Terminal.Table(
            ["test", "statistic", "lag", "p", "verdict"],
            diagnosis
                .Findings()
                .Select(finding =>
                    (object?[])
                        [
                            finding.Test,
                            finding.Statistic ?? double.NaN,
                            finding.Lag,
                            Terminal.PValue(finding.P),
                            finding.Verdict,
                        ]
                )
        );
        Console.WriteLine("The two tests of stationarity read p from a table that ends at 0.01 and 0.99.");
    }

    private static Figure Draw(SeriesFile series, Diagnosis diagnosis)
    {
        var figure = new Figure(columns: 2);
        var summary = diagnosis.Summary;
        foreach (
            var (title, correlations) in (ReadOnlySpan<(string, double[])>)
                [("Autocorrelation", diagnosis.Acf), ("Partial autocorrelation", diagnosis.Pacf)]
        )
        {
            var plot = figure.Panel(title, "Lag (steps)", "Correlation");
            Figure.Bars(plot, correlations.Select((_, i) => i + 1.0), correlations, width: 0.8);
            double noiseBound = 1.96 / Math.Sqrt(summary.Count);
            plot.Add.VerticalSpan(-noiseBound, noiseBound, Figure.Orange.WithAlpha(0.25)).LineWidth = 0;
        }

        int stride = 1 + series.Values.Length / MostDots;
        var pairs = series
            .Values.Zip(series.Values.Skip(1))
            .Where((pair, i) => i % stride == 0 && double.IsFinite(pair.First + pair.Second))
            .ToList();
        Figure.Dots(
            figure.Panel("Lag plot", "Value one step before", "Value"),
            pairs.Select(pair => pair.First),
            pairs.Select(pair => pair.Second),
            Figure.Blue
        );

        double width = (summary.Max - summary.Min) / HistogramBins;
        var bins = series
            .Values.Where(double.IsFinite)
            .CountBy(value => Math.Min(HistogramBins - 1, (int)((value - summary.Min) / width)))
            .ToList();
        Figure.Bars(
            figure.Panel("Histogram", "Value", "Count"),
            bins.Select(bin => summary.Min + (bin.Key + 0.5) * width),
            bins.Select(bin => (double)bin.Value),
            width
        );

        var points = Summary.AgainstNormal(series.Values).Where((_, i) => i % stride == 0).ToList();
        var normal = figure.Panel("Q-Q plot", "Normal quantile", "Value");
        Figure.Dots(normal, points.Select(point => point.Normal), points.Select(point => point.Value), Figure.Blue);
        Figure.Line(normal, [-3, 3], [summary.Mean - 3 * summary.Sd, summary.Mean + 3 * summary.Sd], Figure.Orange);
        Figure.Line(
            figure.Panel("Duration curve", "Share of the time (%)", "Value"),
            diagnosis.DurationCurve.Select((_, i) => (double)i),
            diagnosis.DurationCurve,
            Figure.Blue
        );
        return figure;
    }
}
