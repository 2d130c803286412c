using Ripplecast.Statistics.Diagnostics;
using Ripplecast.Statistics.Regression;

namespace Ripplecast.Statistics.Arima;

/// <summary>
/// Chooses ARIMA orders: the differences by tests, since likelihoods across them do not compare, and the rest by AIC.
/// </summary>
public static class ArimaSearch
{
    private const int MostOrder = 3;
    private const int MostSeasonalOrder = 1;

    /// <summary>Moves to the best neighbouring orders until none lowers the AIC.</summary>
    /// <param name="values">Evenly spaced; NaN marks a gap.</param>
    /// <param name="regressors">As for <see cref="ArimaFit.Of"/>.</param>
    /// <param name="period">The season's length in points; 1 for none.</param>
    public static ArimaFit Best(double[] values, IReadOnlyList<Term> regressors, int period)
    {
        AnalysisException.ThrowIfUnfit(values, Math.Max(12, 3 * period), "choosing ARIMA orders");
        var best = ArimaFit.Of(values, regressors, Differences(values, regressors, period));
        var tried = new HashSet<ArimaOrder> { best.Order };
        for (ArimaFit? previous = null; best != previous; )
        {
            previous = best;
            var fits = Neighbours(best.Order)
                .Where(tried.Add)
                .ToList()
                .AsParallel()
                .AsOrdered()
                .Select(order => TryFit(values, regressors, order));
            best = fits.OfType<ArimaFit>().AsEnumerable().Prepend(best).MinBy(fit => fit.Aic)!;
        }

        return best;
    }

    private static ArimaOrder Differences(double[] values, IReadOnlyList<Term> regressors, int period)
    {
        if (regressors.Count > 0)
        {
            var fit = LinearFit.Of(
                values,
                [.. regressors.Select(term => term with { Values = term.Values[..values.Length] })]
            );
            values = [.. values.Zip(fit.Fitted, (value, fitted) => value - fitted)];
        }

        // A season is differenced away if it holds most of what the trend leaves (Hyndman's strength above 0.64).
        int seasonal = 0,
            plain = 0;
        if (period > 1)
        {
            var parts = Seasons.Decomposition.Of(values, [period], Seasons.SeasonalForm.Additive);
            static double Squares(IEnumerable<double> errors) =>
                errors.Where(double.IsFinite).Sum(error => error * error);
            seasonal =
                Squares(parts.Remainder) < 0.36 * Squares(values.Zip(parts.Trend, (value, trend) => value - trend))
                    ? 1
                    : 0;
            values = seasonal == 1 ? Smoothing.Difference(values, period) : values;
        }

        for (; plain + seasonal < 2 && Wanders(values); plain++)
        {
            values = Smoothing.Difference(values, 1);
        }

        return new ArimaOrder(0, plain, 0, 0, seasonal, 0, period);
    }

    /// <summary>
    /// The KPSS test of a steady level, at 5%. Its null hypothesis is the cautious one: not to difference.
    /// </summary>
    private static bool Wanders(double[] values)
    {
        double[] known = [.. values.Where(double.IsFinite)];
        if (known.Length < 10 || known.Max() - known.Min() < 1e-9 * Math.Abs(known[0]) + double.Epsilon)
        {
            return false;
        }

        int lags = Math.Max(1, (int)(3 * Math.Sqrt(known.Length) / 13));
        double mean = known.Average(),
            sum = 0,
            variance = known.Average(value => Math.Pow(value - mean, 2));
        double longRun =
            variance
            * (1 + 2 * Autocorrelation.Of(known, lags).Acf.Select((r, i) => r * (1 - (i + 1.0) / (lags + 1))).Sum());
        return known.Sum(value => Math.Pow(sum += value - mean, 2)) / known.Length / known.Length / longRun > 0.463;
    }

    private static IEnumerable<ArimaOrder> Neighbours(ArimaOrder order)
    {
        int[] moves = [-1, 0, 1];
        int mostSeasonal = order.Period > 1 ? MostSeasonalOrder : 0;
        return moves
            .SelectMany(
                _ => moves,
                (p, q) =>
                    new[]
                    {
                        order with
                        {
                            P = order.P + p,
                            Q = order.Q + q,
                        },
                        order with
                        {
                            SeasonalP = order.SeasonalP + p,
                            SeasonalQ = order.SeasonalQ + q,
                        },
                    }
            )
            .SelectMany(pair => pair)
            .Where(near =>
                near is { P: >= 0 and <= MostOrder, Q: >= 0 and <= MostOrder, SeasonalP: >= 0, SeasonalQ: >= 0 }
                && Math.Max(near.SeasonalP, near.SeasonalQ) <= mostSeasonal
            );
    }

    private static ArimaFit? TryFit(double[] values, IReadOnlyList<Term> regressors, ArimaOrder order)
    {
        try
        {
            return ArimaFit.Of(values, regressors, order);
        }
        catch (AnalysisException)
        {
            return null;
        }
    }
}
