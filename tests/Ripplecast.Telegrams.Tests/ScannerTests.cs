using Ripplecast.Telegrams;
using Ripplecast.Telegrams.Scanning;

namespace Ripplecast.Tests.Telegrams;

public sealed class ScannerTests
{
    private static readonly SimulatedMains _mains = new()
    {
        SampleRateHz = 2000,
        ToneHz = 232,
        MainsHz = 49.95,
    };

    [Theory]
    [InlineData(1.25, 0.9, 0.24, 0.46, 30)]
    [InlineData(3.0, 0.5, 0.8, 0.25, 24)]
    [InlineData(0.4, 0, 0.4, 0, 12)]
    [InlineData(2.1, 0, 3.4, 0, 16)]
    [InlineData(1.665, 0.8, 1.7, 0.8, 22)]
    [InlineData(6.0, 2.0, 4.0, 2.0, 14)]
    public void An_unknown_raster_is_measured_well_enough_to_be_received(
        double startS,
        double startGapS,
        double pulseS,
        double gapS,
        int slots
    )
    {
        var protocol = new Protocol("unknown", startS, startGapS, pulseS, gapS, slots);
        string[] sent =
        [
            .. Enumerable
                .Range(1, 3)
                .Select(seed =>
                    $"11{Mains.RandomBits(protocol with { Slots = slots - 5, Ones = (slots - 5) / 2 }, seed)}011"
                ),
        ];
        float[] samples = Mains.With(protocol, _mains, sent);
        var report = Scan(samples);
        var tone = Assert.Single(report.Tones);
        Assert.Equal(49.95, report.MainsHz, 0.002);
        Assert.Equal(3, report.HarmonicsPercent[5], 0.15);
        Assert.Equal(232, tone.FrequencyHz, 0.05);
        Assert.Empty(tone.Ranking);
        Assert.Empty(report.Warnings);

        var timing = tone.Timing!;
        AssertClose(
            [startS, startGapS, pulseS, gapS, slots],
            [timing.StartS, timing.StartGapS, timing.PulseS, timing.GapS, timing.Slots],
            0.015
        );
        Assert.Equal(sent, Mains.Hear(samples, 2000, Mains.Told(timing, tone.FrequencyHz)).Select(frame => frame.Bits));
    }

    [Fact]
    public void Rasters_that_are_nearly_alike_are_ranked()
    {
        var protocol = Mains.Get("semagyr-50a");
        var ranking = Assert
            .Single(Scan(Mains.With(protocol, _mains, Mains.RandomBits(protocol, 1))).Tones)
            .Ranking.Select(ranked => ranked.Name)
            .ToList();
        Assert.Equal("semagyr-50a", ranking[0]);
        Assert.Contains("landis-gyr", ranking);
    }

    [Fact]
    public void Clipping_a_weak_input_and_automatic_gain_are_warned_of()
    {
        float[] samples = Mains.With(Mains.Decabit, _mains, "1001110010");
        string Warning(Func<float, int, float> change) => Assert.Single(Scan([.. samples.Select(change)]).Warnings);
        Assert.Contains("clips", Warning((sample, _) => Math.Clamp(1.6f * sample, -1, 1)));
        Assert.Contains("weak", Warning((sample, _) => sample / 100));
        Assert.Contains("automatic gain", Warning((sample, i) => sample * (1 - 0.5f * MathF.Exp(-i / 8000f))));
    }

    private static ScanReport Scan(float[] samples)
    {
        var scanner = new Scanner(2000, new ReceiverOptions(), mostS: 600);
        scanner.Process(samples);
        return scanner.Finish();
    }
}
