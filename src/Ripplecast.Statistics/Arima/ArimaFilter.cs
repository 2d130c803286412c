using System.Numerics.Tensors;
using MathNet.Numerics.LinearAlgebra;

namespace Ripplecast.Statistics.Arima;

/// <summary>
/// The Kalman filter of an ARIMA process with unit variance, in Harvey's form: the ARMA state, then the past values
/// that differencing needs. It filters several columns at once, since the gains do not depend on the data.
/// </summary>
internal sealed class ArimaFilter
{
    /// <summary>The variance of a past value of which nothing is known.</summary>
    private const double DiffuseVariance = 1e7;

    private readonly double[] _ar;
    private readonly double[] _ma;
    private readonly double[] _differencing;
    private readonly int _armaSize;
    private readonly int _size;
    private readonly double[][] _states;
    private readonly double[] _gain;
    private readonly double[] _scratch;
    private readonly double[][] _covariance;
    private int _steadySteps;

    public ArimaFilter(double[] ar, double[] ma, double[] differencing, int columns)
    {
        _armaSize = Math.Max(ar.Length, ma.Length + 1);
        _size = _armaSize + differencing.Length;
        (_ar, _ma, _differencing) = (
            [.. ar, .. new double[_armaSize - ar.Length]],
            [1, .. ma, .. new double[_armaSize - ma.Length - 1]],
            differencing
        );
        _states = [.. Enumerable.Range(0, columns).Select(_ => new double[_size])];
        _covariance = [.. Enumerable.Range(0, _size).Select(_ => new double[_size])];
        (_gain, _scratch) = (new double[_size], new double[_size]);
        SetStationaryCovariance(ar.Length);
        for (int i = _armaSize; i < _size; i++)
        {
            _covariance[i][i] = DiffuseVariance;
        }

        ComputeGain();
    }

    /// <summary>The variance of the error in predicting the next point.</summary>
    public double Variance { get; private set; }

    /// <summary>
    /// True if the next point only determines an unknown initial value, so that it says nothing about the model.
    /// </summary>
    public bool IsDiffuse => _differencing.Length > 0 && Variance > DiffuseVariance / 100;

    public double Predict(int column) => Observe(_states[column]);

    /// <summary>Moves on by one point, given each column's error in predicting it; none for a gap.</summary>
    public void Step(ReadOnlySpan<double> errors)
    {
        for (int column = 0; column < _states.Length; column++)
        {
            if (!errors.IsEmpty)
            {
                TensorPrimitives.MultiplyAdd(_gain, errors[column] / Variance, _states[column], _states[column]);
            }

            Transition(_states[column]);
        }

        // The covariance converges, and then stays constant until the next gap.
        _steadySteps = !errors.IsEmpty && Variance < 1 + 1e-9 ? _steadySteps + 1 : 0;
        if (_steadySteps <= _size)
        {
            StepCovariance(isObserved: !errors.IsEmpty);
            ComputeGain();
        }
    }

    private double Observe(ReadOnlySpan<double> state) =>
        state[0] + (_differencing.Length > 0 ? TensorPrimitives.Dot(_differencing, state[_armaSize..]) : 0);

    private void Transition(Span<double> state)
    {
        double first = state[0];
        if (_differencing.Length > 0)
        {
            double value = Observe(state);
            state[_armaSize..^1].CopyTo(state[(_armaSize + 1)..]);
            state[_armaSize] = value;
        }

        for (int i = 0; i < _armaSize; i++)
        {
            state[i] = _ar[i] * first + (i + 1 < _armaSize ? state[i + 1] : 0);
        }
    }

    private void ComputeGain()
    {
        for (int i = 0; i < _size; i++)
        {
            _gain[i] = Observe(_covariance[i]);
        }

        Variance = Observe(_gain);
    }

    /// <summary>P ← T (P − g gᵀ / F) Tᵀ + R Rᵀ. T works on each row, and then on the rows as wholes.</summary>
    private void StepCovariance(bool isObserved)
    {
        var rows = _covariance;
        for (int i = 0; i < _size; i++)
        {
            if (isObserved)
            {
                TensorPrimitives.MultiplyAdd(_gain, -_gain[i] / Variance, rows[i], rows[i]);
            }

            Transition(rows[i]);
        }

        double[] first = rows[0];
        first.CopyTo(_scratch, 0);
        if (_differencing.Length > 0)
        {
            double[] value = rows[^1];
            TensorPrimitives.MultiplyAdd(value, _differencing[^1], first, value);
            for (int i = 0; i < _differencing.Length - 1; i++)
            {
                TensorPrimitives.MultiplyAdd(rows[_armaSize + i], _differencing[i], value, value);
            }

            Array.Copy(rows, _armaSize, rows, _armaSize + 1, _differencing.Length - 1);
            rows[_armaSize] = value;
        }

        Array.Copy(rows, 1, rows, 0, _armaSize - 1);
        Array.Clear(rows[_armaSize - 1] = first);
        for (int i = 0; i < _armaSize; i++)
        {
            if (_ar[i] != 0)
            {
                TensorPrimitives.MultiplyAdd(_scratch, _ar[i], rows[i], rows[i]);
            }

            if (_ma[i] != 0)
            {
                TensorPrimitives.MultiplyAdd(_ma, _ma[i], rows[i].AsSpan(0, _armaSize), rows[i]);
            }
        }
    }

    /// <summary>
    /// Solves P = T P Tᵀ + R Rᵀ: the first row follows from the autocovariances, and each other entry from the one
    /// below and right.
    /// </summary>
    private void SetStationaryCovariance(int arOrder)
    {
        int size = _armaSize;
        var response = new double[size];
        for (int i = 0; i < size; i++)
        {
            response[i] = _ma[i] + Enumerable.Range(0, i).Sum(k => _ar[k] * response[i - 1 - k]);
        }

        double FromShocks(int lag) =>
            Enumerable.Range(lag, Math.Max(0, size - lag)).Sum(k => _ma[k] * response[k - lag]);
        var equations = Matrix<double>.Build.DenseIdentity(arOrder + 1);
        for (int lag = 0; lag <= arOrder; lag++)
        {
            for (int k = 0; k < arOrder; k++)
            {
                equations[lag, Math.Abs(lag - k - 1)] -= _ar[k];
            }
        }

        var autocovariance = equations.Solve(Vector<double>.Build.Dense(arOrder + 1, FromShocks));
        double[] top =
        [
            .. Enumerable
                .Range(0, size + 1)
                .Select(j =>
                    FromShocks(j)
                    + Enumerable.Range(j, Math.Max(0, arOrder - j)).Sum(k => _ar[k] * autocovariance[k - j + 1])
                ),
        ];
        for (int i = size - 1; i >= 0; i--)
        {
            for (int j = size - 1; j >= 0; j--)
            {
                double below = i + 1 < size && j + 1 < size ? _covariance[i + 1][j + 1] : 0;
                _covariance[i][j] =
                    below + _ar[i] * (_ar[j] * top[0] + top[j + 1]) + _ar[j] * top[i + 1] + _ma[i] * _ma[j];
            }
        }
    }
}
