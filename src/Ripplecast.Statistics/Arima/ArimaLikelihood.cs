using MathNet.Numerics.LinearAlgebra;
using Ripplecast.Statistics.Diagnostics;

namespace Ripplecast.Statistics.Arima;

/// <summary>The four polynomials' coefficients, with R's signs.</summary>
internal sealed record ArmaCoefficients(double[] Ar, double[] Ma, double[] SeasonalAr, double[] SeasonalMa)
{
    /// <summary>
    /// Any real numbers give a stationary, invertible model when they are read as partial autocorrelations through
    /// tanh.
    /// </summary>
    public static ArmaCoefficients FromFree(double[] free, ArimaOrder order)
    {
        int used = 0;
        double[] Next(int count, int sign) =>
            [
                .. free[used..(used += count)]
                    .Select(x => 0.99999 * Math.Tanh(x))
                    .Aggregate(Array.Empty<double>(), Autocorrelation.Extend)
                    .Select(c => sign * c),
            ];
        return new ArmaCoefficients(
            Next(order.P, 1),
            Next(order.Q, -1),
            Next(order.SeasonalP, 1),
            Next(order.SeasonalQ, -1)
        );
    }

    public ArimaFilter CreateFilter(int period, double[] differencing, int columns)
    {
        static double[] Negated(IEnumerable<double> weights) => [.. weights.Select(weight => -weight)];
        double[] ar = Negated(ArimaOrder.Multiply([1, .. Negated(Ar)], Negated(SeasonalAr), period).Skip(1));
        return new ArimaFilter(ar, ArimaOrder.Multiply([1, .. Ma], SeasonalMa, period)[1..], differencing, columns);
    }
}

/// <summary>The exact Gaussian likelihood, with the variance and the regression weights solved for.</summary>
internal sealed class ArimaLikelihood
{
    private readonly double[][] _columns;
    private readonly double[] _differencing;
    private readonly int _period;

    /// <param name="columns">The regressors, then the values. A row with a NaN is a gap.</param>
    /// <param name="order">The model.</param>
    public ArimaLikelihood(double[][] columns, ArimaOrder order)
    {
        (_columns, _differencing, _period) = (columns, order.Differencing(), order.Period);
        if (columns.All(column => column.All(double.IsFinite)))
        {
            // Without gaps, differencing beforehand gives the same likelihood from a state half the size.
            double[] weights = _differencing;
            _columns = Array.ConvertAll(columns, column =>
                column
                    .Skip(weights.Length)
                    .Select(
                        (value, i) =>
                            value - weights.Select((weight, k) => weight * column[i + weights.Length - 1 - k]).Sum()
                    )
                    .ToArray()
            );
            _differencing = [];
        }
    }

    public (double LogLikelihood, double Sigma2, double[] Weights, int Count) Evaluate(ArmaCoefficients coefficients)
    {
        int width = _columns.Length,
            count = 0;
        var filter = coefficients.CreateFilter(_period, _differencing, width);
        var products = new double[width, width];
        var errors = new double[width];
        double logVariances = 0;
        for (int row = 0; row < _columns[0].Length; row++)
        {
            bool isKnown = true;
            for (int column = 0; column < width; column++)
            {
                isKnown &= double.IsFinite(_columns[column][row]);
                errors[column] = _columns[column][row] - filter.Predict(column);
            }

            if (isKnown && !filter.IsDiffuse)
            {
                (count, logVariances) = (count + 1, logVariances + Math.Log(filter.Variance));
                for (int i = 0; i < width * width; i++)
                {
                    products[i / width, i % width] += errors[i / width] * errors[i % width] / filter.Variance;
                }
            }

            filter.Step(isKnown ? errors : []);
        }

        var all = Matrix<double>.Build.DenseOfArray(products);
        double[] weights =
            width == 1
                ? []
                : all.SubMatrix(0, width - 1, 0, width - 1).Solve(all.Column(width - 1, 0, width - 1)).ToArray();
        double sigma2 =
            (all[width - 1, width - 1] - weights.Select((weight, i) => weight * all[i, width - 1]).Sum()) / count;
        return (-0.5 * (count * (Math.Log(Math.Tau * sigma2) + 1) + logVariances), sigma2, weights, count);
    }
}
