using Ripplecast.Signals;

namespace Ripplecast.Telegrams.Bands;

/// <summary>A tone that has come up in the spectrum, and the amplitude by which it rose.</summary>
internal sealed record RisingTone(double FrequencyHz, double Amplitude);

/// <summary>
/// Finds narrow tones that come and go in the spectrum. It reports many false ones, because only a whole frame proves a
/// telegram.
/// </summary>
/// <remarks>
/// Each bin keeps a cumulative sum of the log-likelihood ratio of "keyed tone" to "noise". A strong pulse passes the
/// limit at once, and a telegram at the edge of what can be decoded does so with its first few pulses.
/// </remarks>
/// <param name="spectrum">The spectrum to watch.</param>
/// <param name="findsFaintUnusualTones">
/// Whether a tone that no utility is known to use may be as faint as a usual one.
/// </param>
internal sealed class ToneFinder(MainsSpectrum spectrum, bool findsFaintUnusualTones)
{
    private const double RestingFollowS = 12;
    private const int SettlingSpectra = 8;

    /// <summary>A pulse lifts the resting power only a little, however strong it is.</summary>
    private const double MostRestingLift = 3;

    /// <summary>
    /// The ratio for a tone of six times the noise that is on a fifth of the time, as two straight lines.
    /// </summary>
    private const double EvidencePerPower = 6 / 7.0,
        EvidenceOffset = 3.5,
        EvidenceDecay = 0.1;
    private const double LeastPowerOverRest = (EvidenceOffset - EvidenceDecay) / EvidencePerPower;

    /// <summary>White noise reaches this evidence in some bin every few minutes.</summary>
    private const double SureEvidence = 16;

    /// <summary>
    /// Beside a tone most bins stay this far below it; beside a faint one, they are as low as noise is.
    /// </summary>
    private const double LeastPowerOverNeighbours = 10,
        FaintOverNeighbours = 3,
        FaintPowerOverRest = 20;
    private const int Neighbours = 6;

    /// <summary>
    /// The least levels in the spectrum, over the fundamental. Real mains is full of tones below these, and each tone
    /// that is followed up costs as much as a named one. Utilities send with 0.5% and more.
    /// </summary>
    private const double LeastLevelOfUsualTone = 0.0002,
        LeastLevelOfOtherTone = 0.001,
        LeastLevelOnHarmonic = 0.003;

    /// <summary>Loads move a harmonic by up to this share of it all the time.</summary>
    private const double LeastShareOfHarmonic = 0.4;

    /// <summary>A mirrored tone below this share of the strongest is its image.</summary>
    private const double MostImageShare = 0.7;

    /// <summary>If this many tones change by at least half as much as the strongest, the cause is a load.</summary>
    private const int TonesOfLoad = 3;

    private readonly double[] _restingPower = new double[spectrum.Power.Length];
    private readonly double[] _evidence = new double[spectrum.Power.Length];
    private readonly double[] _restingHarmonics = new double[(int)(spectrum.Power.Length * spectrum.BinHz / 45) + 1];
    private readonly List<RisingTone> _rising = [];
    private long _spectra;

    /// <summary>
    /// Call once for each new spectrum. The list has the strongest first, and is valid until the next call.
    /// </summary>
    public List<RisingTone> FindRisingTones()
    {
        _rising.Clear();
        double follow = Math.Max(1.0 / ++_spectra, spectrum.HopS / RestingFollowS);
        SearchHarmonics(follow);
        SearchBetweenHarmonics(follow);
        if (_rising.Count > 1)
        {
            DropImagesAndLoads();
        }

        return _rising;
    }

    private void DropImagesAndLoads()
    {
        _rising.Sort(static (one, other) => other.Amplitude.CompareTo(one.Amplitude));
        var strongest = _rising[0];
        bool IsMirrored(RisingTone tone) =>
            Tones.AreMirrored(tone.FrequencyHz, strongest.FrequencyHz, spectrum.Mains.FrequencyHz);
        _rising.RemoveAll(tone => tone.Amplitude < (IsMirrored(tone) ? MostImageShare : 0.5) * strongest.Amplitude);
        if (_rising.FindAll(tone => !IsMirrored(tone)).Count >= TonesOfLoad)
        {
            _rising.Clear();
        }
    }

    private void SearchBetweenHarmonics(double follow)
    {
        var power = spectrum.Power;
        double leastPower = Math.Pow(LeastLevelOfUsualTone * spectrum.Mains.Amplitude, 2);
        bool isSettling = _spectra <= SettlingSpectra;
        for (int bin = (int)(ReceiverOptions.LowestToneHz / spectrum.BinHz); bin < power.Length - 1; bin++)
        {
            double now = power[bin],
                resting = _restingPower[bin];
            if (now > LeastPowerOverRest * resting && now > leastPower && !isSettling)
            {
                Weigh(power, bin, now / resting);
            }
            else
            {
                _evidence[bin] = double.MaxNative(0, _evidence[bin] - EvidenceDecay);
            }

            double capped = isSettling ? now : double.MinNative(now, MostRestingLift * resting + 1e-16);
            _restingPower[bin] += follow * (capped - resting);
        }
    }

    private void Weigh(ReadOnlySpan<double> power, int bin, double overRest)
    {
        if (
            spectrum.IsOnHarmonic(bin * spectrum.BinHz) || !IsNarrow(power, bin, isFaint: overRest < FaintPowerOverRest)
        )
        {
            return;
        }

        _evidence[bin] = Math.Min(SureEvidence, _evidence[bin] + EvidencePerPower * overRest - EvidenceOffset);
        if (_evidence[bin] == SureEvidence && power[bin] >= power[bin - 1] && power[bin] > power[bin + 1])
        {
            double hz = (bin + ToneRefinement.Interpolate(power[bin - 1], power[bin], power[bin + 1])) * spectrum.BinHz;
            double amplitude = Math.Sqrt(power[bin]);
            bool isStrong = amplitude > LeastLevelOfOtherTone * spectrum.Mains.Amplitude;
            if (isStrong || findsFaintUnusualTones || Tones.IsUsual(hz, spectrum.Mains.FrequencyHz))
            {
                _rising.Add(new RisingTone(hz, amplitude));
            }
        }
    }

    private void SearchHarmonics(double follow)
    {
        double mainsHz = spectrum.Mains.FrequencyHz;
        double topHz = (spectrum.Power.Length - 2) * spectrum.BinHz;
        double strongest = 0;
        Span<double> changes = stackalloc double[_restingHarmonics.Length];
        for (int order = 3; order * mainsHz < topHz; order++)
        {
            var (peakHz, amplitude) = spectrum.PeakNear(order * mainsHz);
            double change = changes[order] = amplitude / spectrum.Mains.Amplitude - _restingHarmonics[order];
            if (
                _spectra > 1
                && change > Math.Max(LeastLevelOnHarmonic, LeastShareOfHarmonic * _restingHarmonics[order])
            )
            {
                _rising.Add(new RisingTone(peakHz, change * spectrum.Mains.Amplitude));
                strongest = Math.Max(strongest, change);
            }

            _restingHarmonics[order] += follow * change;
        }

        int alike = 0;
        foreach (double change in changes)
        {
            alike += Math.Abs(change) > strongest / 2 ? 1 : 0;
        }

        if (alike >= TonesOfLoad)
        {
            _rising.Clear();
        }
    }

    /// <summary>A transient lifts a wide stretch of bins. Beside a tone most bins stay low.</summary>
    private bool IsNarrow(ReadOnlySpan<double> power, int peak, bool isFaint)
    {
        double limit = power[peak] / (isFaint ? FaintOverNeighbours : LeastPowerOverNeighbours);
        int nearest = (int)Math.Ceiling(spectrum.LineHalfWidthHz / spectrum.BinHz) + 1,
            low = 0;
        for (int distance = nearest; distance < nearest + Neighbours; distance++)
        {
            low += power[peak - distance] < limit ? 1 : 0;
            low += power[Math.Min(peak + distance, power.Length - 1)] < limit ? 1 : 0;
        }

        return low >= (isFaint ? 3 * Neighbours / 2 : Neighbours);
    }
}
