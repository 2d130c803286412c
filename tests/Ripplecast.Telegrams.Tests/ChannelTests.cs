using Ripplecast.Telegrams;
using Ripplecast.Telegrams.Channels;

namespace Ripplecast.Tests.Telegrams;

/// <summary>How a receiver acquires channels, and what they change about its decisions.</summary>
public sealed class ChannelTests
{
    private const int RateHz = 2000;
    private const string Unbroken = "1111100000",
        ManyEdges = "0101010110";

    private static readonly SimulatedMains _clear = new()
    {
        SampleRateHz = RateHz,
        ToneHz = 283.33,
        LevelPercent = 1,
    };

    /// <summary>
    /// Mains on which an unbroken pulse is plain to see, but too near the noise to show that it is no swell.
    /// </summary>
    private static readonly SimulatedMains _faint = _clear with { LevelPercent = 0.12 };

    [Theory]
    [InlineData(Unbroken)]
    [InlineData("0000011111")]
    [InlineData(ManyEdges)]
    public void A_first_telegram_that_stands_clear_is_sure_at_once(string word)
    {
        var frame = Assert.Single(Mains.Hear(Mains.With(Mains.Decabit, _clear, word), RateHz, new()));
        Assert.Equal((word, true), (frame.Bits, frame is { IsTelegram: true, Confidence: >= Frame.SureConfidence }));
    }

    [Fact]
    public void A_faint_first_telegram_with_many_edges_is_accepted_at_once() =>
        Assert.Equal([null], Outcomes(Mains.With(Mains.Decabit, _faint, ManyEdges), new()));

    [Fact]
    public void A_frame_that_a_swell_could_explain_is_unconfirmed_until_it_is_repeated() =>
        Assert.Equal(["unconfirmed", null], Outcomes(Mains.With(Mains.Decabit, _faint, Unbroken, Unbroken), new()));

    [Theory]
    [InlineData("decabit", 283.33, 0.12, null)]
    [InlineData("decabit", 316.67, 0.12, "unconfirmed")]
    [InlineData("decabit", 283.33, 3, "unconfirmed")]
    [InlineData("zpa", 283.33, 0.12, "unconfirmed")]
    public void Only_a_channel_of_its_protocol_tone_and_level_backs_such_a_frame(
        string name,
        double toneHz,
        double percent,
        string? expected
    )
    {
        var options = new ReceiverOptions
        {
            Channels = [new RippleChannel(Mains.Get(name), toneHz, percent) { MainsHz = 50 }],
        };
        Assert.Equal([expected], Outcomes(Mains.With(Mains.Decabit, _faint, Unbroken), options));
    }

    [Fact]
    public void Two_utilities_are_two_channels_and_one_can_be_forgotten()
    {
        var ricontic = Mains.Get("ricontic-b");
        var (receiver, frames) = (new Receiver(RateHz, new()), new List<Frame>());
        receiver.Process(Mains.With(Mains.Decabit, _clear, ManyEdges, Unbroken), frames);
        receiver.Process(
            Mains.With(ricontic, _clear with { ToneHz = 216.67, LevelPercent = 2 }, Mains.RandomBits(ricontic, 1)),
            frames
        );
        receiver.Finish(frames);
        Assert.Equal(
            [("decabit", 283.3, 1.0, 2), ("ricontic-b", 216.7, 2.0, 1)],
            receiver.Channels.Select(one =>
                (one.Protocol.Name, Math.Round(one.FrequencyHz, 1), Math.Round(one.LevelPercent, 1), one.Telegrams)
            )
        );

        receiver.ForgetChannels(channel => channel.Protocol == ricontic);
        Assert.Equal("decabit", Assert.Single(receiver.Channels).Protocol.Name);
    }

    [Fact]
    public void An_unconfirmed_frame_acquires_no_channel()
    {
        var (receiver, frames) = (new Receiver(RateHz, new()), new List<Frame>());
        receiver.Process(Mains.With(Mains.Decabit, _faint, Unbroken), frames);
        receiver.Finish(frames);
        Assert.Single(frames);
        Assert.Empty(receiver.Channels);
    }

    [Fact]
    public void A_stored_channel_above_what_the_sample_rate_carries_is_passed_over()
    {
        var options = new ReceiverOptions { Channels = [new RippleChannel(Mains.Decabit, 1600, 2)] };
        Assert.Equal([null], Outcomes(Mains.With(Mains.Decabit, _clear, ManyEdges), options));
    }

    [Theory]
    [InlineData("landis-gyr", "semagyr-50a", true)]
    [InlineData("ricontic-b", "ricontic-b-180", true)]
    [InlineData("rwe", "rwe-modified", false)]
    [InlineData("pulsadis", "decabit", false)]
    public void Rasters_are_shared_only_if_each_slot_keeps_its_number(string one, string other, bool expected) =>
        Assert.Equal(expected, Mains.Get(one).SharesRasterWith(Mains.Get(other)));

    private static IEnumerable<string?> Outcomes(float[] samples, ReceiverOptions options) =>
        Mains.Hear(samples, RateHz, options).Select(frame => frame.Rejection?.Code);
}
