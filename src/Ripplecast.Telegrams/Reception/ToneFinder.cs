using System.Runtime.CompilerServices;
using Ripplecast.Signals;

namespace Ripplecast.Telegrams.Reception;

/// <summary>Spots narrow tones that come and go in the spectrum. It errs toward too many: only a whole frame proves one.</summary>
/// <remarks>
/// Each bin keeps a cumulative sum of the log-likelihood ratio of "keyed tone" to "noise". A strong pulse passes the limit at once,
/// and a telegram at the edge of what can be decoded does so with its first few pulses.
/// </remarks>
internal sealed class ToneFinder(MainsSpectrum spectrum)
{
    private const double RestingFollowS = 12;
    private const int SettlingSpectra = 8;

    /// <summary>A pulse lifts the resting power only a little, however strong it is.</summary>
    private const double MostRestingLift = 3;

    /// <summary>The ratio for a tone of six times the noise that is on a fifth of the time, as two straight lines.</summary>
    private const double EvidencePerPower = 6 / 7.0, EvidenceOffset = 3.5, EvidenceDecay = 0.1;
    private const double LeastPowerOverRest = (EvidenceOffset - EvidenceDecay) / EvidencePerPower;

    /// <summary>White noise gets there in some bin every few minutes.</summary>
    private const double SureEvidence = 16;

    /// <summary>Beside a tone most bins stay this far below it; beside a faint one, they are as low as noise is.</summary>
    private const double LeastPowerOverNeighbours = 10, FaintOverNeighbours = 3, FaintPowerOverRest = 20;
    private const int Neighbours = 6;

    /// <summary>The default minimum level, less what the window takes off a short pulse.</summary>
    private const double LeastLevel = 0.00015;

    /// <summary>Loads move the harmonics all the time, so a tone on one has to be of a usual strength to be noticed.</summary>
    private const double LeastLevelOnHarmonic = 0.003, LeastShareOfHarmonic = 0.4;

    /// <summary>What rises with a tone that is so much stronger is its image, or the splatter of its keying.</summary>
    private const double MostImageShare = 0.7;

    /// <summary>So many harmonics that rise alike are a load.</summary>
    private const int HarmonicsOfLoad = 3;

    private readonly double[] _restingPower = new double[spectrum.Power.Length];
    private readonly double[] _evidence = new double[spectrum.Power.Length];
    private readonly double[] _restingHarmonics = new double[(int)(spectrum.Power.Length * spectrum.BinHz / 45) + 1];
    private readonly List<(double Hz, double Amplitude)> _rising = [];
    private readonly List<double> _found = [];
    private long _spectra;

    /// <summary>Call once for each new spectrum. The list has the strongest first, and is valid until the next call.</summary>
    public List<double> FindRisingTones()
    {
        _rising.Clear();
        _found.Clear();
        double follow = Math.Max(1.0 / ++_spectra, spectrum.HopS / RestingFollowS);
        SearchHarmonics(follow);
        SearchBetweenHarmonics(follow);
        _rising.Sort(static (one, other) => other.Amplitude.CompareTo(one.Amplitude));
        foreach (var (hz, amplitude) in _rising)
        {
            if (amplitude > MostImageShare * _rising[0].Amplitude || !Images.AreMirrored(hz, _rising[0].Hz, spectrum.Mains.FrequencyHz))
            {
                _found.Add(hz);
            }
        }

        return _found;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SearchBetweenHarmonics(double follow)
    {
        var power = spectrum.Power;
        double leastPower = Math.Pow(LeastLevel * spectrum.Mains.Amplitude, 2);
        bool isSettling = _spectra <= SettlingSpectra;
        for (int bin = (int)(ReceiverOptions.LowestToneHz / spectrum.BinHz); bin < power.Length - 1; bin++)
        {
            double now = power[bin], resting = _restingPower[bin];
            if (now > LeastPowerOverRest * resting && now > leastPower && !isSettling)
            {
                Weigh(power, bin, now / resting);
            }
            else
            {
                _evidence[bin] = double.MaxNative(0, _evidence[bin] - EvidenceDecay);
            }

            _restingPower[bin] += follow * ((isSettling ? now : double.MinNative(now, MostRestingLift * resting + 1e-16)) - resting);
        }
    }

    private void Weigh(ReadOnlySpan<double> power, int bin, double overRest)
    {
        if (spectrum.IsOnHarmonic(bin * spectrum.BinHz)
            || !IsNarrow(power, bin, overRest < FaintPowerOverRest ? FaintOverNeighbours : LeastPowerOverNeighbours))
        {
            return;
        }

        _evidence[bin] = Math.Min(SureEvidence, _evidence[bin] + EvidencePerPower * overRest - EvidenceOffset);
        if (_evidence[bin] == SureEvidence && power[bin] >= power[bin - 1] && power[bin] > power[bin + 1])
        {
            double shift = ToneRefinement.Interpolate(power[bin - 1], power[bin], power[bin + 1]);
            _rising.Add(((bin + shift) * spectrum.BinHz, Math.Sqrt(power[bin])));
        }
    }

    private void SearchHarmonics(double follow)
    {
        double mainsHz = spectrum.Mains.FrequencyHz, topHz = (spectrum.Power.Length - 2) * spectrum.BinHz, strongest = 0;
        Span<double> changes = stackalloc double[_restingHarmonics.Length];
        for (int order = 3; order * mainsHz < topHz; order++)
        {
            var (peakHz, amplitude) = spectrum.PeakNear(order * mainsHz);
            double change = changes[order] = amplitude / spectrum.Mains.Amplitude - _restingHarmonics[order];
            if (_spectra > 1 && change > Math.Max(LeastLevelOnHarmonic, LeastShareOfHarmonic * _restingHarmonics[order]))
            {
                _rising.Add((peakHz, change * spectrum.Mains.Amplitude));
                strongest = Math.Max(strongest, change);
            }

            _restingHarmonics[order] += follow * change;
        }

        int alike = 0;
        foreach (double change in changes)
        {
            alike += Math.Abs(change) > strongest / 2 ? 1 : 0;
        }

        if (alike >= HarmonicsOfLoad)
        {
            _rising.Clear();
        }
    }

    /// <summary>A transient lifts a wide stretch of bins; beside a tone most stay low.</summary>
    private bool IsNarrow(ReadOnlySpan<double> power, int peak, double leastOverNeighbours)
    {
        int nearest = (int)Math.Ceiling(spectrum.LineHalfWidthHz / spectrum.BinHz) + 1, low = 0;
        for (int distance = nearest; distance < nearest + Neighbours; distance++)
        {
            low += leastOverNeighbours * power[peak - distance] < power[peak] ? 1 : 0;
            low += leastOverNeighbours * power[Math.Min(peak + distance, power.Length - 1)] < power[peak] ? 1 : 0;
        }

        return low >= (leastOverNeighbours == FaintOverNeighbours ? 3 * Neighbours / 2 : Neighbours);
    }
}
