using Ripplecast.Signals;
using Ripplecast.Telegrams.Bands;

namespace Ripplecast.Telegrams.Scanning;

/// <summary>
/// Describes an unknown signal: its mains, its keyed tones and their timing. Memory grows with the stretch that is
/// scanned.
/// </summary>
public sealed class Scanner
{
    private const int MostTones = 24;
    private const int MostSpectra = 1200;

    private readonly Receiver _receiver;
    private readonly FrontEnd _frontEnd;
    private readonly MainsSpectrum _spectrum;
    private readonly ToneFinder _finder;
    private readonly InputLevel _input = new();
    private readonly double _mostS;
    private readonly List<Frame> _frames = [];
    private readonly List<double> _risingHz = [];
    private readonly List<(double Hz, double Amplitude)> _mains = [];
    private readonly SortedDictionary<int, List<double>> _harmonicsPercent = [];
    private readonly List<float[]> _spectra = [];

    /// <summary>Scans at most the first <paramref name="mostS"/> seconds.</summary>
    public Scanner(int sampleRateHz, ReceiverOptions options, double mostS)
    {
        _mostS = mostS;
        _receiver = new Receiver(sampleRateHz, options with { FrequenciesHz = [] });
        _frontEnd = new FrontEnd(sampleRateHz, MainsSpectrum.TopHz, leastStepRateHz: 100, mostS + 1, mostS + 1);
        _spectrum = new MainsSpectrum(_frontEnd, options.Window);
        _finder = new ToneFinder(_spectrum, findsFaintUnusualTones: true);
    }

    /// <summary>Whether as much has been taken as will be scanned.</summary>
    public bool IsFull => _receiver.ElapsedS >= _mostS;

    /// <summary>Takes any number of samples, full scale being 1, and tells whether more are wanted.</summary>
    public bool Process(ReadOnlySpan<float> samples)
    {
        samples = samples[
            ..(int)Math.Clamp(Math.Ceiling((_mostS - _receiver.ElapsedS) * _receiver.SampleRateHz), 0, samples.Length)
        ];
        _receiver.Process(samples, _frames);
        _input.Add(samples);
        for (int at = 0; at < samples.Length; at += FrontEnd.MostSamplesPerPush)
        {
            _frontEnd.Push(samples[at..Math.Min(samples.Length, at + FrontEnd.MostSamplesPerPush)]);
            while (_frontEnd.TryStep())
            {
                if (_spectrum.TryAdvance())
                {
                    NoteSpectrum();
                }
            }
        }

        return !IsFull;
    }

    /// <summary>Ends the input and reports.</summary>
    public ScanReport Finish()
    {
        _receiver.Finish(_frames);
        var spectrogram = new Spectrogram(
            _spectrum.BinHz,
            [.. _spectra.Chunk(1 + _spectra.Count / MostSpectra).Select(Loudest)]
        );
        if (_mains.Count == 0)
        {
            return new ScanReport(_receiver.ElapsedS, 0, 0, new Dictionary<int, double>(), [], [], spectrogram);
        }

        double amplitude = _mains.Average(mains => mains.Amplitude);
        var harmonics = _harmonicsPercent.ToDictionary(
            pair => pair.Key,
            pair => pair.Value.Order().ElementAt(pair.Value.Count / 2)
        );
        var warnings = Warnings(amplitude).ToList();
        return new ScanReport(
            _receiver.ElapsedS,
            _mains.Average(mains => mains.Hz),
            amplitude,
            harmonics,
            KeyedTones(amplitude),
            warnings.ConvertAll(warning => warning.Text),
            spectrogram
        )
        {
            Faults = warnings.ConvertAll(warning => warning.Fault),
        };
    }

    private static float[] Loudest(float[][] spectra) =>
        [.. spectra[0].Select((_, bin) => spectra.Max(spectrum => spectrum[bin]))];

    private void NoteSpectrum()
    {
        _spectra.Add(_spectrum.PercentWithoutMains());
        var mains = _frontEnd.Mains;
        if (!mains.IsPresent)
        {
            return;
        }

        _mains.Add((mains.FrequencyHz, mains.Amplitude));
        _risingHz.AddRange(_finder.FindRisingTones().Select(tone => tone.FrequencyHz));
        for (int order = 2; order * mains.FrequencyHz < (_spectrum.Power.Length - 3) * _spectrum.BinHz; order++)
        {
            _harmonicsPercent.TryAdd(order, []);
            _harmonicsPercent[order]
                .Add(100 * _spectrum.PeakNear(order * mains.FrequencyHz).Amplitude / mains.Amplitude);
        }
    }

    private List<KeyedTone> KeyedTones(double mainsAmplitude)
    {
        var tones = new List<KeyedTone>();
        var telegrams = _frames.FindAll(frame => frame.IsTelegram);
        var untried = _risingHz.Concat(telegrams.Select(frame => frame.FrequencyHz)).Order().ToList();
        for (int tried = 0; tried < MostTones && untried.Count > 0; tried++)
        {
            double commonestHz = untried.GroupBy(hz => Math.Round(hz / 2)).MaxBy(group => group.Count())!.Average();
            var band = ToneBand.Found(commonestHz);
            untried.RemoveAll(hz => band.Covers(hz));
            var heard = telegrams.FindAll(frame => band.Covers(frame.FrequencyHz));
            telegrams.RemoveAll(heard.Contains);
            if (Describe(band, heard, 100 / mainsAmplitude) is { } tone)
            {
                tones.Add(tone);
            }
        }

        // Keying spreads energy. Beside a strong tone, and mirrored about the harmonics, its edges look like faint
        // pulses.
        double strongest = tones.Select(tone => tone.LevelPercent).DefaultIfEmpty().Max();
        return
        [
            .. tones
                .Where(tone => tone.Telegrams.Count > 0 || tone.LevelPercent > strongest / 5)
                .OrderByDescending(tone => tone.LevelPercent),
        ];
    }

    private KeyedTone? Describe(ToneBand band, List<Frame> heard, double percent)
    {
        var baseband = new Baseband(_frontEnd, band, firstStep: 0, _mostS + 1);
        while (baseband.TryAdvance()) { }

        var span = new MixedSpan(baseband);
        span.Mix(new Interval(0, baseband.EndS), heard.Count > 0 ? heard[0].FrequencyHz : band.ToneHz);
        var train = PulseTrain.Find(span);
        var timing = train is null ? null : PulseTiming.Measure(train.Pulses);
        double[] envelope = [.. train?.Envelope.Select(value => percent * value) ?? []];
        var ranking = heard
            .SelectMany(frame => frame.Ranking.Index())
            .GroupBy(place => place.Item)
            .OrderByDescending(places => places.Count())
            .ThenBy(places => places.Sum(place => place.Index))
            .Select(places => places.Key)
            .Where(protocol => timing is null || RasterCover.Explains(protocol, heard, train!.Pulses))
            .ToList();
        if (ranking.Count == 0 || (timing is not null && RasterCover.IsChanceFit(heard, timing, train!.Pulses)))
        {
            return timing is null || train!.Pulses.Count < 5
                ? null
                : new KeyedTone(
                    train.FrequencyHz,
                    percent * train.Amplitude,
                    train.Pulses.Count,
                    timing,
                    [],
                    [],
                    envelope
                );
        }

        return new KeyedTone(
            heard.Average(frame => frame.FrequencyHz),
            heard.Average(frame => frame.LevelPercent),
            train?.Pulses.Count ?? heard.Sum(frame => 1 + frame.Bits.AsSpan().Count('1')),
            timing,
            ranking,
            heard,
            envelope
        );
    }

    private IEnumerable<(InputFault Fault, string Text)> Warnings(double amplitude)
    {
        if (_input.IsClipping)
        {
            yield return (
                InputFault.Clipping,
                $"The input clips ({_input.ClippedShare:P1} of the samples), "
                    + "which makes harmonics near the tones. Lower the gain."
            );
        }

        if (amplitude < InputLevel.WeakAmplitude)
        {
            yield return (
                InputFault.Weak,
                $"The input is weak: the mains fills {amplitude:P1} of full scale. Raise the gain toward 50%."
            );
        }

        // The grid holds its voltage within a few percent over minutes. Dips are short, and the outer twentieths leave
        // them out.
        double[] amplitudes = [.. _mains.Select(mains => mains.Amplitude).Order()];
        double swing = amplitudes[^(1 + amplitudes.Length / 20)] / amplitudes[amplitudes.Length / 20] - 1;
        if (swing > 0.1)
        {
            yield return (
                InputFault.AutomaticGain,
                $"The mains level drifts by {swing:P0}, which points to automatic gain. "
                    + "Switch off 'Auto Gain Control' in the mixer."
            );
        }
    }
}
