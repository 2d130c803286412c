using System.Numerics;
using Ripplecast.Signals;
using Ripplecast.Telegrams.Bands;

namespace Ripplecast.Telegrams.Reception.Detection;

/// <summary>Roughly when and where a tone came up, and the noise at that time.</summary>
/// <param name="TimeS">The rising edge, good to a quarter of a pulse.</param>
/// <param name="FrequencyHz">Interpolated between the bins.</param>
/// <param name="Amplitude">The peak in the spectrum, some 15% below the pulse's.</param>
/// <param name="NoisePerHz">The power of the noise in an average over one second.</param>
internal readonly record struct Onset(double TimeS, double FrequencyHz, double Amplitude, double NoisePerHz);

/// <summary>Watches a band's sliding spectrum for a bin that is louder than it was one start pulse ago.</summary>
internal sealed class OnsetDetector
{
    private const int HopsPerPulse = 4;
    private const double LeastSnr = 7;
    private const double NoiseSkirtHz = 9;
    private const double NoiseFollowS = 4;

    private readonly Baseband _baseband;
    private readonly SlidingSpectrum _spectrum;
    private readonly double _pulseS;
    private readonly double _binHz;
    private readonly double[][] _recentPower;
    private readonly double[] _scratch;
    private long _hops;
    private double _logNoise;
    private double _previousRise;
    private Onset? _rising;

    public OnsetDetector(Baseband baseband, double pulseS, WindowShape window)
    {
        (_baseband, _pulseS) = (baseband, pulseS);

        // A taper collects most from a square pulse when it is longer than the pulse.
        int length = (int)((window == WindowShape.Parzen ? 1.9 : 1.45) * pulseS * baseband.RateHz);
        int size = (int)BitOperations.RoundUpToPowerOf2((uint)(1.3 * length));
        int hop = (int)Math.Round(pulseS * baseband.RateHz / HopsPerPulse);
        _spectrum = new SlidingSpectrum(window, length, size, hop, baseband.FirstStep + hop);
        _binHz = baseband.RateHz / size;
        _scratch = new double[size];
        _recentPower = new double[HopsPerPulse + 1][];
        for (int i = 0; i < _recentPower.Length; i++)
        {
            _recentPower[i] = new double[size];
        }
    }

    public double NoisePerHz => Math.Exp(_logNoise) / _spectrum.NoiseGain / _baseband.RateHz;

    /// <summary>Call after each step of the baseband. An onset is given once its rise has peaked.</summary>
    public Onset? Advance()
    {
        if (_spectrum.NextEnd > _baseband.Samples.End)
        {
            return null;
        }

        double[] power = _recentPower[_hops % _recentPower.Length];
        double[] before = _recentPower[++_hops % _recentPower.Length];
        _spectrum.Advance(_baseband.Samples).CopyTo(power);
        var (lowHz, highHz) = _baseband.SearchRange;
        FollowNoise(power, lowHz, highHz);

        double bestRise = 0,
            leastPower = LeastSnr * Math.Exp(_logNoise);
        int best = 0,
            mask = power.Length - 1;
        for (int bin = (int)Math.Round(lowHz / _binHz); bin <= Math.Round(highHz / _binHz); bin++)
        {
            // The band is aliased, so its bins wrap around.
            double now = power[bin & mask],
                rise = Math.Sqrt(now) - Math.Sqrt(before[bin & mask]);
            if (rise > bestRise && now > leastPower && now > 2.5 * before[bin & mask])
            {
                (bestRise, best) = (rise, bin);
            }
        }

        var peaked = bestRise <= _previousRise ? _rising : null;
        _rising = null;
        if (bestRise > _previousRise)
        {
            double shift = ToneRefinement.Interpolate(
                power[(best - 1) & mask],
                power[best & mask],
                power[(best + 1) & mask]
            );
            _rising = new Onset(
                _spectrum.Centre / _baseband.RateHz - _pulseS / 2,
                (best + shift) * _binHz,
                Math.Sqrt(power[best & mask]),
                NoisePerHz
            );
        }

        _previousRise = bestRise;
        return peaked;
    }

    /// <summary>
    /// The median across the band ignores a tone; the mean of its logarithm over time makes light of transients.
    /// </summary>
    private void FollowNoise(double[] power, double lowHz, double highHz)
    {
        const int mostBins = 16;
        int first = (int)((lowHz - NoiseSkirtHz) / _binHz),
            last = (int)((highHz + NoiseSkirtHz) / _binHz),
            count = 0;
        for (int bin = first; bin <= last; bin += 1 + (last - first) / mostBins)
        {
            _scratch[count++] = power[bin & (power.Length - 1)];
        }

        var bins = _scratch.AsSpan(0, count);
        bins.Sort();

        // Until the window has slid onto the signal, it holds only part of the noise.
        double filled = Math.Min(1, _hops / (1.5 * HopsPerPulse));
        double follow = Math.Max(1.0 / Math.Max(1, _hops - HopsPerPulse), _pulseS / HopsPerPulse / NoiseFollowS);
        _logNoise += follow * (Math.Log(bins[count / 2] / Math.Log(2) / filled + 1e-24) - _logNoise);
    }
}
