using static Ripplecast.Tests.Support.KnownMains;

namespace Ripplecast.Tests.Quality;

public sealed class FlickerTests
{
    /// <summary>IEC 61000-4-15 gives these rectangular changes a Pst of 1, and allows an error of 5%.</summary>
    [Theory]
    [InlineData(230, 50, 2, 2.191, 1000)]
    [InlineData(230, 50, 39, 0.894, 400)]
    [InlineData(230, 50, 1620, 0.407, 2000)]
    [InlineData(120, 60, 39, 1.040, 1000)]
    [InlineData(120, 60, 1620, 0.548, 2000)]
    public void The_standards_test_signals_give_a_pst_of_one(
        double volts,
        double mainsHz,
        double changesPerMinute,
        double percent,
        int rateHz
    )
    {
        float[] samples = Make(600, rateHz, t => Rectangular(t, changesPerMinute, percent) * Sine(mainsHz, t), volts);
        Assert.Equal(1, Measure(samples, rateHz, Scaled).Intervals[0].Pst!.Value, 0.05);
    }

    [Fact]
    public void A_dc_offset_and_lost_samples_are_no_flicker()
    {
        float[] samples = Make(120, 1000, t => 0.3 + Sine(50, t < 60 ? t : t + 0.007));
        var interval = Measure(samples, 1000, new()).Intervals[0];
        Assert.InRange(interval.Pst!.Value, 0, 0.05);
        Assert.Equal(1, interval.Gaps);
    }

    [Fact]
    public void An_interruption_leaves_no_flicker_in_the_next_interval()
    {
        var intervals = Measure(Stepped(800, 400, (300, 0.1), (570, 100)), 400, Scaled).Intervals;
        Assert.Equal([true, false], intervals.Select(interval => interval.Flagged));
        Assert.InRange(intervals[1].Pst!.Value, 0, 0.05);
    }

    [Fact]
    public void Plt_is_the_cubic_mean_of_the_last_twelve_intervals()
    {
        float[] samples = Make(13 * 600, 400, t =>
            Rectangular(t, 39, (t is > 1200 and < 1800 ? 3 : 1) * 0.894) * Sine(50, t)
        );
        var intervals = Measure(samples, 400, Scaled).Intervals;
        Assert.All(intervals[..11], interval => Assert.Null(interval.Plt));
        Assert.All(intervals[11..], interval => Assert.Equal(Math.Cbrt((11 + 27) / 12.0), interval.Plt!.Value, 0.05));
    }

    [Fact]
    public void Less_than_a_minute_gives_no_pst() =>
        Assert.Null(Measure(Stepped(50, 400), 400, new()).Intervals[0].Pst);

    private static double Rectangular(double timeS, double changesPerMinute, double percent) =>
        1 + percent / 200 * Math.Sign(double.SinPi(changesPerMinute / 60 * (timeS + 7.503)));
}
