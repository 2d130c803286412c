using Ripplecast.Signals;

namespace Ripplecast.Telegrams.Reception;

/// <summary>Spots narrow tones that have just come up in the spectrum. It errs toward too many: only a whole frame proves one.</summary>
internal sealed class ToneFinder(MainsSpectrum spectrum)
{
    private const double RestingFollowS = 8;
    private const double LeastPowerOverRest = 12;

    /// <summary>Among a thousand bins noise reaches anything less than this too often, so a fainter tone must come twice.</summary>
    private const double SurePowerOverRest = 40;
    private const double RepeatWithinS = 15;
    private const double LeastPowerOverNeighbours = 10;
    private const double LeastLevel = 0.0003;

    /// <summary>Loads move the harmonics all the time, so a tone on one has to be of a usual strength to be noticed.</summary>
    private const double LeastLevelOnHarmonic = 0.003;

    private readonly double[] _restingPower = new double[spectrum.Power.Length];
    private readonly double[] _restingHarmonics = new double[(int)(MainsSpectrum.TopHz / 45) + 1];
    private readonly long[] _lastRise = new long[spectrum.Power.Length];
    private readonly List<double> _found = [];
    private long _spectra;

    /// <summary>Call once for each new spectrum. The list is valid until the next call.</summary>
    public List<double> FindRisingTones()
    {
        _found.Clear();
        double follow = Math.Max(1.0 / ++_spectra, spectrum.HopS / RestingFollowS);
        SearchBetweenHarmonics(follow);
        SearchHarmonics(follow);
        return _found;
    }

    private void SearchBetweenHarmonics(double follow)
    {
        var power = spectrum.Power;
        double leastPower = Math.Pow(LeastLevel * spectrum.Mains.Amplitude, 2);
        bool isSettling = _spectra <= 8;
        for (int bin = (int)(ReceiverOptions.LowestToneHz / spectrum.BinHz); bin < power.Length - 1; bin++)
        {
            double now = power[bin], resting = _restingPower[bin];
            if (now > LeastPowerOverRest * resting && now > leastPower && now >= power[bin - 1] && now > power[bin + 1]
                && !isSettling && !spectrum.IsOnHarmonic(bin * spectrum.BinHz) && IsNarrow(power, bin)
                && (IsRepeat(bin) || now > SurePowerOverRest * resting))
            {
                _found.Add((bin + ToneRefinement.Interpolate(power[bin - 1], now, power[bin + 1])) * spectrum.BinHz);
            }

            // A pulse lifts the resting power only a little, however strong it is.
            _restingPower[bin] += follow * ((isSettling ? now : double.MinNative(now, 3 * resting + 1e-16)) - resting);
        }
    }

    private void SearchHarmonics(double follow)
    {
        double mainsHz = spectrum.Mains.FrequencyHz, topHz = (spectrum.Power.Length - 2) * spectrum.BinHz;
        for (int order = 3; order * mainsHz < topHz; order++)
        {
            var (peakHz, amplitude) = spectrum.PeakNear(order * mainsHz);
            double level = amplitude / spectrum.Mains.Amplitude, change = level - _restingHarmonics[order];
            if (_spectra > 1 && change > Math.Max(LeastLevelOnHarmonic, 0.4 * _restingHarmonics[order]))
            {
                _found.Add(peakHz);
            }

            _restingHarmonics[order] += follow * change;
        }
    }

    private bool IsRepeat(int bin)
    {
        long last = Math.Max(_lastRise[bin], Math.Max(_lastRise[bin - 1], _lastRise[bin + 1]));
        _lastRise[bin] = _spectra;

        // Successive windows overlap, and so share their noise.
        return last > 0 && _spectra - last > 1 && (_spectra - last) * spectrum.HopS < RepeatWithinS;
    }

    /// <summary>A transient lifts a wide stretch of bins; beside a tone most stay low.</summary>
    private bool IsNarrow(ReadOnlySpan<double> power, int peak)
    {
        int nearest = (int)Math.Ceiling(spectrum.LineHalfWidthHz / spectrum.BinHz) + 1, low = 0;
        for (int distance = nearest; distance < nearest + 6; distance++)
        {
            low += LeastPowerOverNeighbours * power[peak - distance] < power[peak] ? 1 : 0;
            low += LeastPowerOverNeighbours * power[Math.Min(peak + distance, power.Length - 1)] < power[peak] ? 1 : 0;
        }

        return low >= 6;
    }
}
