using Ripplecast.Signals;

namespace Ripplecast.Quality;

/// <summary>Finds dips, swells and interruptions in the RMS voltage of single cycles, by IEC 61000-4-30.</summary>
internal sealed class EventDetector(History<float> samples, ReferenceLevel reference)
{
    public const double InterruptionPercent = 5;

    private const double DipPercent = 90,
        SwellPercent = 110,
        HysteresisPercent = 2;

    /// <summary>
    /// Below this the supply is away, with some voltage coupled in from elsewhere. That is never the usual level.
    /// </summary>
    private const double LeastUsualPercent = 20;

    private const int WaveformCycles = 10,
        WaveformCyclesBefore = 3,
        WaveformPointsPerCycle = 64;

    private VoltageEvent? _open;
    private double _nowS;
    private double _lastAwayS;

    private EventCounts _ended;
    private bool _hasEndedShort;

    /// <summary>The event that is under way, with its duration so far.</summary>
    public VoltageEvent? OpenEvent => _open is { } open ? open with { DurationS = _nowS - open.OffsetS } : null;

    /// <summary>
    /// Returns the events that have ended since the last call, and whether that time is to be flagged.
    /// </summary>
    public (EventCounts Ended, bool IsFlagged) TakeInterval()
    {
        var taken = (_ended, _hasEndedShort || OpenEvent is { Variation: false });
        _ended = default;
        _hasEndedShort = false;
        return taken;
    }

    /// <summary>Drops the event that is under way, because it was measured against another reference.</summary>
    public void Abandon() => _open = null;

    public void Add(Cycle cycle, ICollection<QualityResult> results)
    {
        double percent = reference.PercentOf(cycle.Rms);
        _nowS = cycle.MiddleS;
        if (percent < (reference.NominalRms is null ? LeastUsualPercent : InterruptionPercent))
        {
            // An interruption is an event of its own, or it would hide the variation before it.
            if (percent < InterruptionPercent && OpenEvent is { Variation: true })
            {
                Close(_nowS, results);
            }

            _lastAwayS = _nowS;
        }

        if (_open is not null && HasRecovered(_open, percent))
        {
            Close(cycle.MiddleS, results);
        }

        if (_open is null && percent is >= DipPercent and <= SwellPercent)
        {
            reference.Learn(cycle.Rms);
            return;
        }

        Extend(_open ?? Open(cycle, percent), percent);
        if (_nowS - Math.Max(_open!.OffsetS, _lastAwayS) <= VoltageEvent.LongestShortS)
        {
            return;
        }

        if (reference.NominalRms is null)
        {
            // Without a voltage scale, a level that lasts is likelier a new gain than a new voltage.
            Close(_nowS, results);
            reference.Restart(cycle.Rms);
        }
        else if (_open.Kind == VoltageEventKind.Interruption)
        {
            // The supply has come back at a low voltage, which is a variation since then.
            Close(_lastAwayS, results);
            _open = Open(cycle, percent) with { OffsetS = _lastAwayS };
        }
    }

    /// <summary>Ends the event that is under way, if there is one.</summary>
    public void Close(double endS, ICollection<QualityResult> results)
    {
        if (_open is not null)
        {
            var ended = _open with { DurationS = endS - _open.OffsetS };
            results.Add(ended);
            _ended = _ended.With(ended);
            _hasEndedShort |= !ended.Variation;
            _open = null;
        }
    }

    private static bool HasRecovered(VoltageEvent open, double percent) =>
        open.Kind == VoltageEventKind.Swell
            ? percent <= SwellPercent - HysteresisPercent
            : percent >= DipPercent + HysteresisPercent;

    private VoltageEvent Open(Cycle cycle, double percent) =>
        new()
        {
            Kind = percent > SwellPercent ? VoltageEventKind.Swell : VoltageEventKind.Dip,
            OffsetS = cycle.MiddleS,
            ExtremePercent = percent,
            Waveform = WaveformAround(cycle),
        };

    private void Extend(VoltageEvent open, double percent)
    {
        _open = open;
        if (open.Kind == VoltageEventKind.Swell ? percent > open.ExtremePercent : percent <= open.ExtremePercent)
        {
            var kind = percent < InterruptionPercent ? VoltageEventKind.Interruption : open.Kind;
            _open = open with { ExtremePercent = percent, Kind = kind };
        }
    }

    /// <summary>The waveform is shorter where the input ends.</summary>
    private Waveform WaveformAround(Cycle cycle)
    {
        double spacing = cycle.Length / WaveformPointsPerCycle;
        double first = cycle.Start - WaveformCyclesBefore * cycle.Length;
        double available = (samples.End - SincInterpolation.LookAhead - first) / spacing;
        var values = new double[(int)Math.Min(WaveformCycles * WaveformPointsPerCycle, available)];
        SincInterpolation.Resample(samples, first, spacing, values);
        double offset = values.Take(WaveformPointsPerCycle).Average();
        return new Waveform(
            first / cycle.RateHz - cycle.MiddleS,
            spacing / cycle.RateHz,
            Array.ConvertAll(values, value => reference.PercentOf((value - offset) / Math.Sqrt(2)))
        );
    }
}
