using NodaTime;
using Ripplecast.Cli.Output;
using Ripplecast.Metering.Files;
using Ripplecast.Service.Analysis;
using Ripplecast.Statistics.Regression;

namespace Ripplecast.Cli.Verbs;

internal sealed class RegressVerb : AnalysisVerb
{
    private static readonly string[] _quarters = ["dec_feb", "mar_may", "jun_aug", "sep_nov"];

    private readonly Func<int?> _degree,
        _dummyPeriod;
    private readonly Func<List<double>> _periods,
        _knots;
    private readonly Func<List<int>> _lags,
        _regressorLags;
    private readonly Func<List<string>> _regressors;
    private readonly Func<SplineKind?> _spline;
    private readonly Func<bool> _hasWeekdays,
        _hasSeasons,
        _interacts,
        _isStepwise;

    public RegressVerb()
        : base(
            "regress",
            "Fits a series to trend, harmonics, dummies, lags, regressors and splines.",
            "load.csv --trend 2 --periods 24,12,168 --regressors temperature"
        )
    {
        _degree = IntegerFlag("--trend", "The degree of a polynomial trend.", 0, 30);
        _periods = ListFlag("--periods", "A cosine and a sine for each, in units of t.", "PERIODS", text =>
            ParseNumber(text, 1e-9, 1e12)
        );
        _hasWeekdays = Flag<bool>("--weekdays", "A dummy for each weekday; needs dates.");
        _hasSeasons = Flag<bool>("--seasons", "A dummy for each season of the year; needs dates.");
        _dummyPeriod = IntegerFlag("--dummies", "A dummy for each place in a cycle of so many steps.", 2, 400);
        _lags = ListFlag("--lags", "The value so many steps earlier.", "STEPS", text => ParseInteger(text, 1, 100_000));
        _regressors = ListFlag("--regressors", "Other columns of the file.", "NAMES", name => name);
        _regressorLags = ListFlag("--regressor-lags", "Each regressor so many steps earlier, too.", "STEPS", text =>
            ParseInteger(text, 1, 100_000)
        );
        _interacts = Flag<bool>("--interactions", "Each regressor times each harmonic.");
        _spline = ChoiceFlag<SplineKind>("--spline", "B-splines over t.");
        _knots = ListFlag("--knots", "The splines' inner knots.", "TIMES", text => ParseNumber(text, -1e15, 1e15));
        _isStepwise = Flag<bool>("--stepwise", "Keep only the terms that improve the fit enough.");
    }

    private enum SplineKind
    {
        Linear = 1,
        Cubic = 3,
    }

    protected override Report Analyse(SeriesFile series)
    {
        series = _lags().Count + _regressorLags().Count > 0 ? series.Evenly() : series;
        var terms = series.T.Length > 0 ? TermsOf(series) : throw new InputException("the series has no points");
        var fit = LinearFit.Of(series.Values, _isStepwise() ? Stepwise.Select(series.Values, terms) : terms);
        var anova = fit.Anova;
        return new Report(
            new
            {
                fit.RSquared,
                fit.AdjustedRSquared,
                fit.StandardError,
                Anova = anova,
                Terms = fit.Coefficients.ToDictionary(
                    term => term.Name,
                    term => new
                    {
                        term.Estimate,
                        term.Se,
                        term.T,
                        term.P,
                    }
                ),
                fit.Fitted,
            },
            () =>
            {
                Terminal.Table(
                    ["term", "estimate", "se", "t", "p"],
                    fit.Coefficients.Select(term =>
                        (object?[])[term.Name, term.Estimate, term.Se, term.T, Terminal.PValue(term.P)]
                    )
                );
                Terminal.Table(
                    ["source", "squares", "degrees"],
                    [
                        ["model", anova.ModelSquares, anova.ModelDegrees],
                        ["error", anova.ErrorSquares, anova.ErrorDegrees],
                    ]
                );
                Console.WriteLine(
                    $"F = {anova.F:G6}, p {Terminal.PValue(anova.P)}; "
                        + $"R² {fit.RSquared:F4}, adjusted {fit.AdjustedRSquared:F4}; "
                        + $"standard error {fit.StandardError:G6}"
                );
                foreach (var period in _periods())
                {
                    Console.WriteLine(
                        $"cos_{period:G6} and sin_{period:G6} have a period of {Periods.Describe(period, series.UnitS)}."
                    );
                }
            },
            () =>
            {
                var figure = new Figure();
                DrawFit(figure, series, fit.Fitted, "fit");
                Figure.Line(
                    figure.Panel("Residuals", TimeLabel(series), "Value"),
                    series.T,
                    series.Values.Zip(fit.Fitted, (value, fitted) => value - fitted),
                    Figure.Grey
                );
                return figure;
            }
        );
    }

    private List<Term> TermsOf(SeriesFile series)
    {
        if (_spline() is null && _knots().Count > 0)
        {
            throw new UsageException("--knots needs --spline.");
        }

        int[] ByDate(Func<ZonedDateTime, int> levelOf) =>
            Array.ConvertAll(series.T, t =>
                levelOf(
                    (
                        series.InstantAt(t)
                        ?? throw new InputException("--weekdays and --seasons need a column of dates; see --dummies")
                    ).InZone(File.Zone ?? DateTimeZone.Utc)
                )
            );
        var harmonics = _periods().SelectMany(period => Terms.Harmonic(series.T, period)).ToList();
        var regressors = _regressors().ConvertAll(name => Regressor(series, name));
        List<Term> terms =
        [
            .. Terms.Polynomial(series.T, _degree() ?? 0),
            .. _spline() is { } spline ? Terms.BSplines(series.T, _knots(), (int)spline) : [],
            .. harmonics,
            .. _hasWeekdays()
                ? Terms.Dummies(ByDate(time => (int)time.DayOfWeek), day =>
                    ((IsoDayOfWeek)day).ToString().ToLowerInvariant()
                )
                : [],
            .. _hasSeasons() ? Terms.Dummies(ByDate(time => time.Month % 12 / 3), quarter => _quarters[quarter]) : [],
            .. _dummyPeriod() is { } cycle
                ? Terms.Dummies(
                    [.. series.T.Select(t => (int)(Math.Round((t - series.T[0]) / series.StepT) % cycle))],
                    place => $"place_{place + 1}"
                )
                : [],
            .. _lags().Select(lag => Terms.Lag(new Term("value", series.Values), lag)),
            .. regressors,
            .. regressors.SelectMany(_ => _regressorLags(), Terms.Lag),
            .. _interacts() ? regressors.SelectMany(_ => harmonics, Terms.Interaction) : [],
        ];
        return terms.Count > 0 || _degree() is not null ? terms : [.. Terms.Polynomial(series.T, 1)];
    }
}
