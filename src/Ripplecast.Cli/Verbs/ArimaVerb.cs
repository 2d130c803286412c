using Ripplecast.Cli.Output;
using Ripplecast.Metering.Files;
using Ripplecast.Statistics.Arima;

namespace Ripplecast.Cli.Verbs;

internal sealed class ArimaVerb : AnalysisVerb
{
    private const double Z80 = 1.2816;

    private readonly Func<List<int>> _order,
        _seasonal;
    private readonly Func<int?> _period,
        _horizon;
    private readonly Func<List<string>> _regressors;

    public ArimaVerb()
        : base(
            "arima",
            "Fits a seasonal ARIMA model by exact likelihood, and forecasts from it.",
            "passengers.csv --order 0,1,1 --seasonal 0,1,1,12 --horizon 12"
        )
    {
        _order = ListFlag("--order", "The plain orders. Left out, all are chosen by AIC.", "p,d,q", text =>
            ParseInteger(text, 0, 50)
        );
        _seasonal = ListFlag("--seasonal", "The seasonal orders and the season's length.", "P,D,Q,S", text =>
            ParseInteger(text, 0, 400)
        );
        _period = IntegerFlag("--period", "The season's length, when orders are chosen.", 1, 400);
        _regressors = ListFlag(
            "--regressors",
            "Other columns. Rows with these but no value give them for the forecast.",
            "NAMES",
            name => name
        );
        _horizon = IntegerFlag("--horizon", "Forecast so many steps.", 0, 100_000);
    }

    protected override Report Analyse(SeriesFile series)
    {
        series = series.Evenly();
        var regressors = _regressors().ConvertAll(name => Regressor(series, name));

        // Without regressors, empty rows at the end are gaps, and the forecast starts after them.
        double[] values =
            regressors.Count > 0
                ? series.Values[..(Array.FindLastIndex(series.Values, double.IsFinite) + 1)]
                : series.Values;
        var fit = (_order(), _seasonal()) switch
        {
            ([], []) => ArimaSearch.Best(values, regressors, _period() ?? 1),
            ([var p, var d, var q], []) => ArimaFit.Of(values, regressors, new ArimaOrder(p, d, q)),
            ([var p, var d, var q], [var sp, var sd, var sq, > 1 and var period]) => ArimaFit.Of(
                values,
                regressors,
                new ArimaOrder(p, d, q, sp, sd, sq, period)
            ),
            _ => throw new UsageException(
                "--order takes three numbers, and --seasonal, which needs --order, takes four with a length above 1."
            ),
        };
        var (mean, se) = fit.Forecast(_horizon() ?? 0);
        double step = series.T[1] - series.T[0];
        double[] ahead = [.. mean.Select((_, i) => series.T[0] + (values.Length + i) * step)];
        return new Report(
            new
            {
                fit.Order,
                fit.Ar,
                fit.Ma,
                Sar = fit.SeasonalAr,
                Sma = fit.SeasonalMa,
                fit.Intercept,
                fit.Regressors,
                fit.Sigma2,
                fit.LogLikelihood,
                fit.Aic,
                Forecast = new
                {
                    T = ahead,
                    Mean = mean,
                    Se = se,
                },
            },
            () => Print(series, fit, ahead, mean, se),
            () => Draw(series, fit, ahead, mean, se)
        );
    }

    private static void Print(SeriesFile series, ArimaFit fit, double[] ahead, double[] mean, double[] se)
    {
        static IEnumerable<object?[]> Numbered(string name, IEnumerable<double> weights) =>
            weights.Select((weight, i) => (object?[])[$"{name}{i + 1}", weight]);
        Console.WriteLine(
            $"ARIMA{fit.Order}" + (fit.Order.Period > 1 ? $", with a season of {Span(series, fit.Order.Period)}" : "")
        );
        Terminal.Table(
            ["term", "estimate"],
            [
                .. Numbered("ar", fit.Ar),
                .. Numbered("ma", fit.Ma),
                .. Numbered("sar", fit.SeasonalAr),
                .. Numbered("sma", fit.SeasonalMa),
                .. fit.Intercept is { } level
                    ?
                    [
                        ["intercept", level],
                    ]
                    : Array.Empty<object?[]>(),
                .. fit.Regressors.Select(regressor => (object?[])[regressor.Key, regressor.Value]),
            ]
        );
        Console.WriteLine($"σ² {fit.Sigma2:G6}, log-likelihood {fit.LogLikelihood:F2}, AIC {fit.Aic:F2}");
        if (ahead.Length > 0)
        {
            Terminal.Table(
                ["t", "forecast", "se"],
                ahead.Select((time, i) => (object?[])[$"{time:G8}", mean[i], se[i]])
            );
        }
    }

    private static Figure Draw(SeriesFile series, ArimaFit fit, double[] ahead, double[] mean, double[] se)
    {
        var figure = new Figure();
        var plot = figure.Panel($"ARIMA{fit.Order}", TimeLabel(series), "Value");
        int shown = Math.Max(300, 4 * ahead.Length);
        Figure.Line(plot, series.T.TakeLast(shown), series.Values.TakeLast(shown), Figure.Grey, "series");
        if (ahead.Length > 0)
        {
            Figure.Band(plot, ahead, mean.Zip(se, (m, e) => m - Z80 * e), mean.Zip(se, (m, e) => m + Z80 * e));
            Figure.Line(plot, ahead, mean, Figure.Blue, "forecast");
        }

        return figure;
    }
}
