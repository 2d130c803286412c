using Ripplecast.Signals;

namespace Ripplecast.Telegrams.Reception;

/// <summary>
/// What a reading must pass before it may switch anything. False telegrams come from transients, and most checks aim at them.
/// </summary>
internal sealed class FrameChecks(SlotReading reading)
{
    /// <summary>The least evidence, either way, on which a slot counts as decided.</summary>
    private const double LeastEvidence = 2.2;
    private const double LeastPulseSnr = 9;

    /// <summary>Over all undisturbed slots together. One or two pulses prove little, so they must be strong.</summary>
    private const double LeastSlotsSnr = 70;

    /// <summary>A burst may lie on one pulse in so many. On more, the bursts may be all that there is.</summary>
    private const int PulsesPerBurst = 2;

    private readonly MixedSpan _span = reading.Span;
    private readonly SlotModel _model = reading.Model;
    private readonly List<Interval> _clean = reading.Pulses.FindAll(pulse => !reading.Model.IsDisturbed(pulse));

    /// <summary>Whether the frame has pulses enough to be worth adding to a repeat, and no slot that is half a pulse.</summary>
    public bool IsAtWorstFaint => reading.Snr >= LeastPulseSnr / 2 && (_clean.Count - 1) * reading.Snr >= LeastSlotsSnr
        && !Enumerable.Range(0, reading.Evidence.Length).Any(IsHalfPulse);

    /// <summary>Null if the signal looks like a frame of this raster, whole or only begun.</summary>
    public Rejection? OfShape() => StrayTone() ?? Transients() ?? UnevenLevels() ?? BrokenStart() ?? BrokenLongPulse();

    /// <summary>Null if a whole frame's slots are sure and valid.</summary>
    public Rejection? OfContent()
    {
        int ones = reading.Pulses.Count - 1;
        if (ones == 0)
        {
            return new Rejection("empty", "no slot carries tone");
        }

        if (reading.Snr < LeastPulseSnr || (_clean.Count - 1) * reading.Snr < LeastSlotsSnr)
        {
            return new Rejection("weak", "the pulses are too near the noise");
        }

        for (int slot = 0; slot < reading.Evidence.Length; slot++)
        {
            if (Math.Abs(reading.Evidence[slot]) < LeastEvidence || IsHalfPulse(slot))
            {
                return new Rejection("doubtful", $"slot {slot + 1} is neither tone nor silence");
            }
        }

        return reading.Protocol.Ones is { } expected && ones != expected
            ? new Rejection("pulse_count", $"{ones} slots carry tone, but {reading.Protocol.Name} has {expected}")
            : null;
    }

    /// <summary>A click in a gap harms no slot, and clicks are common; only a steady tone there speaks against the raster.</summary>
    private Rejection? StrayTone()
    {
        var model = _model with { Phase = null };
        foreach (var window in reading.QuietWindows(overlap: 3))
        {
            if (IsHalfLoud(window) && model.Evidence(window) > 6 && (!_model.IsDisturbed(window) || HoldsPartOfPulse(window)))
            {
                return new Rejection(
                    "stray_tone", $"there is tone outside the slots, {window.MiddleS - reading.Raster.Start.StartS:F1} s after the start");
            }
        }

        return null;
    }

    /// <summary>A pulse of another frame seldom fills a window exactly, and its edge looks like a disturbance.</summary>
    private bool HoldsPartOfPulse(Interval window) => window.LengthS > 0.4 && window.Windows(0.6 * window.LengthS, overlap: 3)
        .Any(part => Math.Abs(_span.Mean(part).Amplitude() / _model.Level - 1) < 0.25 && !_model.IsDisturbed(part));

    private Rejection? Transients() =>
        (reading.Pulses.Count - _clean.Count) * PulsesPerBurst > reading.Pulses.Count
            ? new Rejection("transient", "the pulses are no steady tone")
            : null;

    private Rejection? UnevenLevels()
    {
        bool IsOdd(Interval pulse)
        {
            double amplitude = _span.Mean(pulse).Amplitude(), noise = Math.Sqrt(_model.NoisePower(pulse));
            return amplitude + noise < 0.4 * _model.Level || amplitude - noise > 2.2 * _model.Level
                || Math.Abs(amplitude - _model.Level) > 5 * Math.Sqrt(_model.PulseVariance(pulse));
        }

        return _clean.Exists(IsOdd) ? new Rejection("uneven", "the pulses differ too much in level") : null;
    }

    /// <summary>Two slot pulses and the gap between them can pass for a weak start pulse, which would shift every slot.</summary>
    private Rejection? BrokenStart()
    {
        var protocol = reading.Protocol;
        double level = _model.Level,
            lengthS = Math.Min(protocol.StartS, protocol.GapS > 0 ? Math.Min(protocol.PulseS, protocol.GapS) : protocol.PulseS);
        bool IsHole(Interval part) => _span.Mean(part).Amplitude() + _span.ClickAllowance(part, level)
            < Math.Min(0.55 * level, level - 3.6 * Math.Sqrt(_model.PulseVariance(part)));
        return reading.Raster.Start.Windows(lengthS, overlap: 3).Any(IsHole) ? new Rejection("uneven", "the start pulse is broken") : null;
    }

    /// <summary>
    /// A slot of several seconds is mostly filled by any tone of about its length, so its pulse must hold from end to end. The
    /// gaps of another raster of the same pitch come at the same place in every slot, and show in their mean even near the noise.
    /// </summary>
    private Rejection? BrokenLongPulse()
    {
        const double windowS = SlotReading.LongestWindowS / 2;
        if (reading.Protocol.PulseS <= 2 * SlotReading.LongestWindowS)
        {
            return null;
        }

        bool IsHole(List<Interval> parts) =>
            parts.Average(part => _span.Mean(part).Amplitude() + _span.ClickAllowance(part, _model.Level))
            < Math.Min(0.65 * _model.Level, _model.Level - 4.5 * Math.Sqrt(_model.PulseVariance(parts[0]) / parts.Count));
        var windows = reading.Pulses.ConvertAll(pulse => pulse.Shrunk(0.04 * pulse.LengthS).Windows(windowS, overlap: 2).ToList());
        var ofSlots = windows[1..];
        int places = ofSlots.Count == 0 ? 0 : ofSlots.Min(parts => parts.Count);
        bool isBroken = windows.Exists(parts => parts.Exists(part => IsHole([part])))
            || Enumerable.Range(0, places).Any(place => IsHole(ofSlots.ConvertAll(parts => parts[place])));
        return isBroken ? new Rejection("uneven", "a pulse is broken") : null;
    }

    private bool IsHalfPulse(int slot) =>
        reading.Evidence[slot] < 0 && IsHalfLoud(reading.Raster.Slots[slot]) && !_model.IsDisturbed(reading.Raster.Slots[slot]);

    private bool IsHalfLoud(Interval window) =>
        _span.Mean(window).Amplitude() > Math.Max(0.35 * _model.Level, 3.6 * Math.Sqrt(_model.NoisePower(window)));
}
