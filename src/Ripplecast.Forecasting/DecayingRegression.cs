using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Ripplecast.Forecasting;

/// <summary>A ridge regression that keeps exponentially decaying sums, in fixed memory.</summary>
/// <remarks>
/// A meter has about a hundred of these and solves some each hour, so the sums are packed floats and the Cholesky works
/// on the stack. MathNet would allocate several matrices for each solve.
/// </remarks>
internal sealed class DecayingRegression(int size, double halfLife)
{
    private readonly double _growth = Math.Pow(2, 1 / halfLife);

    /// <summary>The lower triangle of XᵀX row by row, times <see cref="_scale"/>.</summary>
    private float[] _products = new float[size * (size + 1) / 2];
    private double[] _targets = new double[size];

    /// <summary>New rows get a growing weight, which is equivalent to decaying all old rows and is cheaper.</summary>
    private double _scale = 1;
    private double _weight;

    public int Size => _targets.Length;

    /// <summary>The effective number of rows after decay.</summary>
    public double Weight => _weight / _scale;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static float Dot(ReadOnlySpan<float> a, ReadOnlySpan<float> b) => VectorDot(a, b[..a.Length]);

    public double SumOfSquares(int feature) => _products[feature * (feature + 3) / 2] / _scale;

    /// <summary>Adds features, which count as 0 in all rows so far.</summary>
    public void Widen(int newSize)
    {
        Array.Resize(ref _products, newSize * (newSize + 1) / 2);
        Array.Resize(ref _targets, newSize);
    }

    /// <summary>Replaces a feature by the sum of some others in all rows so far.</summary>
    public void Redefine(int feature, int[] summands)
    {
        ref float Product(int a, int b) => ref _products[Math.Max(a, b) * (Math.Max(a, b) + 1) / 2 + Math.Min(a, b)];
        if (feature >= Size)
        {
            return;
        }

        foreach (int other in Enumerable.Range(0, Size).Where(other => other != feature).Append(feature))
        {
            Product(feature, other) = summands.Sum(summand => Product(summand, other));
        }

        _targets[feature] = summands.Sum(summand => _targets[summand]);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(ReadOnlySpan<float> features, double target)
    {
        if ((_scale *= _growth) > 1e3)
        {
            TensorPrimitives.Divide(_products, (float)_scale, _products);
            TensorPrimitives.Divide(_targets, _scale, _targets);
            (_weight, _scale) = (_weight / _scale, 1);
        }

        _weight += _scale;
        var vectors = MemoryMarshal.Cast<float, Vector<float>>(features);
        for (int row = 0, at = 0; row < Size; at += ++row)
        {
            float factor = (float)_scale * features[row];
            if (factor == 0)
            {
                continue;
            }

            _targets[row] += factor * target;
            var sums = _products.AsSpan(at, row + 1);
            var sumVectors = MemoryMarshal.Cast<float, Vector<float>>(sums);
            for (int i = 0; i < sumVectors.Length; i++)
            {
                sumVectors[i] += vectors[i] * factor;
            }

            for (int i = sumVectors.Length * Vector<float>.Count; i < sums.Length; i++)
            {
                sums[i] += features[i] * factor;
            }
        }
    }

    /// <summary>
    /// The weights that minimise the squared errors of all the regressions plus Σ penalty · (weight − prior)².
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Solve(
        ReadOnlySpan<DecayingRegression> pooled,
        ReadOnlySpan<double> penalties,
        ReadOnlySpan<float> prior,
        Span<float> weights
    )
    {
        int size = pooled[0].Size;
        Span<double> factor = stackalloc double[size * (size + 1) / 2],
            solution = stackalloc double[size],
            inverses = stackalloc double[size];
        foreach (var part in pooled)
        {
            double unscale = 1 / part._scale;
            for (int i = 0; i < factor.Length; i++)
            {
                factor[i] += part._products[i] * unscale;
            }

            for (int i = 0; i < size; i++)
            {
                solution[i] += part._targets[i] * unscale;
            }
        }

        for (int row = 0, at = 0; row < size; at += ++row)
        {
            var entries = factor.Slice(at, row + 1);
            for (int column = 0, columnAt = 0; column < row; columnAt += ++column)
            {
                entries[column] =
                    (entries[column] - VectorDot<double>(entries[..column], factor.Slice(columnAt, column)))
                    * inverses[column];
            }

            // Rounding in the float sums can make a pivot negative, but the true one is at least its penalty.
            double pivot = entries[row] + penalties[row] - VectorDot<double>(entries[..row], entries[..row]);
            inverses[row] = 1 / Math.Sqrt(Math.Max(pivot, penalties[row] + 1e-6 * entries[row]));
            solution[row] =
                (solution[row] + penalties[row] * prior[row] - VectorDot<double>(entries[..row], solution[..row]))
                * inverses[row];
        }

        for (int row = size - 1; row >= 0; row--)
        {
            double weight = solution[row] * inverses[row];
            weights[row] = (float)weight;
            for (int column = 0, at = row * (row + 1) / 2; column < row; column++)
            {
                solution[column] -= factor[at + column] * weight;
            }
        }
    }

    /// <summary>
    /// Sums in a fixed order, so that a rebuilt model gives the same bits. The order in TensorPrimitives.Dot depends on
    /// memory alignment.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T VectorDot<T>(ReadOnlySpan<T> a, ReadOnlySpan<T> b)
        where T : struct, INumber<T>
    {
        ReadOnlySpan<Vector<T>> left = MemoryMarshal.Cast<T, Vector<T>>(a),
            right = MemoryMarshal.Cast<T, Vector<T>>(b);
        var sums = Vector<T>.Zero;
        for (int i = 0; i < left.Length; i++)
        {
            sums += left[i] * right[i];
        }

        var sum = Vector.Sum(sums);
        for (int i = left.Length * Vector<T>.Count; i < a.Length; i++)
        {
            sum += a[i] * b[i];
        }

        return sum;
    }
}
