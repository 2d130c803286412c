using Ripplecast.Signals;

namespace Ripplecast.Telegrams.Reception;

/// <summary>Spots narrow tones that have just come up in the spectrum. It errs toward too many: only a whole frame proves one.</summary>
internal sealed class ToneFinder(MainsSpectrum spectrum)
{
    private const double RestingFollowS = 8;
    private const double LeastPowerOverRest = 14;
    private const double LeastPowerOverNeighbours = 14;
    private const double LeastLevel = 0.0003;

    /// <summary>Loads move the harmonics all the time, so a tone on one has to be of a usual strength to be noticed.</summary>
    private const double LeastLevelOnHarmonic = 0.003;

    private readonly double[] _restingPower = new double[spectrum.Power.Length];
    private readonly double[] _restingHarmonics = new double[(int)(MainsSpectrum.TopHz / 45) + 1];
    private readonly List<double> _found = [];
    private int _spectra;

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
        bool isSettling = _spectra <= 3;
        for (int bin = (int)(ReceiverOptions.LowestToneHz / spectrum.BinHz); bin < power.Length - 1; bin++)
        {
            double now = power[bin], resting = _restingPower[bin];
            if (now > LeastPowerOverRest * resting && now > leastPower && now >= power[bin - 1] && now > power[bin + 1]
                && !isSettling && !spectrum.IsOnHarmonic(bin * spectrum.BinHz) && IsNarrow(power, bin))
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
