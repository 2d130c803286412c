using Ripplecast.Metering.Hours;

namespace Ripplecast.Tests.Metering;

public sealed class RunningQuarterTests
{
    private const long MinuteMs = 60_000;
    private static readonly long _startMs = SimulatedClock.Noon.ToUnixTimeMilliseconds();

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void The_quarter_so_far_counts_as_it_was_and_its_rest_at_the_present_load(bool isCounter)
    {
        var quarter = new RunningQuarter(isCounter);
        double kwh = 0;
        for (int minute = -5; minute <= 12; minute++)
        {
            double loadKw =
                minute < 0 ? 500
                : minute < 5 ? 10
                : 40;
            quarter.Add(new Reading(At(minute), isCounter ? kwh : loadKw));
            kwh += loadKw / 60;
        }

        Assert.Equal((5 * 10 + 10 * 40) / 15.0, quarter.ExpectedMean(At(12))!.Value, tolerance: 0.1);
    }

    [Fact]
    public void A_counter_that_falls_and_jumps_back_is_no_load()
    {
        var quarter = new RunningQuarter(isCounter: true);
        double[] countsKwh = [100, 100.1, 0, 100.3, 100.4];
        foreach (var (minute, kwh) in countsKwh.Index())
        {
            quarter.Add(new Reading(At(minute), kwh));
        }

        Assert.Equal(6, quarter.ExpectedMean(At(4))!.Value, tolerance: 1e-6);
    }

    [Fact]
    public void A_silent_meter_has_no_running_quarter()
    {
        var quarter = new RunningQuarter(isCounter: false);
        Assert.Null(quarter.ExpectedMean(At(0)));

        quarter.Add(new Reading(At(0), 5));

        Assert.Equal(5, quarter.ExpectedMean(At(10))!.Value, tolerance: 1e-6);
        Assert.Null(quarter.ExpectedMean(At(12)));
    }

    private static long At(int minute) => _startMs + minute * MinuteMs;
}
