using Ripplecast.Signals;

namespace Ripplecast.Quality;

/// <summary>
/// Cuts the input into windows of 10 or 12 cycles, and gathers what their spectra show during an interval.
/// </summary>
internal sealed class WindowMeter
{
    /// <summary>A window lasts this long at the nominal frequency.</summary>
    private const double NominalWindowS = 0.2;

    /// <summary>The mains tracker follows a grid down to this share of its nominal frequency.</summary>
    private const double SlowestShare = 0.92;

    /// <summary>Converters and the interpolation weaken what lies above this share of the sample rate.</summary>
    private const double UsableShareOfRate = 0.43;

    /// <summary>The present voltage is a mean over about three seconds, as a multimeter shows it.</summary>
    private const int WindowsOfPresent = 15;

    private readonly FrontEnd _frontEnd;
    private readonly ReferenceLevel _reference;
    private readonly SynchronousSpectrum _spectrum;
    private readonly InputLevel _input = new();
    private readonly Dictionary<double, SignallingMeter> _signalling = [];
    private readonly Queue<double> _recentRms = [];
    private readonly int _cyclesPerWindow;
    private readonly int _highestOrder;
    private HarmonicMeter _harmonics;
    private double? _start;
    private bool _hasClipped;

    public WindowMeter(FrontEnd frontEnd, ReferenceLevel reference, double nominalHz)
    {
        _frontEnd = frontEnd;
        _reference = reference;
        _spectrum = new SynchronousSpectrum((int)(NominalWindowS / SlowestShare * frontEnd.RateHz) + 1);
        _cyclesPerWindow = (int)Math.Round(NominalWindowS * nominalHz);
        _highestOrder = Math.Min(QualityOptions.HighestOrder, (int)(TopHz / nominalHz));
        _harmonics = new HarmonicMeter(_cyclesPerWindow, _highestOrder);
    }

    /// <summary>
    /// The RMS value as a share of full scale. It is null while the input clips, and for the first three seconds.
    /// </summary>
    public double? PresentRms { get; private set; }

    private double TopHz => UsableShareOfRate * _frontEnd.RateHz;

    /// <summary>Measures the window that has ended by the start of a cycle, if one has.</summary>
    public void Add(Cycle cycle, IReadOnlyList<double> signallingTonesHz)
    {
        double start = _start ??= cycle.Start,
            length = _cyclesPerWindow * cycle.Length;
        if (start + length > cycle.Start)
        {
            return;
        }

        _start = start + length;
        _input.Reset();
        _input.Add(_frontEnd.Samples.Slice((long)start, (int)length));
        _hasClipped |= _input.IsClipping;

        double rms = Cycle.Measure(_frontEnd.Samples, start, length, _frontEnd.RateHz).Rms;
        var bins = _spectrum.Measure(_frontEnd.Samples, start, length);
        _harmonics.Add(
            bins,
            showsHarmonics: !_input.IsClipping && _reference.PercentOf(rms) >= EventDetector.InterruptionPercent
        );
        NotePresent(rms);
        foreach (double toneHz in signallingTonesHz)
        {
            SignallingMeterOf(toneHz)?.Add(bins, length / _frontEnd.RateHz, _reference);
        }
    }

    /// <summary>Drops the window that is under way. The next one starts with the next cycle that is added.</summary>
    public void Restart() => _start = null;

    /// <summary>
    /// Ends an interval, and returns it with what the windows have shown; null if there was no window.
    /// </summary>
    public QualityInterval? Take(QualityOptions options)
    {
        double[] harmonicsPercent = _harmonics.HarmonicsPercent(options.HarmonicCorrections);
        var interval = _harmonics.IsEmpty
            ? null
            : new QualityInterval
            {
                VoltageV = _harmonics.Rms * options.FullScaleV,
                VoltagePercent = _reference.PercentOf(_harmonics.Rms),
                ThdPercent =
                    harmonicsPercent.Length == 0
                        ? null
                        : Math.Sqrt(harmonicsPercent.Skip(1).Sum(percent => percent * percent)),
                HarmonicsPercent = harmonicsPercent,
                Clipped = _hasClipped,
                Signalling = [.. _signalling.Values.Select(meter => meter.Level)],
            };
        _harmonics = new HarmonicMeter(_cyclesPerWindow, _highestOrder);
        _signalling.Clear();
        _hasClipped = false;
        Restart();
        return interval;
    }

    private void NotePresent(double rms)
    {
        _recentRms.Enqueue(rms);
        if (_input.IsClipping)
        {
            _recentRms.Clear();
        }
        else if (_recentRms.Count > WindowsOfPresent)
        {
            _recentRms.Dequeue();
        }

        PresentRms = _recentRms.Count < WindowsOfPresent ? null : _recentRms.Average();
    }

    /// <summary>Null for a tone that the windows do not show.</summary>
    private SignallingMeter? SignallingMeterOf(double toneHz)
    {
        if (toneHz < QualityMeter.LowestToneHz || toneHz > Math.Min(TopHz, QualityMeter.TopHz))
        {
            return null;
        }

        return _signalling.GetValueOrDefault(toneHz)
            ?? (_signalling[toneHz] = new SignallingMeter(toneHz, _cyclesPerWindow));
    }
}
