using Ripplecast.Signals;

namespace Ripplecast.Telegrams.Reception;

/// <summary>A raster laid over the signal where it catches most of the tone.</summary>
/// <param name="Start">The start pulse.</param>
/// <param name="Slots">Where each slot's pulse would be.</param>
/// <param name="Score">The log-likelihood of the placing, up to a constant.</param>
internal sealed record RasterFit(Interval Start, Interval[] Slots, double Score)
{
    /// <summary>How far a transmitter's timing may be off its own clock.</summary>
    private const double MostStretch = 0.005;

    /// <summary>The most that the last slot may move by stretching, in pitches; at a half it would pass for its neighbour.</summary>
    private const double MostDriftPitches = 0.3;

    public static double MostDriftS(Protocol protocol) => Math.Min(MostStretch * protocol.DurationS, MostDriftPitches * protocol.PitchS);

    /// <summary>Searches the start time and the timing's stretch together, on a grid and then on a finer one.</summary>
    /// <param name="span">The frame, mixed to its tone.</param>
    /// <param name="start">The start pulse as first timed.</param>
    /// <param name="protocol">The raster.</param>
    /// <param name="slotOffsetsS">From the rising edge to each slot, by the transmitter's clock.</param>
    public static RasterFit Search(MixedSpan span, StartPulse start, Protocol protocol, double[] slotOffsetsS)
    {
        // Tone counts for a slot as far as it passes half the level. The noise sets what a nat is worth.
        double noisePerHz = start.Amplitude * start.Amplitude * protocol.StartS / Math.Min(start.Snr, 400);
        double half = start.Amplitude / 2, natsPerSecond = 2 * start.Amplitude / noisePerHz, mostDriftS = MostDriftS(protocol);
        Interval Slot(int slot, double timeS, double driftS) =>
            Interval.From(timeS + slotOffsetsS[slot] + driftS * (slot + 1) / slotOffsetsS.Length, protocol.PulseS);

        double Score(double timeS, double driftS)
        {
            double gain = protocol.StartS * (span.Mean(Interval.From(timeS, protocol.StartS)).Amplitude() - half);
            for (int slot = 0; slot < slotOffsetsS.Length; slot++)
            {
                gain += protocol.PulseS * Math.Max(0, span.Mean(Slot(slot, timeS, driftS)).Amplitude() - half);
            }

            return natsPerSecond * gain - 4 * Math.Abs(driftS) / mostDriftS;
        }

        double bestS = start.TimeS, bestDriftS = 0, best = double.MinValue;
        double stepS = protocol.PulseS / 8, reachS = Math.Min(0.35 * protocol.StartS, 0.35 * protocol.PitchS), driftReachS = mostDriftS;
        for (int round = 0; round < 2; round++, reachS = driftReachS = stepS, stepS /= 5)
        {
            var (aroundS, aroundDriftS) = (bestS, bestDriftS);
            for (int i = -(int)Math.Round(reachS / stepS); i <= Math.Round(reachS / stepS); i++)
            {
                for (int k = -(int)Math.Round(driftReachS / stepS); k <= Math.Round(driftReachS / stepS); k++)
                {
                    double timeS = aroundS + i * stepS, driftS = aroundDriftS + k * stepS, score = Score(timeS, driftS);
                    (best, bestS, bestDriftS) = score > best ? (score, timeS, driftS) : (best, bestS, bestDriftS);
                }
            }
        }

        var slots = new Interval[slotOffsetsS.Length];
        for (int slot = 0; slot < slots.Length; slot++)
        {
            slots[slot] = Slot(slot, bestS, bestDriftS);
        }

        return new RasterFit(Interval.From(bestS, protocol.StartS), slots, best);
    }

    /// <summary>The slots' offsets for a transmitter that counts seconds.</summary>
    public static double[] OffsetsByTime(Protocol protocol)
    {
        var offsetsS = new double[protocol.Slots];
        for (int slot = 0; slot < offsetsS.Length; slot++)
        {
            offsetsS[slot] = protocol.SlotStartS(slot);
        }

        return offsetsS;
    }

    /// <summary>The slots' offsets for a transmitter that counts mains cycles.</summary>
    public static double[] OffsetsByMains(Protocol protocol, double startS, Baseband baseband)
    {
        var cycles = baseband.Mains.Cycles;
        long first = (long)(startS * baseband.RateHz), last = baseband.Samples.End - 1, step = first;
        double mainsHz = baseband.Mains.MeanFrequencyHz(first, last), nominalHz = MainsTracker.NominalHz(mainsHz);
        double[] offsetsS = OffsetsByTime(protocol);
        for (int slot = 0; slot < offsetsS.Length; slot++)
        {
            // A pulse is stretched too; its middle is what must be hit.
            double target = cycles[first] + (offsetsS[slot] + protocol.PulseS / 2) * nominalHz;
            while (step < last && cycles[step] < target)
            {
                step++;
            }

            offsetsS[slot] = (step - first) / baseband.RateHz + (target - cycles[step]) / mainsHz - protocol.PulseS / 2;
        }

        return offsetsS;
    }
}
