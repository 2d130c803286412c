using Ripplecast.Signals;

namespace Ripplecast.Telegrams.Reception;

/// <summary>A frame, and the energy that it explains.</summary>
internal sealed record Verdict(StartPulse Start, Frame Frame, double Energy)
{
    public double EndS => Frame.OffsetS + Frame.DurationS;

    /// <summary>For each slot; null unless the frame is sound but for being faint, so that a repeat can build on it.</summary>
    public double[]? Evidence { get; init; }

    /// <summary>Whether an earlier frame has confirmed it.</summary>
    public bool IsRepeat { get; init; }
}

/// <summary>Reads the whole frame that follows a start pulse. Judging frames, not edges, is what reaches the noise limit.</summary>
internal sealed class FrameJudge(Baseband baseband, ReceiverOptions options, List<double> gapsS)
{
    /// <summary>Signal after the last pulse that a frame waits for.</summary>
    private const double TailS = 0.5;

    /// <summary>How long before a frame the tone is looked at.</summary>
    public const double ContextS = 20;

    /// <summary>Loads make a harmonic flutter by less than this, and no utility sends so faintly on one.</summary>
    public const double LeastPercentOnHarmonic = 0.25;

    /// <summary>Neither swelling noise nor a row of appliances makes many pulses so even, with such silence between them.</summary>
    private const double PlainSnrDb = 24, PlainFading = 0.1;
    private const int MostEnvelopePoints = 1200;

    private readonly MixedSpan _free = new(baseband);
    private readonly MixedSpan _locked = new(baseband);
    private readonly MixedSpan _before = new(baseband);

    /// <summary>How long after its start a raster ends at the latest, by whichever clock the transmitter keeps.</summary>
    public double LongestS(Protocol protocol, double startS)
    {
        double mainsHz = baseband.Mains.MeanFrequencyHz((long)(startS * baseband.RateHz), baseband.Samples.End - 1);
        return protocol.DurationS * Math.Clamp(MainsTracker.NominalHz(mainsHz) / mainsHz, 1, 1.08) + RasterFit.MostDriftS(protocol) + TailS;
    }

    /// <summary>
    /// A quick look for pulses like the start after it, and how far they stand above the noise in all. Noise throws up starts
    /// all the time, and nothing of the kind follows them.
    /// </summary>
    public double ToneAfter(StartPulse start)
    {
        const double usualSnr = 5, faintestShare = 0.3, loudestShare = 3;
        var protocol = start.Protocol;
        double excess = 0;
        _free.Mix(Interval.From(start.TimeS, LongestS(protocol, start.TimeS)), start.FrequencyHz);

        // A long pulse's tone may wander with the mains.
        double lengthS = Math.Min(protocol.PulseS, SlotReading.LongestWindowS);
        for (double atS = start.TimeS + protocol.StartS; atS < _free.Extent.EndS; atS += lengthS / 2)
        {
            double power = _free.Mean(Interval.From(atS, lengthS)).Power(), share = Math.Sqrt(power) / start.Amplitude;
            excess += share is > faintestShare and < loudestShare ? Math.Max(0, power * lengthS / start.NoisePerHz - usualSnr) : 0;
        }

        return excess;
    }

    /// <param name="start">The start pulse.</param>
    /// <param name="idleSinceS">When the last telegram ended.</param>
    /// <param name="isFailureReported">Whether a frame that fails is worth measuring.</param>
    public Verdict Judge(StartPulse start, double idleSinceS, bool isFailureReported)
    {
        var (reading, isClockInDoubt) = Read(start, start.Protocol);
        var whole = new Interval(reading.Raster.Start.StartS, reading.Raster.Slots[^1].EndS);
        long first = (long)(whole.StartS * baseband.RateHz),
            last = Math.Min((long)(whole.EndS * baseband.RateHz), baseband.Samples.End - 1);
        double percent = 100 / (baseband.Mains.MeanAmplitude(first, last) + 1e-12), levelPercent = percent * SteadyAmplitude(reading);
        var checks = new FrameChecks(reading);
        var rejection = OfInput(whole, first, last) ?? checks.OfShape();
        var faintness = rejection is null ? checks.OfContent() : null;
        if (isClockInDoubt)
        {
            rejection ??= new Rejection("doubtful", "the slots read differently by the clock and by the mains");
        }

        double mainsHz = MainsHzOver(whole);
        double snrDb = 10 * Math.Log10(reading.Snr);
        bool isEven = snrDb > PlainSnrDb && Math.Sqrt(reading.Model.FadingVariance) < PlainFading * reading.Model.Level;
        bool mayBeLoads = levelPercent < LeastPercentOnHarmonic || (start.Protocol is { GapS: 0, Ones: null } && !isEven);
        if (mayBeLoads && Math.Abs(Math.IEEERemainder(reading.Span.FrequencyHz, mainsHz)) < Baseband.HarmonicReachHz)
        {
            rejection ??= new Rejection("weak", "the tone is too faint or uneven to be told from the harmonic that it lies on");
        }

        if (levelPercent < options.MinimumLevelPercent)
        {
            rejection ??= new Rejection(
                "below_minimum", $"the level of {levelPercent:G2}% is below the minimum of {options.MinimumLevelPercent}%");
        }

        var frame = new Frame
        {
            Protocol = start.Protocol,
            OffsetS = whole.StartS,
            DurationS = whole.LengthS,
            Bits = reading.Bits,
            Rejection = rejection ?? faintness,
            Confidence = SlotOdds.Confidence(reading.CautiousEvidence(), start.Protocol.Ones),
            FrequencyHz = reading.Span.FrequencyHz,
            LevelPercent = levelPercent,
            SnrDb = snrDb,
        };
        if (rejection is null || isFailureReported)
        {
            frame = frame with
            {
                SignallingPercent = percent * HighestSignalling(first, last, mainsHz, reading.Span.FrequencyHz),
                EnvelopePercent = Envelope(reading, whole, percent),
            };
        }

        bool isSound = rejection is null && checks.IsAtWorstFaint;
        bool isPlain = isEven && start.Protocol.Slots >= RepeatMemory.SlotsBeyondChance;
        if ((frame.IsTelegram || isSound) && !isPlain && IsAmidSwell(reading, idleSinceS))
        {
            frame = frame with { Rejection = new Rejection("weak", "the tone came and went much like this before the frame") };
            isSound = false;
        }

        return new Verdict(start, frame, reading.Energy) { Evidence = isSound ? reading.CautiousEvidence() : null };
    }

    /// <summary>The energy that a frame still under way explains so far; 0 if it can no longer come to anything.</summary>
    public double EnergySoFar(StartPulse start)
    {
        var protocol = start.Protocol;
        double elapsedS = (baseband.EndS - start.TimeS) * protocol.DurationS / (LongestS(protocol, start.TimeS) - TailS);
        int slots = Math.Min(protocol.Slots, (int)Math.Floor((elapsedS - protocol.SlotStartS(0)) / protocol.PitchS));
        if (slots < 1)
        {
            return 0;
        }

        var (reading, _) = Read(start, protocol with { Slots = slots, Ones = null });
        return new FrameChecks(reading).OfShape() is null ? reading.Energy : 0;
    }

    /// <summary>Tone and timing may each run free or follow the mains, so each way is tried.</summary>
    private (SlotReading Reading, bool IsClockInDoubt) Read(StartPulse start, Protocol protocol)
    {
        var stretch = new Interval(start.TimeS - StartPulse.LeadInS - 0.5, start.TimeS + LongestS(protocol, start.TimeS));
        _free.Mix(stretch, start.FrequencyHz);
        double[] byTime = RasterFit.OffsetsByTime(protocol), byMains = RasterFit.OffsetsByMains(protocol, start.TimeS, baseband);
        bool clocksAgree = Math.Abs(byTime[^1] - byMains[^1]) < protocol.PulseS / 20;

        (SlotReading Reading, bool IsClockInDoubt) ReadOn(MixedSpan span)
        {
            var fit = RasterFit.Search(span, start, protocol, byTime);
            var rival = clocksAgree ? fit : RasterFit.Search(span, start, protocol, byMains);
            (fit, rival) = rival.Score > fit.Score ? (rival, fit) : (fit, rival);
            var reading = new SlotReading(span, fit, protocol);
            bool isShifted = fit.Slots.Zip(rival.Slots).Any(pair =>
                reading.Pulses.Contains(pair.First) && Math.Abs(pair.First.StartS - pair.Second.StartS) > protocol.PitchS / 2);
            return (reading, isShifted && fit.Score - rival.Score < 5);
        }

        var free = ReadOn(_free);
        if (free.Reading.Model.Phase is not null)
        {
            return free;
        }

        double mainsRatio = MainsHzOver(_free.Extent) / MainsHzOver(Interval.From(start.TimeS, protocol.StartS));
        _locked.Mix(stretch, start.FrequencyHz * mainsRatio, isLocked: true);
        var locked = ReadOn(_locked);
        return locked.Reading.Energy > (locked.Reading.Model.Phase is null ? 1.01 : 0.98) * free.Reading.Energy ? locked : free;
    }

    private double MainsHzOver(Interval interval) => Math.Clamp(
        baseband.Mains.MeanFrequencyHz(
            (long)(interval.StartS * baseband.RateHz) + 1, Math.Min((long)(interval.EndS * baseband.RateHz), baseband.Samples.End - 1)),
        45,
        65);

    private Rejection? OfInput(Interval whole, long firstStep, long lastStep)
    {
        if (whole.EndS > baseband.EndS + 0.05)
        {
            return new Rejection("cut_off", "the input ends before the last slot");
        }

        if (gapsS.Exists(gapS => gapS > whole.StartS - StartPulse.LeadInS && gapS < whole.EndS))
        {
            return new Rejection("gap", "samples were lost during the frame");
        }

        // The tone dies with the mains, and the slots that it should have filled would read as zeros.
        double least = 0.3 * baseband.Mains.MeanAmplitude(firstStep, lastStep);
        foreach (var phasor in baseband.Mains.Phasors.Slice(firstStep, (int)(lastStep - firstStep)))
        {
            if (phasor.Amplitude() <= least)
            {
                return new Rejection("no_mains", "the mains failed during the frame");
            }
        }

        return null;
    }

    /// <summary>
    /// Narrow-band noise swells and fades, and over ten slots that can pass for pulses. The time before the frame tells,
    /// since it was not picked for looking like one.
    /// </summary>
    private bool IsAmidSwell(SlotReading reading, double idleSinceS)
    {
        double startS = reading.Raster.Start.StartS, pulseS = reading.Protocol.PulseS;
        _before.Mix(new Interval(Math.Clamp(idleSinceS, startS - ContextS, startS), startS + pulseS), reading.Span.FrequencyHz);
        var context = _before.Extent with { EndS = startS };
        if (context.LengthS < 6 * pulseS)
        {
            return false;
        }

        // Pulses of a frame that was missed leave most of this time silent. Noise never is.
        var amplitudes = context.Windows(pulseS / 2, overlap: 2).Select(window => _before.Mean(window).Amplitude()).Order().ToList();
        double noise = Math.Sqrt(reading.Model.NoisePerHz / (pulseS / 2));
        return amplitudes[amplitudes.Count / 4] > Math.Max(0.16 * reading.Model.Level, 1.05 * noise);
    }

    /// <summary>Leaves out the pulses' edges, which the coupling filter and ours have rounded.</summary>
    private static double SteadyAmplitude(SlotReading reading)
    {
        var cores = reading.CleanPulses().ConvertAll(pulse => pulse.Shrunk(Math.Min(0.06, 0.25 * pulse.LengthS)));
        return cores.Sum(core => reading.Span.Mean(core).Amplitude() * core.LengthS) / cores.Sum(core => core.LengthS);
    }

    private double HighestSignalling(long firstStep, long lastStep, double mainsHz, double toneHz)
    {
        double highest = 0;
        int steps = (int)(SignallingVoltage.WindowS(mainsHz) * baseband.RateHz) + 1;
        for (long step = firstStep; step + steps <= lastStep; step += steps)
        {
            highest = Math.Max(highest, SignallingVoltage.Measure(baseband.Samples.Slice(step, steps), baseband.RateHz, mainsHz, toneHz));
        }

        return highest;
    }

    private static float[] Envelope(SlotReading reading, Interval whole, double percent)
    {
        double smoothingS = reading.Protocol.PulseS / 3;
        var envelope = new float[Math.Min(MostEnvelopePoints, (int)(4 * whole.LengthS / smoothingS))];
        for (int i = 0; i < envelope.Length; i++)
        {
            double timeS = whole.StartS + whole.LengthS * (i + 0.5) / envelope.Length;
            envelope[i] = (float)(percent * reading.Span.Mean(Interval.From(timeS - smoothingS / 2, smoothingS)).Amplitude());
        }

        return envelope;
    }
}
