using Ripplecast.Statistics;
using Ripplecast.Statistics.Diagnostics;

namespace Ripplecast.Service.Analysis;

/// <summary>
/// The result of one test, with its meaning in plain words. A test that could not be run has no numbers, and its
/// verdict says why.
/// </summary>
public sealed record Finding(string Test, double? Statistic, double? P, int? Lag, string Verdict)
{
    public Outcome Outcome { get; init; }
}

/// <summary>A test's verdict as a code.</summary>
public enum Outcome
{
    NotTested,
    Dependent,
    Independent,
    Stationary,
    Wandering,
    Nonlinear,
    Linear,
}

/// <summary>All that `diagnose` and the dashboard say about a series.</summary>
public sealed record Diagnosis(
    Summary Summary,
    double[] DurationCurve,
    double[] Acf,
    double[] Pacf,
    Finding LjungBox,
    Finding BoxPierce,
    Finding Adf,
    Finding PhillipsPerron,
    Finding Terasvirta,
    Finding LeeWhiteGranger
)
{
    private const double Significance = 0.05;

    public static Diagnosis Of(double[] values, int lags, int seed)
    {
        var summary = Summary.Of(values);
        var correlation = Autocorrelation.Of(values, lags);
        var memory = (Outcome.Dependent, Outcome.Independent);
        var root = (Outcome.Stationary, Outcome.Wandering);
        var curve = (Outcome.Nonlinear, Outcome.Linear);
        return new Diagnosis(
            summary,
            Summary.DurationCurve(values),
            correlation.Acf,
            correlation.Pacf,
            Run("Ljung-Box", () => correlation.LjungBox, memory),
            Run("Box-Pierce", () => correlation.BoxPierce, memory),
            Run("Augmented Dickey-Fuller", () => UnitRoot.DickeyFuller(values), root),
            Run("Phillips-Perron", () => UnitRoot.PhillipsPerron(values), root),
            Run("Teräsvirta", () => Linearity.Terasvirta(values), curve),
            Run("Lee-White-Granger", () => Linearity.LeeWhiteGranger(values, seed), curve)
        );
    }

    public IEnumerable<Finding> Findings() => [LjungBox, BoxPierce, Adf, PhillipsPerron, Terasvirta, LeeWhiteGranger];

    private static string VerdictOf(Outcome outcome) =>
        outcome switch
        {
            Outcome.Dependent => "the values depend on those before them",
            Outcome.Independent => "no sign that the values depend on those before them",
            Outcome.Stationary => "stationary: it keeps returning to its trend",
            Outcome.Wandering => "it may wander without returning; consider differencing",
            Outcome.Nonlinear => "not linear: a straight autoregression misses something",
            Outcome.Linear => "no sign that the dependence is other than linear",
            _ => "not tested",
        };

    private static Finding Run(string name, Func<TestResult> test, (Outcome IfRejected, Outcome IfNot) outcomes)
    {
        try
        {
            var result = test();
            var outcome = result.P < Significance ? outcomes.IfRejected : outcomes.IfNot;
            return new Finding(name, result.Statistic, result.P, result.Lag, VerdictOf(outcome)) { Outcome = outcome };
        }
        catch (AnalysisException error)
        {
            return new Finding(name, null, null, null, $"{VerdictOf(Outcome.NotTested)}: {error.Message}");
        }
    }
}
