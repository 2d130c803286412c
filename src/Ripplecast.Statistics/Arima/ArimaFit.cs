using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Optimization;
using Ripplecast.Statistics.Regression;

namespace Ripplecast.Statistics.Arima;

/// <summary>
/// A regression with seasonal ARIMA errors, fitted by exact maximum likelihood. Moving-average terms have R's sign.
/// </summary>
public sealed class ArimaFit
{
    /// <summary>The filter costs the square of its state for each point.</summary>
    private const int MostStates = 400;

    private readonly ArmaCoefficients _coefficients;
    private readonly double _level;
    private readonly double[] _errors;
    private readonly double[] _baseline;

    private ArimaFit(double[] values, IReadOnlyList<Term> regressors, ArimaOrder order)
    {
        Order = order;

        // A level far from 0 would strain the sums of squares, and the vague prior on the values before the start.
        double level = values.Where(double.IsFinite).Average();
        bool hasMean = order.D + order.SeasonalD == 0;
        var constant = LinearFit.Intercept(
            regressors.Select(term => term.Values.Length).DefaultIfEmpty(values.Length).Min()
        );
        Term[] terms = hasMean ? [constant, .. regressors] : [.. regressors];
        var likelihood = new ArimaLikelihood(
            [.. terms.Select(term => term.Values[..values.Length]), Array.ConvertAll(values, value => value - level)],
            order
        );

        _coefficients = Maximise(likelihood, order);
        (LogLikelihood, Sigma2, double[] weights, _) = likelihood.Evaluate(_coefficients);
        Aic = -2 * LogLikelihood + 2 * (order.ParameterCount + terms.Length + 1);
        Intercept = hasMean ? level + weights[0] : null;
        Regressors = terms
            .Zip(weights)
            .Skip(hasMean ? 1 : 0)
            .ToDictionary(pair => pair.First.Name, pair => pair.Second);
        _level = Intercept ?? level;
        _baseline =
        [
            .. constant.Values.Select((_, row) => regressors.Sum(term => Regressors[term.Name] * term.Values[row])),
        ];
        _errors = [.. values.Select((value, row) => value - _level - _baseline[row])];
    }

    /// <summary>The model's orders.</summary>
    public ArimaOrder Order { get; }

    /// <summary>The autoregressive coefficients.</summary>
    public IReadOnlyList<double> Ar => _coefficients.Ar;

    /// <summary>The moving-average coefficients.</summary>
    public IReadOnlyList<double> Ma => _coefficients.Ma;

    /// <summary>The seasonal autoregressive coefficients.</summary>
    public IReadOnlyList<double> SeasonalAr => _coefficients.SeasonalAr;

    /// <summary>The seasonal moving-average coefficients.</summary>
    public IReadOnlyList<double> SeasonalMa => _coefficients.SeasonalMa;

    /// <summary>The mean; null for a differenced model, which has none.</summary>
    public double? Intercept { get; }

    /// <summary>Each regressor's weight.</summary>
    public IReadOnlyDictionary<string, double> Regressors { get; }

    /// <summary>The variance of the shocks.</summary>
    public double Sigma2 { get; }

    /// <summary>The maximised log-likelihood.</summary>
    public double LogLikelihood { get; }

    /// <summary>Akaike's criterion, comparable among models with the same differencing.</summary>
    public double Aic { get; }

    /// <summary>Fits a model.</summary>
    /// <param name="values">Evenly spaced; NaN marks a gap.</param>
    /// <param name="regressors">Each may run on past the values, which forecasts need.</param>
    /// <param name="order">The orders.</param>
    /// <exception cref="AnalysisException">The data does not allow it, or the fit does not converge.</exception>
    public static ArimaFit Of(double[] values, IReadOnlyList<Term> regressors, ArimaOrder order)
    {
        int lost = order.D + order.SeasonalD * order.Period;
        AnalysisException.ThrowIfUnfit(values, lost + order.ParameterCount + regressors.Count + 4, $"ARIMA{order}");
        if (
            lost + Math.Max(order.P + order.SeasonalP * order.Period, order.Q + order.SeasonalQ * order.Period)
            > MostStates
        )
        {
            throw new AnalysisException(
                $"ARIMA{order} reaches back more than {MostStates} points; "
                    + "model so long a season by harmonic regressors"
            );
        }

        // This names any regressor that would make the likelihood singular.
        double[] Differenced(double[] column) =>
            Enumerable
                .Repeat(1, order.D)
                .Concat(Enumerable.Repeat(order.Period, order.SeasonalD))
                .Aggregate(column[..values.Length], Smoothing.Difference);
        if (regressors.Count > 0)
        {
            var terms = regressors.Select(term => term with { Values = Differenced(term.Values) }).ToList();
            _ = LinearFit.Factorise(
                lost == 0 ? [LinearFit.Intercept(values.Length), .. terms] : terms,
                LinearFit.CompleteRows(Differenced(values), terms)
            );
        }

        return new ArimaFit(values, regressors, order);
    }

    /// <summary>The expected next values and their standard errors.</summary>
    /// <exception cref="AnalysisException">The regressors do not run so far.</exception>
    public (double[] Mean, double[] Se) Forecast(int horizon)
    {
        double[] ahead =
            Regressors.Count == 0
                ? new double[horizon]
                : [.. _baseline.Skip(_errors.Length).Take(horizon).TakeWhile(double.IsFinite)];
        if (ahead.Length < horizon)
        {
            throw new AnalysisException(
                $"a forecast of {horizon} points needs the regressors' values for them, in rows with no value; "
                    + $"there are {ahead.Length}"
            );
        }

        var filter = _coefficients.CreateFilter(Order.Period, Order.Differencing(), columns: 1);
        foreach (double error in _errors)
        {
            filter.Step(double.IsFinite(error) ? [error - filter.Predict(0)] : []);
        }

        var (mean, se) = (new double[horizon], new double[horizon]);
        for (int i = 0; i < horizon; i++)
        {
            (mean[i], se[i]) = (_level + ahead[i] + filter.Predict(0), Math.Sqrt(Sigma2 * filter.Variance));
            filter.Step([]);
        }

        return (mean, se);
    }

    private static ArmaCoefficients Maximise(ArimaLikelihood likelihood, ArimaOrder order)
    {
        var origin = Vector<double>.Build.Dense(order.ParameterCount);
        var atOrigin = likelihood.Evaluate(ArmaCoefficients.FromFree(origin.ToArray(), order));
        if (!double.IsFinite(atOrigin.LogLikelihood) || atOrigin.Sigma2 < 1e-24)
        {
            throw new AnalysisException(
                "differencing and the regressors leave nothing that varies, and so nothing to fit"
            );
        }

        // The cost is scaled to about 1, so that the search's relative tolerance means the same for any data.
        double Cost(Vector<double> free) =>
            likelihood.Evaluate(ArmaCoefficients.FromFree(free.ToArray(), order)).LogLikelihood is var log
            && double.IsFinite(log)
                ? 10 + (atOrigin.LogLikelihood - log) / atOrigin.Count
                : 1e10;
        try
        {
            // A simplex can collapse before the optimum, so the search is restarted until that brings no gain.
            var best = origin;
            for (double gain = order.ParameterCount, size = 0.5; gain > 1e-3 / atOrigin.Count; size = 0.2)
            {
                var result = NelderMeadSimplex.Minimum(
                    ObjectiveFunction.Value(Cost),
                    best,
                    origin + size,
                    1e-5 / atOrigin.Count,
                    1500 * order.ParameterCount
                );
                (gain, best) = (Cost(best) - Cost(result.MinimizingPoint), result.MinimizingPoint);
            }

            return ArmaCoefficients.FromFree(best.ToArray(), order);
        }
        catch (MaximumIterationsException)
        {
            throw new AnalysisException($"the fit of ARIMA{order} did not converge; try lower orders");
        }
    }
}
