using System.Numerics;
using System.Runtime.CompilerServices;
using Ripplecast.Signals;

namespace Ripplecast.Quality;

/// <summary>A polynomial in the Laplace variable s, of at most the second degree.</summary>
internal readonly record struct Polynomial(double Constant, double Linear, double Quadratic = 0);

/// <summary>
/// A recursive filter of at most the second order, made from an analogue one by the bilinear transform.
/// </summary>
internal struct Biquad
{
    private readonly double _b0,
        _b1,
        _b2,
        _a1,
        _a2;
    private double _state1,
        _state2;

    /// <param name="numerator">The numerator of the analogue transfer function.</param>
    /// <param name="denominator">The denominator of the analogue transfer function.</param>
    /// <param name="rateHz">Samples a second.</param>
    /// <param name="matchedHz">The frequency at which the two filters are exactly alike.</param>
    public Biquad(Polynomial numerator, Polynomial denominator, double rateHz, double matchedHz)
    {
        double k = Math.Tau * matchedHz / Math.Tan(Math.PI * matchedHz / rateHz);
        bool isFirstOrder = denominator.Quadratic == 0;
        (double, double, double) Transformed(Polynomial p) =>
            isFirstOrder
                ? (p.Constant + p.Linear * k, p.Constant - p.Linear * k, 0)
                : (
                    p.Constant + p.Linear * k + p.Quadratic * k * k,
                    2 * (p.Constant - p.Quadratic * k * k),
                    p.Constant - p.Linear * k + p.Quadratic * k * k
                );
        var (b0, b1, b2) = Transformed(numerator);
        var (a0, a1, a2) = Transformed(denominator);
        (_b0, _b1, _b2) = (b0 / a0, b1 / a0, b2 / a0);
        (_a1, _a2) = (a1 / a0, a2 / a0);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Filter(double input)
    {
        double output = _b0 * input + _state1;
        _state1 = _b1 * input - _a1 * output + _state2;
        _state2 = _b2 * input - _a2 * output;
        return output;
    }

    public readonly double GainAt(double cyclesPerSample)
    {
        var delay = Phasor.FromCycles(-cyclesPerSample);
        return Complex.Abs((_b0 + delay * (_b1 + delay * _b2)) / (1 + delay * (_a1 + delay * _a2)));
    }
}
