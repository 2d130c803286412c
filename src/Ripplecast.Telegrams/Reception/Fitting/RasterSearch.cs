using Ripplecast.Signals;
using Ripplecast.Telegrams.Bands;
using Ripplecast.Telegrams.Reception.Detection;

namespace Ripplecast.Telegrams.Reception.Fitting;

/// <summary>
/// Searches a frame's start time and the drift of its timing together, on a grid and then in ever smaller steps.
/// </summary>
internal sealed class RasterSearch
{
    /// <summary>Timing that drifts as far as it may costs this much log-likelihood.</summary>
    private const double DriftCost = 4;

    private readonly MixedSpan _span;
    private readonly StartPulse _start;
    private readonly Protocol _protocol;
    private readonly double _stepS;
    private readonly int _reach;

    /// <summary>The gain of a slot's pulse at each point of the grid, which begins at the earliest start.</summary>
    private readonly double[] _gains;

    public RasterSearch(MixedSpan span, StartPulse start)
    {
        (_span, _start, _protocol) = (span, start, start.Protocol);
        _stepS = _protocol.PulseS / 8;
        // The edge of a damaged start pulse may be a disturbance's. At half a pitch each slot would pass for its
        // neighbour.
        double reachS = start.IsDamaged
            ? Math.Min(0.6 * _protocol.StartS, 0.45 * _protocol.PitchS)
            : 0.35 * Math.Min(_protocol.StartS, _protocol.PitchS);
        _reach = (int)Math.Round(reachS / _stepS);
        _gains = new double[(int)(span.Extent.LengthS / _stepS) + 2 * _reach + 2];
        for (int i = 0; i < _gains.Length; i++)
        {
            _gains[i] = Math.Max(0, Gain(start.TimeS + (i - _reach) * _stepS, _protocol.PulseS));
        }
    }

    /// <summary>
    /// A transmitter's timing is up to 0.5% off its clock. At half a pitch the last slot would pass for its neighbour.
    /// </summary>
    public static double MostDriftS(Protocol protocol) => Math.Min(0.005 * protocol.DurationS, 0.3 * protocol.PitchS);

    /// <param name="offsetsS">From the rising edge to each slot, by the transmitter's clock.</param>
    public RasterFit Fit(double[] offsetsS)
    {
        const double finestStepS = 0.003;
        var (timeS, driftS) = SearchGrid(offsetsS);
        double best = Score(offsetsS, timeS, driftS);
        for (double stepS = _stepS / 2; stepS > finestStepS; stepS /= 2)
        {
            // The moves shift the whole frame, only its end, or only its start.
            foreach (
                var (time, drift) in (ReadOnlySpan<(int, int)>)[(1, 0), (-1, 0), (0, 1), (0, -1), (1, -2), (-1, 2)]
            )
            {
                if (Score(offsetsS, timeS + time * stepS, driftS + drift * stepS) is var score && score > best)
                {
                    (best, timeS, driftS) = (score, timeS + time * stepS, driftS + drift * stepS);
                }
            }
        }

        var slots = new Interval[offsetsS.Length];
        for (int slot = 0; slot < slots.Length; slot++)
        {
            slots[slot] = Interval.From(timeS + Offset(offsetsS, slot, driftS), _protocol.PulseS);
        }

        return new RasterFit(Interval.From(timeS, _protocol.StartS), slots, best);
    }

    private static double Offset(double[] offsetsS, int slot, double driftS) =>
        offsetsS[slot] + driftS * (slot + 1) / offsetsS.Length;

    private (double TimeS, double DriftS) SearchGrid(double[] offsetsS)
    {
        var best = (Score: double.MinValue, TimeS: 0.0, DriftS: 0.0);
        Span<double> sums = stackalloc double[2 * _reach + 1];
        int driftReach = (int)Math.Round(MostDriftS(_protocol) / _stepS);
        for (int drift = -driftReach; drift <= driftReach; drift++)
        {
            sums.Clear();
            for (int slot = 0; slot < offsetsS.Length; slot++)
            {
                int first = (int)(Offset(offsetsS, slot, drift * _stepS) / _stepS + 0.5);
                var gains = _gains.AsSpan(Math.Min(first, _gains.Length - sums.Length), sums.Length);
                for (int i = 0; i < sums.Length; i++)
                {
                    sums[i] += gains[i];
                }
            }

            for (int i = 0; i < sums.Length; i++)
            {
                double timeS = _start.TimeS + (i - _reach) * _stepS;
                double score = LogLikelihood(sums[i], timeS, drift * _stepS);
                best = score > best.Score ? (score, timeS, drift * _stepS) : best;
            }
        }

        return (best.TimeS, best.DriftS);
    }

    private double Score(double[] offsetsS, double timeS, double driftS)
    {
        double gain = 0;
        for (int slot = 0; slot < offsetsS.Length; slot++)
        {
            gain += double.MaxNative(0, Gain(timeS + Offset(offsetsS, slot, driftS), _protocol.PulseS));
        }

        return LogLikelihood(gain, timeS, driftS);
    }

    /// <summary>The SNR is limited, because real noise is not Gaussian far from its mean.</summary>
    private double LogLikelihood(double gainOfSlots, double timeS, double driftS)
    {
        const double mostSnr = 400;
        double perGain = 2 * Math.Min(_start.Snr, mostSnr) / (_start.Amplitude * _protocol.StartS);
        return perGain * (gainOfSlots + Gain(timeS, _protocol.StartS))
            - DriftCost * Math.Abs(driftS) / MostDriftS(_protocol);
    }

    /// <summary>Tone counts for a pulse as far as it passes half the start pulse's amplitude.</summary>
    private double Gain(double timeS, double lengthS) =>
        lengthS * (_span.Mean(Interval.From(timeS, lengthS)).Amplitude() - _start.Amplitude / 2);
}
