using Ripplecast.Cli.Output;
using Ripplecast.Metering.Files;
using Ripplecast.Statistics.Seasons;

namespace Ripplecast.Cli.Verbs;

internal sealed class DecomposeVerb : AnalysisVerb
{
    private const int MostShownPlaces = 24;

    private readonly Func<List<int>> _periods;
    private readonly Func<SeasonalForm?> _form;
    private readonly Func<double?> _rightAngleUnit;

    public DecomposeVerb()
        : base(
            "decompose",
            "Splits a series into trend, seasons and remainder by moving means.",
            "gas.csv --period 4 --type additive"
        )
    {
        _periods = ListFlag(
            "--period",
            "A season's length, or several. [default for hours: 24,168; for days: 7]",
            "POINTS",
            text => ParseInteger(text, 2, 1_000_000)
        );
        _form = ChoiceFlag<SeasonalForm>("--type", "How the parts combine. [default: additive]");
        _rightAngleUnit = NumberFlag(
            "--right-angle",
            "Also measure the first season at right angles to the trend, with this much value as long as a step.",
            "VALUE",
            1e-9,
            1e12
        );
    }

    protected override Report Analyse(SeriesFile series)
    {
        series = series.Evenly();
        List<int> periods =
            _periods() is [_, ..] given ? given
            : series.StepS == 3600 ? [24, 168]
            : series.StepS == 86_400 ? [7]
            : throw new UsageException("Give the season's length with --period.");
        var parts = Decomposition.Of(series.Values, periods, _form() ?? SeasonalForm.Additive);
        var rightAngle = _rightAngleUnit() is { } unit ? RightAngleSeason.Of(series.Values, periods[0], unit) : null;
        return new Report(
            new
            {
                SeasonalFigure = parts.Seasons[0].Figure,
                parts.Seasons,
                parts.TrendLine,
                parts.Trend,
                parts.Remainder,
                RightAngle = rightAngle,
            },
            () => Print(series, parts, rightAngle),
            () => Draw(series, parts, rightAngle)
        );
    }

    private static void Print(SeriesFile series, Decomposition parts, RightAngleSeason? rightAngle)
    {
        Console.WriteLine(
            $"Trend line {parts.TrendLine.Intercept:G7} {parts.TrendLine.Slope:+0.######;-0.######} t, "
                + "where the first point is t = 1"
        );
        var remainders = parts.Remainder.Where(double.IsFinite);
        double deviation = MathNet.Numerics.Statistics.Statistics.StandardDeviation(remainders);
        Console.WriteLine($"The remainder has a standard deviation of {deviation:G4}");
        foreach (var (period, figure) in parts.Seasons)
        {
            int low = Array.IndexOf(figure, figure.Min()),
                high = Array.IndexOf(figure, figure.Max());
            Console.WriteLine(
                $"Season of {Span(series, period)}: lowest {figure[low]:G5} at place {low + 1}, "
                    + $"highest {figure[high]:G5} at place {high + 1}"
            );
            if (period <= MostShownPlaces)
            {
                Terminal.Table(["place", "figure"], figure.Select((effect, place) => (object?[])[place + 1, effect]));
            }
        }

        if (rightAngle is not null)
        {
            Terminal.Table(
                ["place", "deviation at right angles"],
                rightAngle.Deviations.Select((deviation, place) => (object?[])[place + 1, deviation])
            );
            Terminal.Table(
                ["order", "cosine", "sine"],
                rightAngle.Cosines.Select(
                    (cosine, order) => (object?[])[order, Math.Round(cosine, 9), Math.Round(rightAngle.Sines[order], 9)]
                )
            );
        }
    }

    private static Figure Draw(SeriesFile series, Decomposition parts, RightAngleSeason? rightAngle)
    {
        var figure = new Figure();
        Figure.Line(
            DrawFit(figure, series, parts.Trend, "moving mean"),
            series.T,
            series.T.Select((_, i) => parts.TrendLine.At(i + 1)),
            Figure.Orange,
            "trend line"
        );
        foreach (var (period, effects) in parts.Seasons)
        {
            Figure.Line(
                figure.Panel($"Season of {Span(series, period)}", "Place", "Figure"),
                effects.Select((_, i) => i + 1.0),
                effects,
                Figure.Blue
            );
        }

        if (rightAngle is not null)
        {
            double[] places = [.. Enumerable.Range(0, 401).Select(i => i * rightAngle.Deviations.Length / 400.0)];
            Figure.Line(
                figure.Panel("Deviations at right angles, interpolated", "Place", "Deviation"),
                places.Select(place => place + 1),
                places.Select(rightAngle.At),
                Figure.Blue
            );
        }

        Figure.Line(figure.Panel("Remainder", TimeLabel(series), "Value"), series.T, parts.Remainder, Figure.Grey);
        return figure;
    }
}
