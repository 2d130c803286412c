using CsCheck;

namespace Ripplecast.Telegrams.Tests;

/// <summary>Telegrams whose start pulse alone would not show them.</summary>
public sealed class WholeFrameTests
{
    private const int RateHz = 2000;
    private const double ToneHz = 283.33;

    [Theory]
    [InlineData(0.1, true)]
    [InlineData(0.3, false)]
    [InlineData(0.6, true)]
    [InlineData(0.9, false)]
    public void Each_frame_of_a_train_is_read_once(double pauseS, bool isTold)
    {
        var (samples, words) = Train(pauseS);
        var heard = Mains.Hear(samples, RateHz, isTold ? Mains.Told(Mains.Decabit, ToneHz) : new());
        Assert.Equal(words, heard.Where(frame => frame.IsTelegram).Select(frame => frame.Bits));
    }

    [Fact]
    public void Joining_in_the_middle_of_a_train_gives_no_sure_frame_that_was_not_sent() =>
        ForAll(Gen.Select(Gen.Double[0.1, 0.7], Gen.Double[7, 12]), 20, drawn =>
        {
            var (samples, words) = Train(pauseS: drawn.Item1);
            var heard = Mains.Hear(samples[(int)(drawn.Item2 * RateHz)..], RateHz, Mains.Told(Mains.Decabit, ToneHz));
            Assert.Empty(heard.Where(IsSure).Select(frame => frame.Bits).Except(words));
        });

    [Theory]
    [InlineData("pulsadis")]
    [InlineData("ricontic-b")]
    public void A_ring_in_or_before_the_start_pulse_does_not_lose_a_telegram(string name) =>
        ForAll(Gen.Select(Gen.Double[-0.7, 0.8], Gen.Double[0, 1]), 6, drawn =>
        {
            var protocol = Mains.Get(name);
            var (samples, bits) = WithRing(protocol, offsetS: drawn.Item1, turns: drawn.Item2);
            Assert.Equal(bits, Assert.Single(Mains.Hear(samples, RateHz, Mains.Told(protocol, ToneHz)), IsSure).Bits);
        });

    [Theory]
    [InlineData("ricontic-b", 0.15)]
    [InlineData("ricontic-b", 0.35)]
    public void A_ring_of_any_phase_is_not_taken_for_the_noise_of_an_unexpected_frame(string name, double offsetS)
    {
        const int phases = 6;
        for (int phase = 0; phase < phases; phase++)
        {
            var (samples, bits) = WithRing(Mains.Get(name), offsetS, turns: (double)phase / phases);
            Assert.Equal(bits, Assert.Single(Mains.Hear(samples, RateHz, new()), frame => frame.IsTelegram).Bits);
        }
    }

    [Fact]
    public void Naming_the_tone_or_the_protocol_never_makes_the_receiver_deafer()
    {
        int heardUnaided = 0;
        ForAll(
            Gen.Select(
                Gen.Int[0, 3].Select(index => ((string[])["pulsadis", "decabit", "ricontic-b", "zpa"])[index]),
                Gen.Double[0.04, 0.3],
                Gen.Double[0, 0.8],
                Gen.Int[1, 1000]
            ),
            24,
            drawn =>
            {
                var (name, levelPercent, buriedShare, seed) = drawn;
                var protocol = Mains.Get(name);
                string bits = Mains.RandomBits(protocol, seed);
                float[] samples = Mains.With(
                    protocol,
                    new SimulatedMains
                    {
                        SampleRateHz = RateHz,
                        ToneHz = ToneHz,
                        LevelPercent = levelPercent,
                    },
                    bits
                );

                // A burst of noise buries the first part of the start pulse.
                double deviation = 10 * samples.Max() * levelPercent / 100;
                foreach (
                    var (i, noise) in Noise((int)(buriedShare * protocol.StartS * RateHz), seed, deviation).Index()
                )
                {
                    samples[(int)(Mains.FirstS * RateHz) + i] += (float)noise;
                }

                if (Mains.Hear(samples, RateHz, new()).Exists(frame => IsSure(frame) && frame.Bits == bits))
                {
                    heardUnaided++;
                    ReceiverOptions[] aids =
                    [
                        new() { FrequenciesHz = [ToneHz] },
                        new() { Protocols = [protocol] },
                        Mains.Told(protocol, ToneHz),
                    ];
                    Assert.All(aids, options =>
                        Assert.Contains(Mains.Hear(samples, RateHz, options), frame =>
                            frame.IsTelegram && frame.Bits == bits
                        )
                    );
                }
            }
        );
        Assert.InRange(heardUnaided, 6, 24);
    }

    private static bool IsSure(Frame frame) => frame is { IsTelegram: true, Confidence: >= Frame.SureConfidence };

    /// <summary>A telegram with a ring of twice its level, at an offset from its start.</summary>
    private static (float[] Samples, string Bits) WithRing(Protocol protocol, double offsetS, double turns)
    {
        const double ringS = 0.2;
        string bits = Mains.RandomBits(protocol, 1);
        var mains = new SimulatedMains { SampleRateHz = RateHz, ToneHz = ToneHz };
        float[] samples = Mains.With(protocol, mains, bits);
        double peak = 2 * samples.Max() * mains.LevelPercent / 100;
        for (int i = 0; i < ringS * RateHz; i++)
        {
            double envelope = peak * Math.Pow(double.SinPi(i / ringS / RateHz), 2);
            double ring = envelope * double.SinPi(2 * (ToneHz * i / RateHz + turns));
            samples[(int)((Mains.FirstS + offsetS) * RateHz) + i] += (float)ring;
        }

        return (samples, bits);
    }

    private static (float[] Samples, List<string> Words) Train(double pauseS)
    {
        var transmitter = new Transmitter(new SimulatedMains { SampleRateHz = RateHz, ToneHz = ToneHz });
        var words = Enumerable
            .Range(0, 8)
            .Select(i => Mains.RandomBits(Mains.Decabit, i + (int)(1000 * pauseS)))
            .ToList();
        foreach (var (i, word) in words.Index())
        {
            transmitter.Send(Mains.Decabit, word, Mains.FirstS + i * (Mains.Decabit.DurationS + pauseS));
        }

        var samples = new float[(int)((transmitter.BusyUntilS + Mains.PauseS) * RateHz)];
        transmitter.Fill(samples);
        return (samples, words);
    }
}
