using System.Numerics.Tensors;
using MathNet.Numerics.LinearAlgebra;

namespace Ripplecast.Statistics.Harmonics;

/// <summary>
/// Fits the baseline and all sinusoids together by least squares: linearly at given frequencies, or by
/// Levenberg-Marquardt.
/// </summary>
/// <remarks>
/// The normal equations are summed block by block. MathNet's own minimiser wants the whole Jacobian in memory and
/// multiplies it without vectors, which takes many seconds on years of hours.
/// </remarks>
internal sealed class HarmonicFitter
{
    /// <summary>Joint refinement costs the square of the number of components for each point.</summary>
    public const int MostComponents = 100;

    private const int BlockRows = 256;
    private const int MostIterations = 200;

    private readonly double[] _times;
    private readonly double[] _values;
    private readonly double _middle;
    private readonly double _span;
    private readonly int _baselineTerms;
    private readonly double _totalSquares;

    public HarmonicFitter(double[] times, double[] values, bool hasTrend)
    {
        // Times are centred, so that phase and frequency barely correlate. They are scaled to a span of 1, so that all
        // parameters have a similar size.
        (_middle, _span) = ((times[0] + times[^1]) / 2, times[^1] - times[0]);
        _times = Array.ConvertAll(times, time => (time - _middle) / _span);
        (_values, _baselineTerms) = (values, hasTrend ? 2 : 1);
        double mean = values.Average();
        _totalSquares = values.Sum(value => (value - mean) * (value - mean));
    }

    /// <summary>The best amplitudes and phases, with the frequencies held.</summary>
    public HarmonicModel FitAt(IReadOnlyList<double> frequencies) => ToModel(LinearSolution(frequencies));

    /// <summary>The best amplitudes, phases and frequencies near the given ones.</summary>
    /// <exception cref="AnalysisException">The search does not converge.</exception>
    public HarmonicModel Refine(IReadOnlyList<double> frequencies)
    {
        var parameters = LinearSolution(frequencies);
        var (curvature, gradient, error) = Linearise(parameters);
        double damping = 1e-4;
        for (int iteration = 0; iteration < MostIterations; iteration++)
        {
            var trial = parameters + Damped(curvature, damping).Cholesky().Solve(gradient);
            var (trialCurvature, trialGradient, trialError) = Linearise(trial);
            bool isSettled = Math.Abs(error - trialError) <= 1e-3 * error / _values.Length + 1e-20 * _totalSquares;
            damping = trialError < error ? damping / 5 : damping * 10;
            if (trialError < error)
            {
                (parameters, curvature, gradient, error) = (trial, trialCurvature, trialGradient, trialError);
            }

            if (isSettled || damping > 1e10)
            {
                return ToModel(parameters);
            }
        }

        throw new AnalysisException(
            $"the refinement of {frequencies.Count} components did not converge; ask for fewer, or for peaks only"
        );
    }

    private static Matrix<double> Damped(Matrix<double> curvature, double damping) =>
        curvature
        + Matrix<double>.Build.DenseOfDiagonalVector(
            curvature.Diagonal() * (damping + 1e-12) + 1e-12 * curvature[0, 0]
        );

    private Vector<double> LinearSolution(IReadOnlyList<double> frequencies)
    {
        if (frequencies.Count > MostComponents)
        {
            throw new AnalysisException(
                $"at most {MostComponents} components can be fitted together, and {frequencies.Count} were chosen"
            );
        }

        AnalysisException.ThrowIfFewer(
            _values.Length,
            _baselineTerms + 3 * frequencies.Count + 1,
            $"a fit of {frequencies.Count} components"
        );
        var start = Vector<double>.Build.Dense([
            .. new double[_baselineTerms],
            .. frequencies.SelectMany(f => new[] { 0, 0, f * _span }),
        ]);

        // At amplitude 0 the frequencies have no slope, so one undamped step moves all else to its optimum.
        var (curvature, gradient, _) = Linearise(start);
        return start + Damped(curvature, 0).Cholesky().Solve(gradient);
    }

    /// <summary>
    /// JᵀJ, Jᵀr and rᵀr. The parameters are the baseline's, then cosine, sine and frequency of each component.
    /// </summary>
    private (Matrix<double> Curvature, Vector<double> Gradient, double Error) Linearise(Vector<double> parameters)
    {
        int count = parameters.Count;
        var sums = new double[count + 1, count + 1];
        var block = new double[(count + 1) * BlockRows];
        for (int first = 0; first < _values.Length; first += BlockRows)
        {
            int rows = Math.Min(BlockRows, _values.Length - first);
            Span<double> Column(int column) => block.AsSpan(column * BlockRows, rows);
            var times = _times.AsSpan(first, rows);
            var residuals = Column(count);
            Column(0).Fill(1);
            times.CopyTo(Column(1));
            TensorPrimitives.MultiplyAdd(
                times,
                _baselineTerms == 2 ? -parameters[1] : 0,
                _values.AsSpan(first, rows),
                residuals
            );
            TensorPrimitives.Subtract(residuals, parameters[0], residuals);
            for (int at = _baselineTerms; at < count; at += 3)
            {
                Span<double> cosines = Column(at),
                    sines = Column(at + 1),
                    slopes = Column(at + 2);
                var (a, b, cycles) = (parameters[at], parameters[at + 1], parameters[at + 2]);
                TensorPrimitives.Multiply(times, Math.Tau * cycles, slopes);
                TensorPrimitives.SinCos(slopes, sines, cosines);
                for (int i = 0; i < rows; i++)
                {
                    residuals[i] -= a * cosines[i] + b * sines[i];
                    slopes[i] = Math.Tau * times[i] * (b * cosines[i] - a * sines[i]);
                }
            }

            for (int row = 0; row <= count; row++)
            {
                for (int column = 0; column <= row; column++)
                {
                    sums[column, row] = sums[row, column] += TensorPrimitives.Dot<double>(Column(row), Column(column));
                }
            }
        }

        var all = Matrix<double>.Build.DenseOfArray(sums);
        return (all.SubMatrix(0, count, 0, count), all.Column(count, 0, count), all[count, count]);
    }

    private HarmonicModel ToModel(Vector<double> parameters)
    {
        double slope = _baselineTerms == 2 ? parameters[1] / _span : 0;
        var components = parameters
            .Skip(_baselineTerms)
            .Chunk(3)
            .Select(triple => Component.From(triple[2] / _span, triple[0], triple[1], _middle));
        return new HarmonicModel(new TrendLine(parameters[0] - slope * _middle, slope), [.. components]);
    }
}
