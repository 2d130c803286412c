using CsCheck;
using Ripplecast.Signals;
using Ripplecast.Telegrams;

namespace Ripplecast.Tests.Telegrams;

public sealed class ReceiverTests
{
    private const int RateHz = 2000;
    private const string Word = "1001110010";

    private static readonly SimulatedMains _mains = new() { SampleRateHz = RateHz, ToneHz = 216.67 };

    public static TheoryData<string> Protocols => [.. ProtocolCatalog.BuiltIn.All.Select(protocol => protocol.Name)];

    [Theory]
    [MemberData(nameof(Protocols))]
    public void Every_raster_is_read_and_measured_within_two_seconds_of_its_end(string name)
    {
        var protocol = Mains.Get(name);
        string bits = Mains.RandomBits(protocol, seed: 1);
        float[] samples = Mains.With(protocol, _mains with { ToneHz = 215.4 }, bits);
        var frames = new List<Frame>();
        new Receiver(RateHz, Mains.Told(protocol, 216.67)).Process(
            samples.AsSpan(0, (int)((Mains.FirstS + protocol.DurationS + 2) * RateHz)),
            frames
        );

        var frame = Assert.Single(frames);
        Assert.Equal((bits, true), (frame.Bits, frame.IsTelegram));
        Assert.Equal(Mains.FirstS, frame.OffsetS, 0.03);
        Assert.Equal(215.4, frame.FrequencyHz, 0.02);
        Assert.Equal(1.5, frame.LevelPercent, 0.05);
        Assert.Equal(10 * Math.Log10(1.5 * 1.5 * protocol.PulseS / (2 * 0.01 * 0.01)), frame.SnrDb, 3.0);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Block_sizes_never_change_a_frame(bool isTold)
    {
        float[] samples = Mains.With(
            Mains.Decabit,
            _mains with
            {
                SampleRateHz = 8000,
                TransientsPerS = 1,
            },
            Word,
            "0110001101"
        );
        List<object> HearIn(int[] sizes)
        {
            var (receiver, frames) = (
                new Receiver(8000, isTold ? Mains.Told(Mains.Decabit, 216.67) : new ReceiverOptions()),
                new List<Frame>()
            );
            for (int at = 0, block = 0; at < samples.Length; at += sizes[block++ % sizes.Length])
            {
                receiver.Process(
                    samples.AsSpan(at, Math.Min(sizes[block % sizes.Length], samples.Length - at)),
                    frames
                );
            }

            receiver.Finish(frames);
            return frames.ConvertAll(frame =>
                (object)(frame.Bits, frame.OffsetS, frame.FrequencyHz, frame.LevelPercent, frame.SnrDb)
            );
        }

        var whole = HearIn([samples.Length]);
        Assert.Equal(2, whole.Count);
        ForAll(Gen.OneOf(Gen.Int[1, 40], Gen.Int[1, 30_000]).Array[1, 5], 8, sizes =>
            Assert.Equal(whole, HearIn(sizes))
        );
    }

    [Theory]
    [InlineData(WindowShape.Hann, "zpa", 216.67, 50)]
    [InlineData(WindowShape.Hamming, "ricontic-b", 283.33, 50)]
    [InlineData(WindowShape.Parzen, "semagyr-52", 485, 50)]
    [InlineData(WindowShape.Hann, "decabit", 750, 50)]
    [InlineData(WindowShape.Hann, "telenerg-29", 210, 60)]
    [InlineData(WindowShape.Hann, "ricontic-b-180", 190, 50)]
    public void Tone_and_protocol_are_found_from_the_first_telegram(
        WindowShape window,
        string name,
        double toneHz,
        double mainsHz
    )
    {
        var protocol = Mains.Get(name);
        string[] sent = [Mains.RandomBits(protocol, 1), Mains.RandomBits(protocol, 2)];
        var frames = Mains.Hear(
            Mains.With(protocol, _mains with { ToneHz = toneHz, MainsHz = mainsHz }, sent),
            RateHz,
            new ReceiverOptions { Window = window }
        );
        Assert.Equal(sent.Select(bits => (name, bits)), frames.Select(frame => (frame.Protocol.Name, frame.Bits)));
    }

    [Fact]
    public void Two_tones_are_heard_on_one_input()
    {
        float[] one = Mains.With(Mains.Decabit, _mains, Word),
            other = Mains.With(Mains.Decabit, _mains with { ToneHz = 316.67, Seed = 2 }, "0110001101");
        var frames = Mains.Hear(
            [.. one.Zip(other, (a, b) => (a + b) / 2)],
            RateHz,
            Mains.Told(Mains.Decabit, 216.67, 316.67)
        );
        Assert.Equal(
            [(217.0, Word), (317.0, "0110001101")],
            frames.Select(frame => (Math.Round(frame.FrequencyHz), frame.Bits)).Order()
        );
    }

    [Fact]
    public void A_transmitter_that_restarts_its_phase_is_still_read()
    {
        var protocol = Mains.Get("ricontic-b");
        string bits = Mains.RandomBits(protocol, 3);
        float[] samples = Mains.With(protocol, _mains with { LevelPercent = 0 }, bits);
        var random = new Random(1);
        AddTone(samples, Mains.FirstS, protocol.StartS, 0.01, 0);
        foreach (int slot in Enumerable.Range(0, 50).Where(slot => bits[slot] == '1'))
        {
            AddTone(samples, Mains.FirstS + protocol.SlotStartS(slot), protocol.PulseS, 0.01, random.NextDouble());
        }

        var frame = Assert.Single(Mains.Hear(samples, RateHz, Mains.Told(protocol, 216.67)));
        Assert.Equal((bits, true), (frame.Bits, frame.IsTelegram));
        Assert.Equal(216.67, frame.FrequencyHz, 0.05);
    }

    [Fact]
    public void A_doubtful_frame_is_rejected_with_its_reason()
    {
        string? Code(Action<float[]> spoil, string bits = Word, double minimumPercent = 0, double cutS = 0)
        {
            float[] samples = Mains.With(Mains.Decabit, _mains, bits);
            spoil(samples);
            var options = Mains.Told(Mains.Decabit, 216.67) with { MinimumLevelPercent = minimumPercent };
            return Assert.Single(Mains.Hear(samples[..^(int)(cutS * RateHz)], RateHz, options)).Rejection?.Code;
        }

        Assert.Null(Code(_ => { }));
        Assert.Equal("pulse_count", Code(_ => { }, "1001110000"));
        Assert.Equal("below_minimum", Code(_ => { }, minimumPercent: 2));
        Assert.Equal("cut_off", Code(_ => { }, cutS: Mains.PauseS + 0.5));
        Assert.Equal("no_mains", Code(samples => Array.Clear(samples, (int)((Mains.FirstS + 4.3) * RateHz), RateHz)));
    }

    [Fact]
    public void A_half_pulse_makes_a_frame_unsure_and_several_make_it_doubtful()
    {
        Frame WithHalfPulses(Protocol protocol, string bits, int count)
        {
            var slots = Enumerable.Range(6, bits.Length - 6).Where(slot => bits[slot] == '0').Take(count).ToList();
            float[] withPulses = Mains.With(
                protocol,
                _mains,
                string.Concat(bits.Select((bit, slot) => slots.Contains(slot) ? '1' : bit))
            );
            float[] samples =
            [
                .. Mains.With(protocol, _mains, bits).Zip(withPulses, (silent, sent) => (silent + sent) / 2),
            ];
            return Assert.Single(Mains.Hear(samples, RateHz, Mains.Told(protocol, 216.67)));
        }

        var ricontic = Mains.Get("ricontic-b");
        Assert.InRange(WithHalfPulses(ricontic, Mains.RandomBits(ricontic, 1), count: 1).Confidence, 0, 0.9);
        Assert.Equal("doubtful", WithHalfPulses(ricontic, Mains.RandomBits(ricontic, 1), count: 4).Rejection?.Code);
        Assert.False(WithHalfPulses(Mains.Decabit, Word, count: 1).IsTelegram);
    }

    [Fact]
    public void A_telegram_that_falls_on_the_longer_raster_of_the_one_before_is_not_taken_for_its_rest()
    {
        var protocol = Mains.Get("ricontic-b");
        var transmitter = new Transmitter(_mains);
        string[] sent = [Mains.RandomBits(protocol, 1), Mains.RandomBits(protocol, 2)];
        transmitter.Send(protocol, sent[0], Mains.FirstS);
        transmitter.Send(protocol, sent[1], Mains.FirstS + 100 * protocol.PitchS);
        var samples = new float[140 * RateHz];
        transmitter.Fill(samples);
        Assert.Equal(sent, Mains.Hear(samples, RateHz, new()).Select(frame => frame.Bits));
    }

    [Fact]
    public void A_frame_across_lost_samples_is_rejected_and_the_next_is_not()
    {
        float[] samples = Mains.With(Mains.Decabit, _mains, Word, Word);
        var (receiver, frames) = (new Receiver(RateHz, Mains.Told(Mains.Decabit, 216.67)), new List<Frame>());
        receiver.Process(samples.AsSpan(0, 9 * RateHz), frames);
        receiver.MarkGap();
        receiver.Process(samples.AsSpan(9 * RateHz), frames);
        Assert.Equal(["gap", null], frames.Select(frame => frame.Rejection?.Code));
    }

    [Theory]
    [InlineData("ricontic-b")]
    [InlineData("semagyr-50a")]
    [InlineData("pulsadis")]
    [InlineData("decabit")]
    public void Joining_in_the_middle_of_a_telegram_gives_no_shifted_one(string name)
    {
        var protocol = Mains.Get(name);
        ForAll(Gen.Select(Gen.Int[0, 1000], Gen.Double[0.1, 0.6]), 6, drawn =>
        {
            float[] samples = Mains.With(
                protocol,
                _mains with
                {
                    NoisePercent = 0.04,
                },
                Mains.RandomBits(protocol, drawn.Item1),
                Mains.RandomBits(protocol, 7)
            );
            var frames = Mains.Hear(
                samples[(int)((Mains.FirstS + drawn.Item2 * protocol.DurationS) * RateHz)..],
                RateHz,
                Mains.Told(protocol, 216.67)
            );
            Assert.Equal(
                [Mains.RandomBits(protocol, 7)],
                frames.Where(frame => frame.IsTelegram).Select(frame => frame.Bits)
            );
        });
    }

    [Fact]
    public void Transients_and_swelling_noise_give_no_telegram()
    {
        var samples = new float[1800 * 1000];
        new Transmitter(new SimulatedMains { SampleRateHz = 1000, TransientsPerS = 2 }).Fill(samples);
        double[] drive = Noise(samples.Length, seed: 4);
        double swell = 0;
        for (int i = 0; i < samples.Length; i++)
        {
            swell += (drive[i] - swell) / 500;
            samples[i] += (float)(0.1 * swell * double.SinPi(2 * 183.0 * i / 1000));
        }

        Assert.DoesNotContain(Mains.Hear(samples, 1000, Mains.Told(Mains.Decabit, 183.33)), frame => frame.IsTelegram);
        Assert.DoesNotContain(Mains.Hear(samples, 1000, new ReceiverOptions()), frame => frame.IsTelegram);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void The_steady_state_allocates_nothing(bool isTold)
    {
        var (transmitter, block, frames) = (new Transmitter(_mains), new float[200], new List<Frame>());
        var receiver = new Receiver(
            RateHz,
            isTold ? Mains.Told(Mains.Get("ricontic-b"), 216.67) : new ReceiverOptions()
        );
        int allocating = 0;
        for (int i = 0; i < 6000; i++)
        {
            transmitter.Fill(block);
            long before = GC.GetAllocatedBytesForCurrentThread();
            receiver.Process(block, frames);
            allocating += i >= 1000 && GC.GetAllocatedBytesForCurrentThread() > before ? 1 : 0;
        }

        // Noise that looks like a start pulse is an event, and is looked into.
        Assert.InRange(allocating, 0, 5);
    }

    [Fact]
    public void A_tone_above_half_the_rate_is_refused() =>
        Assert.Contains(
            "above half the sample rate",
            Assert.Throws<ArgumentException>(() => new Receiver(400, Mains.Told(Mains.Decabit, 216.67))).Message
        );

    private static void AddTone(float[] samples, double fromS, double lengthS, double amplitude, double turns)
    {
        for (int i = (int)(fromS * RateHz); i < (fromS + lengthS) * RateHz; i++)
        {
            samples[i] += (float)(amplitude * double.SinPi(2 * (216.67 * i / RateHz + turns)));
        }
    }
}
