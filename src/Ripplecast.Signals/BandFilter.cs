using System.Numerics;

namespace Ripplecast.Signals;

/// <summary>Picks one band out of real samples, as an analytic signal: a tone A·cos(θ) comes out as A·e^(iθ).</summary>
/// <remarks>
/// The band is not shifted down. Reading it at a low rate aliases it without loss, and every band keeps its true phase.
/// </remarks>
public sealed class BandFilter
{
    /// <summary>
    /// From the edge of the pass band to full rejection. All bands share it, and so share their response in time.
    /// </summary>
    public const double TransitionHz = 28;

    private readonly float[] _realTaps;
    private readonly float[] _imaginaryTaps;
    private readonly int _lookBack;

    /// <summary>Passes <paramref name="halfWidthHz"/> to each side of the centre.</summary>
    public BandFilter(double rateHz, double centreHz, double halfWidthHz)
    {
        CentreHz = centreHz;
        HalfWidthHz = halfWidthHz;
        double[] taps = Fir.LowPass(halfWidthHz / rateHz, TransitionHz / rateHz);
        _lookBack = taps.Length / 2;
        _realTaps = new float[Fir.PaddedLength(taps.Length)];
        _imaginaryTaps = new float[_realTaps.Length];
        for (int i = 0; i < taps.Length; i++)
        {
            var tap = 2 * taps[i] * Phasor.FromCycles(centreHz / rateHz * (_lookBack - i));
            (_realTaps[i], _imaginaryTaps[i]) = ((float)tap.Real, (float)tap.Imaginary);
        }
    }

    /// <summary>The middle of the band.</summary>
    public double CentreHz { get; }

    /// <summary>From the middle to the edge of the pass band.</summary>
    public double HalfWidthHz { get; }

    /// <summary>How many samples from an instant on must be there before it can be read.</summary>
    public int LookAhead => _realTaps.Length - _lookBack;

    /// <summary>The band at the instant of one sample.</summary>
    public Complex At(History<float> samples, long index) =>
        Fir.Apply(_realTaps, _imaginaryTaps, samples.Slice(index - _lookBack, _realTaps.Length));
}
