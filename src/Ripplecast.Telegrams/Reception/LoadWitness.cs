using System.Numerics;
using Ripplecast.Signals;

namespace Ripplecast.Telegrams.Reception;

/// <summary>
/// Tells an appliance from a transmitter by what else changes at that instant. A load bends the whole wave, and so moves many
/// harmonics and the fundamental at once. A transmitter adds its own tone and nothing else.
/// </summary>
internal sealed class LoadWitness(FrontEnd frontEnd)
{
    /// <summary>How far back from a pulse the samples are needed.</summary>
    public const double LookBackS = 2 * (WindowS + EdgeS) + EdgeS;

    /// <summary>It fits into the shortest start pulse, and parts harmonics by 70 dB.</summary>
    private const double WindowS = 0.3;

    /// <summary>Leaves out the switching itself.</summary>
    private const double EdgeS = 0.07;

    /// <summary>Rectifiers reach about this far, and the decimator's alias-free band to this share of its rate.</summary>
    private const int HighestOrder = 25;
    private const double HighestShareOfRate = 0.46;

    /// <summary>The others together move by several times the tone under a load, and by a fifth of it on an input that clips.</summary>
    private const double MostOthersOverTone = 0.5;

    /// <summary>What the window keeps of a tone that lies as far beside its harmonic as any is witnessed.</summary>
    private const double LeastEdgeShare = 0.5;

    /// <summary>A harmonic counts as far as it moves more than this many times what it did just before.</summary>
    private const double UnrestMargin = 2;

    /// <summary>The voltage flickers with every load on the street, so it is a poorer witness.</summary>
    private const double FundamentalWeight = 0.3;

    /// <summary>Whether a tone that came up on a harmonic came with a change of the others.</summary>
    public bool SawLoad(double timeS, int toneOrder, double amplitude, double mainsHz)
    {
        if ((timeS - LookBackS) * frontEnd.RateHz < Math.Max(0, frontEnd.Samples.Start))
        {
            return false;
        }

        int orders = Math.Min(HighestOrder, (int)(HighestShareOfRate * frontEnd.RateHz / mainsHz));
        Span<Complex> earlier =
            stackalloc Complex[orders + 1], before = stackalloc Complex[orders + 1], during = stackalloc Complex[orders + 1];
        MeasureHarmonics(timeS - 2 * (WindowS + EdgeS), earlier);
        MeasureHarmonics(timeS - WindowS - EdgeS, before);
        MeasureHarmonics(timeS + EdgeS, during);
        double movedPower = 0;
        for (int order = 1; order <= orders; order++)
        {
            // A second load may have switched just before, so the calmer of the two earlier windows is compared with.
            double unrest = Math.Min((before[order] - earlier[order]).Amplitude(), MostOthersOverTone * amplitude / orders);
            double moved = Math.Max(0, (during[order] - before[order]).Amplitude() - UnrestMargin * unrest);
            movedPower += order == toneOrder ? 0 : Math.Pow(order == 1 ? FundamentalWeight * moved : moved, 2);
        }

        // Loads that overlap can pass for a long pulse that begins where none of them switched.
        bool hasEdge = toneOrder > orders || (during[toneOrder] - before[toneOrder]).Amplitude() > LeastEdgeShare * amplitude;
        return !hasEdge || Math.Sqrt(movedPower) > MostOthersOverTone * amplitude;
    }

    /// <summary>Each harmonic's phasor over one window, by its order, in the mains' own phase.</summary>
    private void MeasureHarmonics(double fromS, Span<Complex> phasors)
    {
        long first = (long)(fromS * frontEnd.RateHz);
        var samples = frontEnd.Samples.Slice(first, (int)(WindowS * frontEnd.RateHz));
        var mains = frontEnd.Mains;
        long anchor = first / frontEnd.SamplesPerStep;
        double anchorCycles = mains.Phasors[anchor].Phase / Math.Tau - mains.Cycles[anchor];
        phasors.Clear();
        for (int i = 0; i < samples.Length; i++)
        {
            var (step, rest) = Math.DivRem(first + i, frontEnd.SamplesPerStep);
            double cycles = double.Lerp(mains.Cycles[step], mains.Cycles[step + 1], (double)rest / frontEnd.SamplesPerStep);
            var turn = Phasor.FromCycles(-anchorCycles - cycles);

            // Hann's weights, scaled so that a harmonic's phasor has its amplitude.
            Complex term = samples[i] * 4 * Math.Pow(double.SinPi((i + 0.5) / samples.Length), 2) / samples.Length;
            for (int order = 1; order < phasors.Length; order++)
            {
                term *= turn;
                phasors[order] += term;
            }
        }
    }
}
