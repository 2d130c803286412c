using CsCheck;
using Ripplecast.Audio;
using Ripplecast.Quality;
using static Ripplecast.Tests.Support.KnownMains;

namespace Ripplecast.Tests.Quality;

public sealed class VoltageEventTests
{
    private const int RateHz = 4000;

    [Fact]
    public void Any_step_of_the_voltage_is_one_event_with_its_time_length_and_level() =>
        Gen.Select(
                Gen.Double[2, 3],
                Gen.Double[0.04, 1],
                Gen.OneOf(Gen.Double[0, 4], Gen.Double[6, 88], Gen.Double[112, 140])
            )
            .Sample(
                (atS, lengthS, percent) =>
                {
                    var found = Assert.Single(
                        Measure(Stepped(5, RateHz, (atS, percent), (atS + lengthS, 100)), RateHz, Scaled).Events
                    );
                    var kind =
                        percent < 5 ? VoltageEventKind.Interruption
                        : percent < 90 ? VoltageEventKind.Dip
                        : VoltageEventKind.Swell;
                    Assert.Equal(kind, found.Kind);
                    Assert.Equal(atS, found.OffsetS, 0.02);
                    Assert.Equal(lengthS, found.DurationS, 0.03);
                    Assert.Equal(percent, found.ExtremePercent, 0.5);
                },
                iter: 60,
                seed: "0000000000001",
                threads: 1
            );

    [Fact]
    public void A_voltage_that_hovers_at_the_threshold_is_one_event()
    {
        var found = Assert.Single(
            Measure(Stepped(8, RateHz, (2, 89), (3, 91), (4, 89), (5, 91.5), (6, 93)), RateHz, Scaled).Events
        );
        Assert.Equal(4, found.DurationS, 0.03);
    }

    [Fact]
    public void The_waveform_shows_the_cycles_before_and_after_the_start()
    {
        var found = Measure(Stepped(4, RateHz, (2, 50), (3, 100)), RateHz, Scaled).Events[0];
        var (startS, stepS, values) = found.Waveform;
        var points = values.Select((value, i) => (TimeS: found.OffsetS + startS + i * stepS, Value: value)).ToList();
        Assert.InRange(points[0].TimeS, 1.9, 1.96);
        Assert.InRange(points[^1].TimeS, 2.1, 2.2);
        Assert.All(points, point =>
            Assert.Equal((point.TimeS < 2 ? 100 : 50) * Sine(50.02, point.TimeS), point.Value, 5.0)
        );
    }

    [Fact]
    public void An_event_flags_every_interval_that_it_touches_and_is_reported_if_the_input_ends_in_it()
    {
        var (intervals, events) = Measure(Stepped(1900, 400, (1100, 0.2)), 400, Scaled);
        Assert.Equal([false, true, true, true], intervals.Select(interval => interval.Flagged));
        Assert.Equal(800, Assert.Single(events).DurationS, 0.03);
        Assert.Null(intervals[2].FrequencyHz);
        Assert.Empty(intervals[2].HarmonicsPercent);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Lost_samples_are_a_gap_and_no_event_whether_or_not_the_source_reports_them(bool isReported)
    {
        float[] samples = Stepped(25, RateHz);
        for (int lost = 5; lost < 80; lost += 7)
        {
            int at = 12 * RateHz + 3 * lost;
            var (meter, results) = (new QualityMeter(RateHz, Scaled), new List<QualityResult>());
            meter.Process(samples.AsSpan(0, at), results);
            if (isReported)
            {
                meter.MarkGap();
            }

            meter.Process(samples.AsSpan(at + lost), results);
            meter.Finish(results);
            var interval = Assert.IsType<QualityInterval>(Assert.Single(results));
            Assert.Equal((1, false), (interval.Gaps, interval.Flagged));
            Assert.Equal(50.02, interval.FrequencyHz!.Value, 0.001);
        }
    }

    [Fact]
    public void A_dip_of_one_cycle_that_turns_the_phase_is_no_gap()
    {
        float[] samples = Make(4, RateHz, t => t is > 2 and < 2.02 ? 0.5 * Sine(50, t + 0.002) : Sine(50, t));
        var (intervals, events) = Measure(samples, RateHz, Scaled);
        Assert.Equal((0, VoltageEventKind.Dip), (intervals[0].Gaps, Assert.Single(events).Kind));
    }

    [Fact]
    public void An_interruption_does_not_hide_the_low_voltage_before_and_after_it()
    {
        var (intervals, events) = Measure(Stepped(1800, 400, (10, 83), (900, 1), (902, 83)), 400, Scaled);
        Assert.Equal([true, false, true], events.Select(found => found.Variation));
        Assert.Equal([false, true, false], intervals.Select(interval => interval.Flagged));
        Assert.Equal(2, events[1].DurationS, 0.05);
    }

    [Fact]
    public void Setting_and_removing_the_scale_gives_no_event()
    {
        var (meter, results) = (new QualityMeter(RateHz, new()), new List<QualityResult>());
        double?[] scalesV = [null, 400, FullScaleV, 600, null];
        foreach (var (block, scaleV) in Stepped(10, RateHz).Chunk(2 * RateHz).Zip(scalesV))
        {
            meter.Options = new QualityOptions { FullScaleV = scaleV };
            meter.Process(block, results);
        }

        meter.Finish(results);
        Assert.False(Assert.IsType<QualityInterval>(Assert.Single(results)).Flagged);
    }

    [Theory]
    [InlineData(7)]
    [InlineData(3 * RateHz + 11)]
    public void Samples_that_are_not_numbers_are_a_gap_and_no_event(int count)
    {
        float[] raw = Stepped(20, RateHz);
        raw.AsSpan(5 * RateHz, count).Fill(float.NaN);
        var (meter, results) = (new QualityMeter(RateHz, Scaled), new List<QualityResult>());
        var placeholders = new List<Range>();
        foreach (float[] block in raw.Chunk(RateHz))
        {
            var samples = new PcmFormat(RateHz, 1, SampleFormat.F32).Extract(
                System.Runtime.InteropServices.MemoryMarshal.AsBytes(block.AsSpan()),
                0,
                new float[RateHz],
                placeholders
            );
            meter.MarkPlaceholders(placeholders);
            meter.Process(samples, results);
        }

        meter.Finish(results);
        var interval = Assert.IsType<QualityInterval>(Assert.Single(results));
        Assert.Equal((1, false), (interval.Gaps, interval.Flagged));
        Assert.Equal(230, interval.VoltageV!.Value, 0.2);
    }

    [Fact]
    public void A_strong_ripple_telegram_is_no_event() =>
        Assert.Empty(
            Measure(Make(10, RateHz, t => Sine(50, t) + (t % 1 < 0.5 ? 0.09 : 0) * Sine(168, t)), RateHz, Scaled).Events
        );

    [Fact]
    public void Without_a_scale_a_new_gain_becomes_the_usual_level_after_a_minute_and_an_outage_never_does()
    {
        var events = Measure(
            Stepped(500, 400, (20, 60), (150, 30), (150.2, 60), (200, 0.1), (400, 60)),
            400,
            new()
        ).Events;
        AssertClose([60, 0.2, 200], events.Select(found => found.DurationS), 0.03);
        Assert.Equal(50, events[1].ExtremePercent, 0.5);
    }
}
