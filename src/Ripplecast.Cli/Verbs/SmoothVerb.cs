using Ripplecast.Cli.Output;
using Ripplecast.Metering.Files;
using Ripplecast.Service;
using Ripplecast.Statistics;

namespace Ripplecast.Cli.Verbs;

internal sealed class SmoothVerb : AnalysisVerb
{
    private readonly Func<Method?> _method;
    private readonly Func<int?> _width,
        _degree,
        _lag;
    private readonly Func<double?> _alpha;

    public SmoothVerb()
        : base(
            "smooth",
            "Smooths or differences a series, and prints it as CSV.",
            "level.csv --method savitzky-golay --width 9 --degree 2"
        )
    {
        _method = ChoiceFlag<Method>("--method", "The smoother. [default: centred]");
        _width = IntegerFlag("--width", "Points in the window. [default: 5]", 1, 100_000);
        _degree = IntegerFlag("--degree", "For savitzky-golay. [default: 2]", 0, 12);
        _alpha = NumberFlag("--alpha", "For exponential. Left out, the best is searched.", "A", 0, 1);
        _lag = IntegerFlag("--lag", "For difference. [default: 1]", 1, 1_000_000);
    }

    private enum Method
    {
        Centred,
        Trailing,
        Running,
        Exponential,
        SavitzkyGolay,
        Difference,
    }

    protected override Report Analyse(SeriesFile series)
    {
        series = series.Evenly();
        var (values, width) = (series.Values, _width() ?? 5);
        double? alpha = _method() == Method.Exponential ? _alpha() ?? Smoothing.BestAlpha(values) : null;
        double[] smoothed = _method() switch
        {
            Method.Trailing => Smoothing.TrailingMean(values, width),
            Method.Running => Smoothing.RunningMean(values),
            Method.Exponential => Smoothing.Exponential(values, alpha!.Value),
            Method.SavitzkyGolay => Smoothing.SavitzkyGolay(values, width, _degree() ?? 2),
            Method.Difference => Smoothing.Difference(values, _lag() ?? 1),
            _ => Smoothing.CentredMean(values, width),
        };
        if (!smoothed.Any(double.IsFinite))
        {
            throw new InputException("too few points: no whole window is free of gaps");
        }

        return new Report(
            new
            {
                Alpha = alpha,
                series.T,
                Smoothed = smoothed,
            },
            () =>
            {
                Console.Error.Write(alpha is null ? "" : $"The smoothing constant is {alpha:F4}.\n");
                using var output = Terminal.OpenOutput();
                output.WriteLine((series.Start is null ? "t" : "time") + ",value,smoothed");
                foreach (var (i, t) in series.T.Index())
                {
                    output.WriteLine(Csv.Line(series.InstantAt(t) ?? (object)t, values[i], smoothed[i]));
                }
            },
            () =>
            {
                var figure = new Figure();
                DrawFit(figure, series, smoothed, "result");
                return figure;
            }
        );
    }
}
