using static Ripplecast.Tests.Support.KnownMains;

namespace Ripplecast.Quality.Tests;

/// <summary>Each limit of EN 50160, from the samples to the verdict.</summary>
public sealed class VerdictTests
{
    private const double ShortS = 70;
    private const int WideRateHz = 4000;
    private const int LowRateHz = 400;

    [Theory]
    [InlineData(50.02, 0)]
    [InlineData(50.6, 1)]
    [InlineData(46.8, 2)]
    public void The_frequency_breaks_its_narrow_and_then_its_wide_limit(double hz, int broken) =>
        Assert.Equal(
            Enumerable.Repeat(LimitedQuantity.Frequency, broken),
            Broken(Make(ShortS, LowRateHz, t => Sine(hz, t)), LowRateHz).Select(check => check.Quantity)
        );

    /// <summary>
    /// The other level begins 20 s before the end of the first interval, when it still looks like a dip or a swell.
    /// </summary>
    [Theory]
    [InlineData(100, 900, 0)]
    [InlineData(83, 50, 0)]
    [InlineData(88, 900, 1)]
    [InlineData(83, 900, 2)]
    [InlineData(112, 900, 2)]
    public void A_voltage_that_lasts_over_a_minute_breaks_its_limits(double percent, double lengthS, int broken)
    {
        var (intervals, events) = Measure(
            Stepped(1800, LowRateHz, (580, percent), (580 + lengthS, 100)),
            LowRateHz,
            Scaled
        );
        var reflagged = En50160.Reflag(intervals, events).ToList();
        Assert.Equal(lengthS < 60 ? 2 : 0, reflagged.Count(interval => interval.Flagged));

        // Earlier releases stored each interval that an event had touched as flagged, and counted no events.
        var stored = intervals.Select(interval => interval with { Flagged = events.Count > 0, Events = null });
        Assert.All([reflagged, En50160.Reflag(stored, events)], week =>
            Assert.Equal(
                broken,
                En50160.Assess(week).Count(check => check is { Quantity: LimitedQuantity.Voltage, Met: false })
            )
        );
    }

    [Fact]
    public void Each_harmonic_breaks_its_own_limit_and_together_they_break_that_of_the_distortion()
    {
        var limits = En50160.Assess([]).Where(check => check.Order is not null).ToList();
        float[] With(double shareOfLimit) =>
            Make(3, WideRateHz, t =>
                Sine(50, t)
                + limits.Sum(limit =>
                    shareOfLimit * limit.HighLimit / 100 * Sine(50 * limit.Order!.Value, t + 0.001 * limit.Order.Value)
                )
            );

        Assert.Empty(Broken(With(0.6), WideRateHz));
        Assert.Equal(
            [null, .. limits.Select(limit => limit.Order)],
            Broken(With(1.05), WideRateHz).Select(check => check.Order)
        );
    }

    [Theory]
    [InlineData(8, false)]
    [InlineData(10, true)]
    public void A_tone_breaks_the_limit_of_the_signalling_voltage(double percent, bool isBroken)
    {
        float[] samples = Make(ShortS, WideRateHz, t => Sine(50, t) + percent / 100 * Sine(175, t));
        Assert.Equal(
            isBroken,
            Broken(samples, WideRateHz, 175).Exists(check => check.Quantity == LimitedQuantity.Signalling)
        );
    }

    [Theory]
    [InlineData(0.001, true)]
    [InlineData(0.004, false)]
    public void Two_hours_of_flicker_break_its_limit(double swing, bool isMet)
    {
        var (intervals, _) = Measure(
            Make(7300, LowRateHz, t => (1 + swing * Sine(8.8, t)) * Sine(50, t)),
            LowRateHz,
            Scaled
        );
        Assert.Equal(isMet, En50160.Assess(intervals).Single(check => check.Quantity == LimitedQuantity.Plt).Met);
    }

    private static List<LimitCheck> Broken(float[] samples, int rateHz, params double[] tonesHz)
    {
        var (intervals, events) = Measure(samples, rateHz, Scaled with { SignallingTonesHz = tonesHz });
        return [.. En50160.Assess(En50160.Reflag(intervals, events)).Where(check => check.Met == false)];
    }
}
