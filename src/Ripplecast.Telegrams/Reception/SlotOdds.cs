namespace Ripplecast.Telegrams.Reception;

/// <summary>Turns the evidence for each slot, the log of how much likelier tone is than silence, into the odds of a whole frame.</summary>
internal static class SlotOdds
{
    /// <summary>Level, noise and timing are themselves estimates, so the evidence overstates. Found on simulated frames.</summary>
    private const double Temper = 0.8;

    /// <summary>What the next telegram is, soon after another: the same again, one with a few slots changed, or any.</summary>
    private const double SamePrior = 0.5, NearPrior = 0.25, OtherPrior = 0.25;
    private const double ChangedSlots = 2;

    public static string Bits(double[] evidence) => new(Array.ConvertAll(evidence, slot => slot > 0 ? '1' : '0'));

    /// <summary>The probability that the bits are right, by one frame alone.</summary>
    /// <param name="evidence">For each slot.</param>
    /// <param name="ones">How many slots carry tone in every valid telegram, if that is fixed.</param>
    public static double Confidence(double[] evidence, int? ones) =>
        Weigh(Bits(evidence), ones, slot => (Tone(evidence[slot]), 1 - Tone(evidence[slot])));

    /// <summary>A frame's bits and their probability, given an earlier frame that it may repeat.</summary>
    public static (string Bits, double Confidence) WithEarlier(double[] evidence, double[] earlier, int? ones)
    {
        string bits = Bits([.. evidence.Zip(earlier, (own, other) => own + other)]);
        double right = 0, all = 0;
        (double Prior, double Change)[] sequels =
            [(SamePrior, 0), (NearPrior, Math.Min(0.5, ChangedSlots / evidence.Length)), (OtherPrior, 0.5)];
        foreach (var (prior, change) in sequels)
        {
            (double Tone, double Silence) Likelihood(int slot)
            {
                double expected = double.Lerp(Tone(earlier[slot]), 1 - Tone(earlier[slot]), change);
                return (2 * expected * Tone(evidence[slot]), 2 * (1 - expected) * (1 - Tone(evidence[slot])));
            }

            right += prior * Product(bits, Likelihood);
            all += prior * Total(bits.Length, ones, Likelihood);
        }

        return (bits, ones is { } count && bits.AsSpan().Count('1') != count ? 0 : right / all);
    }

    private static double Tone(double evidence) => 1 / (1 + Math.Exp(-Temper * Math.Clamp(evidence, -30, 30)));

    private static double Weigh(string bits, int? ones, Func<int, (double Tone, double Silence)> likelihood) =>
        ones is { } count && bits.AsSpan().Count('1') != count ? 0 : Product(bits, likelihood) / Total(bits.Length, ones, likelihood);

    private static double Product(string bits, Func<int, (double Tone, double Silence)> likelihood) =>
        bits.Select((bit, slot) => bit == '1' ? likelihood(slot).Tone : likelihood(slot).Silence)
            .Aggregate(1.0, (product, factor) => product * factor);

    /// <summary>The sum over all valid words, built up slot by slot for each number of pulses so far.</summary>
    private static double Total(int slots, int? ones, Func<int, (double Tone, double Silence)> likelihood)
    {
        var byPulses = new double[(ones ?? 0) + 1];
        byPulses[0] = 1;
        for (int slot = 0; slot < slots; slot++)
        {
            var (tone, silence) = likelihood(slot);
            for (int pulses = byPulses.Length - 1; pulses > 0; pulses--)
            {
                byPulses[pulses] = byPulses[pulses] * silence + byPulses[pulses - 1] * tone;
            }

            byPulses[0] *= ones is null ? tone + silence : silence;
        }

        return byPulses[^1];
    }
}
