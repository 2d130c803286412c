using Ripplecast.Telegrams;
using Ripplecast.Telegrams.Commands;

namespace Ripplecast.Tests.Telegrams;

/// <summary>What must hold with default settings before a relay may be switched.</summary>
public sealed class SafeReceptionTests
{
    private const int RateHz = 4000;
    private const string Word = "1001110010";

    [Theory]
    [InlineData(7)]
    [InlineData(15)]
    [InlineData(21)]
    public void An_appliance_that_switches_in_a_telegrams_rhythm_is_no_telegram(int order)
    {
        double toneHz = 50.0 * order;
        float[] alone = Keyed([order]),
            withOthers = Keyed([3, 5, 7, 9, 15, 21]);
        foreach (var options in (ReceiverOptions[])[new(), Mains.Told(Mains.Decabit, toneHz)])
        {
            Assert.Equal([Word], Telegrams(alone, options));
            Assert.Empty(Telegrams(withOthers, options));
        }
    }

    [Theory]
    [InlineData(0.9)]
    [InlineData(0.6)]
    public void Clipping_gives_a_telegram_once_and_on_its_own_tone(double clippedAtShare)
    {
        float[] samples = Mains.With(
            Mains.Decabit,
            new()
            {
                SampleRateHz = 8000,
                ToneHz = 316.67,
                LevelPercent = 3,
            },
            Word,
            Word
        );
        float limit = (float)clippedAtShare * samples.Max();
        float[] clipped = Array.ConvertAll(samples, sample => Math.Clamp(sample / limit, -1, 1));
        foreach (var options in (ReceiverOptions[])[new(), Mains.Told(Mains.Decabit, 216.67, 316.67)])
        {
            var heard = Mains.Hear(clipped, 8000, options).FindAll(frame => frame.IsTelegram);
            AssertClose([316.67, 316.67], heard.Select(frame => frame.FrequencyHz), 0.1);
        }
    }

    [Fact]
    public void Near_the_noise_sure_telegrams_are_right_and_repeats_make_more_of_them_sure()
    {
        var protocol = Mains.Get("ricontic-b");
        var mains = new SimulatedMains
        {
            SampleRateHz = 1000,
            NoisePercent = 0.05,
            LevelPercent = 0.5,
        };
        int SureCount(string[] sent)
        {
            var sure = Mains
                .Hear(Mains.With(protocol, mains, sent), 1000, Mains.Told(protocol, mains.ToneHz))
                .FindAll(frame => frame is { IsTelegram: true, Confidence: >= Frame.SureConfidence });
            Assert.All(sure, frame =>
                Assert.Equal(sent[(int)(frame.OffsetS / (protocol.DurationS + Mains.PauseS))], frame.Bits)
            );
            return sure.Count;
        }

        int single = SureCount([.. Enumerable.Range(0, 40).Select(i => Mains.RandomBits(protocol, i))]);
        int repeated = SureCount([.. Enumerable.Range(0, 40).Select(i => Mains.RandomBits(protocol, i / 2))]);
        Assert.InRange(single, 0, 20);
        Assert.InRange(repeated, single + 6, 40);
    }

    [Theory]
    [InlineData("zag-60", 316.67)]
    [InlineData("zag-180", 492)]
    [InlineData("semagyr-50c", 183.33)]
    [InlineData("pulsadis", 175)]
    [InlineData("telenerg-50", 1042)]
    [InlineData("decabit", 1650)]
    public void Long_pulses_and_high_tones_are_found_unaided_and_once(string name, double toneHz)
    {
        var protocol = Mains.Get(name);
        string[] sent = [Mains.RandomBits(protocol, 1), Mains.RandomBits(protocol, 2)];
        Assert.Equal(
            sent,
            Telegrams(Mains.With(protocol, new() { SampleRateHz = RateHz, ToneHz = toneHz }, sent), new())
        );
    }

    [Theory]
    [InlineData("101", "A1B1DP1")]
    [InlineData("405", "A3B4DP1")]
    [InlineData("612", "A4B8DP16")]
    public void Three_digits_are_an_hdo_code(string digits, string code) =>
        Assert.Equivalent(RelayRule.ForHdo(code), RelayRule.ForHdo(digits), strict: true);

    [Theory]
    [InlineData("100")]
    [InlineData("613")]
    public void Other_numbers_are_none(string digits) => Assert.Throws<FormatException>(() => RelayRule.ForHdo(digits));

    [Theory]
    [InlineData(null, 1)]
    [InlineData("fr", 1)]
    [InlineData("FR-57", 1)]
    [InlineData("BE", 0)]
    public void Ejp_is_read_only_where_the_country_may_be_france(string? country, int commands) =>
        Assert.Equal(
            commands,
            Command.Read(ProtocolCatalog.BuiltIn.ForCountry(country).Get("pulsadis"), "00001".PadRight(40, '0')).Count
        );

    private static IEnumerable<string> Telegrams(float[] samples, ReceiverOptions options) =>
        Mains.Hear(samples, RateHz, options).Where(frame => frame.IsTelegram).Select(frame => frame.Bits);

    /// <summary>Mains on which some harmonics come and go by 1.5%, just as a Decabit word would.</summary>
    private static float[] Keyed(int[] orders)
    {
        const double startS = 20,
            slotS = 0.6;
        double[] noise = Noise(40 * RateHz, seed: 1, 0.001);
        float Sample(int i)
        {
            double timeS = (double)i / RateHz;
            bool isOn = timeS >= startS && $"1{Word}".ElementAtOrDefault((int)((timeS - startS) / slotS)) == '1';
            double keyed = isOn ? 0.015 * orders.Sum(order => double.SinPi(100 * order * timeS)) : 0;
            return (float)(0.6 * (double.SinPi(100 * timeS) + keyed) + noise[i]);
        }

        return [.. Enumerable.Range(0, noise.Length).Select(Sample)];
    }
}
