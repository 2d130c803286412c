using System.Numerics;
using System.Runtime.CompilerServices;

namespace Ripplecast.Signals;

/// <summary>Takes one mains harmonic out of a band by tracking its phasor in the mains' own phase.</summary>
/// <remarks>
/// This makes a notch under 1 Hz wide that moves with the mains. Subtracting the previous mains cycle would do too, but
/// it smears each pulse by a cycle and cancels a tone that lies on a harmonic.
/// </remarks>
/// <param name="order">Which harmonic.</param>
/// <param name="stepRateHz">Band samples a second.</param>
public sealed class HarmonicCanceller(int order, double stepRateHz)
{
    private const double FollowS = 0.3;
    private const double RestingFollowS = 2;
    private const double SmoothingS = 0.05;
    private const double SettlingS = 1;
    private const double UsualErrorFollowS = 3;

    private Complex _phasor;
    private Complex _error;
    private double _usualErrorPower;
    private double _bandPower;
    private int _settlingSteps;

    /// <summary>Which harmonic this is.</summary>
    public int Order => order;

    /// <summary>
    /// Set when a keyed tone may lie on the harmonic: only its resting phasor is followed then, and pulses pass.
    /// </summary>
    public bool SparesPulses { get; set; }

    /// <summary>Returns the sample without the harmonic.</summary>
    /// <param name="sample">The band at one step.</param>
    /// <param name="mainsTurn">The fundamental at that step, scaled to magnitude 1.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Complex Cancel(Complex sample, Complex mainsTurn)
    {
        var reference = Raise(mainsTurn, order);
        var rest = sample - _phasor.Times(reference);
        var error = rest.Times(Complex.Conjugate(reference));
        _error += (error - _error).Scaled(1 / (SmoothingS * stepRateHz));
        if (_settlingSteps < SettlingS * stepRateHz)
        {
            _phasor += error.Scaled(1.0 / ++_settlingSteps);
            _usualErrorPower += (_error.Power() - _usualErrorPower) / _settlingSteps;
            _bandPower += (error.Power() - _bandPower) / _settlingSteps;
            return rest;
        }

        if (SparesPulses)
        {
            FollowRestingPhasor();
            return rest;
        }

        // Capped, so that a click cannot set the notch ringing.
        double power = error.Power() + 1e-30,
            cappedPower = Math.Min(power, 6 * _bandPower + 1e-18);
        double share = Math.Sqrt(cappedPower / power) / (FollowS * stepRateHz);
        _bandPower += (cappedPower - _bandPower) / (SettlingS * stepRateHz);
        _phasor += error.Scaled(share);

        // A tracking notch lifts everything beside it by half its step.
        return rest.Scaled(1 - share / 2);
    }

    /// <summary>
    /// An error far above the usual one counts as a pulse, until it has lasted long enough to raise the usual error.
    /// </summary>
    private void FollowRestingPhasor()
    {
        double power = _error.Power() + double.Epsilon,
            rate = 1 / (UsualErrorFollowS * stepRateHz);
        _usualErrorPower = Math.Max(1e-18, _usualErrorPower * (power > _usualErrorPower ? 1 + rate : 1 - 2 * rate));
        _phasor += _error.Scaled(Math.Min(1, 6 * _usualErrorPower / power) / (RestingFollowS * stepRateHz));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Complex Raise(Complex value, int exponent)
    {
        Complex result = 1;
        for (; exponent > 0; exponent >>= 1, value = value.Times(value))
        {
            result = (exponent & 1) == 1 ? result.Times(value) : result;
        }

        return result;
    }
}
