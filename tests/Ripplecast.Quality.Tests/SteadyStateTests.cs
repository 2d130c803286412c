using CsCheck;
using Ripplecast.Quality;
using static Ripplecast.Tests.Support.KnownMains;

namespace Ripplecast.Tests.Quality;

/// <summary>Frequency, voltage, harmonics and signalling voltage.</summary>
public sealed class SteadyStateTests
{
    [Theory]
    [InlineData(48_000, 49.31, 40)]
    [InlineData(44_100, 61.7, 40)]
    [InlineData(8000, 50, 40)]
    [InlineData(4000, 51.2, 34)]
    [InlineData(1000, 59.9, 7)]
    [InlineData(400, 50.1, 3)]
    public void Frequency_voltage_and_each_order_that_the_rate_carries_are_right(int rateHz, double mainsHz, int orders)
    {
        const double offset = 0.1;
        float[] samples = Make(25, rateHz, t =>
            offset + Sine(mainsHz, t) + 0.04 * Sine(2 * mainsHz, t) + 0.03 * Sine(orders * mainsHz, t)
        );
        var (intervals, events) = Measure(samples, rateHz, Scaled with { NominalVoltageV = 230 });
        var interval = Assert.Single(intervals);
        Assert.Empty(events);
        AssertClose([mainsHz, mainsHz, mainsHz], interval.FrequenciesHz, 0.001);
        Assert.Equal(230 * double.Hypot(1, 0.05), interval.VoltageV!.Value, 0.1);
        Assert.Equal(5, interval.ThdPercent!.Value, 0.1);
        AssertClose([100, 4, .. new double[orders - 3], 3], interval.HarmonicsPercent, 0.1);
    }

    [Fact]
    public void A_correction_multiplies_its_order_and_the_distortion_follows()
    {
        float[] samples = Make(5, 4000, t => Sine(50, t) + 0.03 * Sine(150, t) + 0.02 * Sine(250, t));
        var interval = Measure(
            samples,
            4000,
            new() { HarmonicCorrections = new Dictionary<int, double> { [5] = 2 } }
        ).Intervals[0];
        AssertClose([100, 0, 3, 0, 4], interval.HarmonicsPercent.Take(5), 0.01);
        Assert.Equal(5, interval.ThdPercent!.Value, 0.01);
    }

    [Fact]
    public void Without_a_scale_the_voltage_is_in_percent_of_the_usual_level()
    {
        var intervals = Measure(Stepped(1200, 400, (600, 104)), 400, new()).Intervals;
        Assert.All(intervals, interval => Assert.Null(interval.VoltageV));
        AssertClose([100, 100 * 104 / 102.0], intervals.Select(interval => interval.VoltagePercent), 0.05);
    }

    [Theory]
    [InlineData(1, false)]
    [InlineData(8, true)]
    public void Clipping_is_named_and_never_passes_for_harmonics(double cleanS, bool hasHarmonics)
    {
        var interval = Measure(Make(10, 8000, t => (t < cleanS ? 1 : 1.7) * Sine(50, t)), 8000, new()).Intervals[0];
        Assert.True(interval.Clipped);
        Assert.Equal(hasHarmonics, interval.HarmonicsPercent.Count > 0);
        Assert.InRange(interval.ThdPercent ?? 0, 0, 0.5);
    }

    [Theory]
    [InlineData(216.67, 3, 0)]
    [InlineData(340, 3, 0)]
    [InlineData(1050, 6, 6)]
    public void The_signalling_voltage_is_that_of_the_tone_alone(double toneHz, double percent, double aboveLimitS)
    {
        double Tone(double t) => t is > 6.5 and < 12.7 ? percent / 100 * Sine(toneHz, t) : 0;
        float[] samples = Make(20, 8000, t => Sine(50, t) + 0.05 * Sine(350, t) + Tone(t));
        var (intervals, events) = Measure(samples, 8000, Scaled with { SignallingTonesHz = [toneHz] });
        var level = Assert.Single(intervals[0].Signalling);
        Assert.Empty(events);
        Assert.InRange(level.HighestPercent, 0.94 * percent, 1.01 * percent);
        Assert.Equal(aboveLimitS, level.AboveLimitS);
    }

    [Fact]
    public void How_the_input_is_cut_into_blocks_changes_nothing()
    {
        const int rateHz = 16_000,
            gapAt = 30 * rateHz;
        float[] samples = Stepped(70, rateHz, (10.3, 60), (10.5, 100), (40, 0.5), (42, 120), (42.1, 100));
        string Run(int seed)
        {
            var (meter, results) = (
                new QualityMeter(rateHz, Scaled with { SignallingTonesHz = [175] }),
                new List<QualityResult>()
            );
            var random = new Random(seed);
            for (int at = 0, count; at < samples.Length; at += count)
            {
                count = Math.Min(random.Next(1, 1 << random.Next(1, 17)), (at < gapAt ? gapAt : samples.Length) - at);
                meter.Process(samples.AsSpan(at, count), results);
                if (at + count == gapAt)
                {
                    meter.MarkGap();
                }
            }

            meter.Finish(results);
            Assert.Equal(4, results.Count);
            return System.Text.Json.JsonSerializer.Serialize(results.Cast<object>());
        }

        string expected = Run(0);
        Gen.Int.Sample(seed => Assert.Equal(expected, Run(seed)), iter: 8, seed: "0000000000001", threads: 1);
    }

    [Fact]
    public void Noise_and_silence_give_no_result_and_a_late_mains_keeps_its_place_in_time()
    {
        var random = new Random(1);
        float[] samples = Make(1300, 400, t => t < 300 ? 0
            : t < 700 ? 0.1 * random.NextDouble()
            : Sine(50, t));
        var (intervals, events) = Measure(samples, 400, Scaled);
        Assert.Empty(events);
        Assert.Equal([(600, 600), (1200, 100)], intervals.Select(interval => (interval.OffsetS, interval.DurationS)));
        Assert.Equal(230, intervals[0].VoltageV!.Value, 0.05);
    }
}
