namespace Ripplecast.Telegrams.Reception.Scoring;

/// <summary>Turns each slot's log-odds of tone into the likeliest word of a protocol, and its probability.</summary>
internal static class WordOdds
{
    /// <summary>
    /// The prior of a word with the wrong number of pulses, such as one that two utilities sent over each other.
    /// </summary>
    private const double InvalidWordPrior = 0.003;

    /// <summary>Soon after a telegram comes the same again, one with a few slots changed, or any other.</summary>
    private const double SamePrior = 0.5,
        NearPrior = 0.25,
        OtherPrior = 0.25;
    private const double ChangedSlots = 2;

    /// <summary>Limits a slot's log-odds, so that the product over a thousand slots does not vanish.</summary>
    private const double MostLogOdds = 30;

    public static double Logistic(double logOdds) => 1 / (1 + Math.Exp(-logOdds));

    /// <summary>Each slot by its own odds, whether or not that makes a valid word.</summary>
    public static string SlotBySlot(double[] logOdds) => new(Array.ConvertAll(logOdds, slot => slot > 0 ? '1' : '0'));

    /// <summary>The likeliest word by one frame alone.</summary>
    public static (string Bits, double Probability) Of(double[] logOdds, int? ones)
    {
        string bits = Likeliest(logOdds, ones);
        var (right, all) = Likelihoods(bits, ones, logOdds, expectedTone: _ => 0.5);
        return (bits, right / all);
    }

    /// <summary>The likeliest word, given an earlier frame that this one may repeat.</summary>
    public static (string Bits, double Probability) WithEarlier(double[] logOdds, double[] earlier, int? ones)
    {
        var both = new double[logOdds.Length];
        for (int slot = 0; slot < both.Length; slot++)
        {
            both[slot] = logOdds[slot] + earlier[slot];
        }

        string bits = Likeliest(both, ones);
        (double Right, double All) Sequel(double change) =>
            Likelihoods(bits, ones, logOdds, slot => double.Lerp(Tone(earlier[slot]), 1 - Tone(earlier[slot]), change));
        var (same, near, other) = (Sequel(0), Sequel(Math.Min(0.5, ChangedSlots / both.Length)), Sequel(0.5));
        double right = SamePrior * same.Right + NearPrior * near.Right + OtherPrior * other.Right;
        return (bits, right / (SamePrior * same.All + NearPrior * near.All + OtherPrior * other.All));
    }

    private static double Tone(double logOdds) => Logistic(Math.Clamp(logOdds, -MostLogOdds, MostLogOdds));

    private static string Likeliest(double[] logOdds, int? ones)
    {
        double[] sorted = [.. logOdds];
        Array.Sort(sorted);
        double least = ones is { } count ? sorted[^count] : double.Epsilon;
        return new string(Array.ConvertAll(logOdds, slot => slot >= least ? '1' : '0'));
    }

    /// <summary>
    /// The likelihood of one word and the sum over all words, which is built up by their number of pulses.
    /// </summary>
    private static (double Right, double All) Likelihoods(
        string bits,
        int? ones,
        double[] logOdds,
        Func<int, double> expectedTone
    )
    {
        double right = 1,
            any = 1;
        var byCount = new double[(ones ?? 0) + 1];
        byCount[0] = 1;
        for (int slot = 0; slot < bits.Length; slot++)
        {
            double tone = 2 * expectedTone(slot) * Tone(logOdds[slot]);
            double silence = 2 * (1 - expectedTone(slot)) * Tone(-logOdds[slot]);
            right *= bits[slot] == '1' ? tone : silence;
            any *= tone + silence;
            for (int count = byCount.Length - 1; count >= 0; count--)
            {
                byCount[count] = byCount[count] * silence + (count > 0 ? byCount[count - 1] * tone : 0);
            }
        }

        bool isValid = ones is null || bits.AsSpan().Count('1') == ones;
        return (isValid ? right : 0, ones is null ? any : double.Lerp(byCount[^1], any, InvalidWordPrior));
    }
}
