using CsCheck;
using Ripplecast.Telegrams.Reception.Scoring;

namespace Ripplecast.Tests.Telegrams;

public sealed class ScoringTests
{
    [Fact]
    public void Better_evidence_never_lowers_the_odds_of_a_telegram()
    {
        var model = ReceptionModel.Trained;
        var cases = Gen.Select(
            Gen.Float[-4, 4].Array[FrameFeatures.Count],
            Gen.Int[0, (int)FrameFeature.Slots - 1],
            Gen.Float[0, 3]
        );
        ForAll(cases, 2000, drawn =>
        {
            var (offsets, feature, gain) = drawn;
            float[] features = [.. offsets.Zip(model.TypicalFrame, (offset, typical) => offset + typical)];
            var before = model.OddsOf(features);
            features[feature] += feature < (int)FrameFeature.EdgeError ? gain : -gain;
            var after = model.OddsOf(features);
            Assert.InRange(after.OverDisturbance, before.OverDisturbance - 1e-3, double.MaxValue);
            Assert.InRange(after.OverMisreading, before.OverMisreading - 1e-3, double.MaxValue);
        });
    }

    [Fact]
    public void No_prior_makes_up_for_the_signs_of_a_misreading()
    {
        var odds = new FrameOdds(OverDisturbance: 0, OverMisreading: 0);
        Assert.Equal(1 / 3.0, WordOdds.Logistic(odds.With(priorLogOdds: 0)), 1e-9);
        Assert.Equal(1 / 2.0, WordOdds.Logistic(odds.With(priorLogOdds: 40)), 1e-9);
    }

    [Fact]
    public void The_word_of_five_pulses_is_the_one_that_a_search_of_all_such_words_finds()
    {
        string[] words =
        [
            .. Enumerable
                .Range(0, 1024)
                .Select(word => $"{word:b10}")
                .Where(word => word.Count(bit => bit == '1') == 5),
        ];
        ForAll(Gen.Int[0, 100_000], 100, seed =>
        {
            double[] logOdds = Noise(10, seed, deviation: 6);
            double Support(string word) => word.Select((bit, slot) => bit == '1' ? logOdds[slot] : 0).Sum();
            var (bits, probability) = WordOdds.Of(logOdds, ones: 5);
            Assert.Equal(words.MaxBy(Support), bits);

            // The probability is cautious, so it never passes the one that the slots' odds give at face value.
            Assert.InRange(probability, 0, 1 / words.Sum(word => Math.Exp(Support(word) - Support(bits))) + 1e-9);
        });
    }

    [Fact]
    public void A_fixed_number_of_pulses_corrects_a_doubtful_slot_but_not_a_clear_one()
    {
        double[] Slots(double fifth) => [20, 20, 20, 20, fifth, -20, -20, -20, -20, -20];
        Assert.InRange(WordOdds.Of(Slots(-1), ones: 5).Probability, 0.99, 1);
        Assert.InRange(WordOdds.Of(Slots(-15), ones: 5).Probability, 0, 0.01);
    }
}
