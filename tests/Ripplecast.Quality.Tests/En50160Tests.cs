using Ripplecast.Quality;

namespace Ripplecast.Tests.Quality;

public sealed class En50160Tests
{
    private static readonly QualityInterval _sound = new()
    {
        DurationS = 600,
        NominalHz = 50,
        FrequenciesHz = [50],
        VoltageV = 230,
        VoltagePercent = 100,
        Plt = 0.4,
        ThdPercent = 3,
        HarmonicsPercent = [100, 0, 1, 0, 3],
        Signalling = [new(175, 2, AboveLimitS: 0)],
    };

    [Theory]
    [InlineData(50, true)]
    [InlineData(51, false)]
    public void A_harmonic_may_exceed_its_limit_for_a_twentieth_of_the_week(int intervals, bool isMet)
    {
        var checks = Assess(intervals, _sound with { HarmonicsPercent = [100, 0, 1, 0, 6.1] });
        Assert.Equal(isMet ? [] : [5], checks.Where(check => check.Met == false).Select(check => check.Order));
        Assert.Null(checks.Single(check => check.Order == 6).Met);
    }

    [Theory]
    [InlineData(86, false, 0)]
    [InlineData(84, false, 1)]
    [InlineData(84, true, 0)]
    public void One_low_interval_breaks_only_the_outer_limit_and_only_if_it_is_unflagged(
        double percent,
        bool isFlagged,
        int broken
    ) =>
        Assert.Equal(
            broken,
            Assess(1, _sound with { VoltagePercent = percent, Flagged = isFlagged }).Count(check => check.Met == false)
        );

    [Fact]
    public void The_voltage_is_not_judged_without_a_scale() =>
        Assert.All(
            En50160.Assess([_sound with { VoltageV = null }]).Where(check => check.Quantity == LimitedQuantity.Voltage),
            check => Assert.Null(check.Met)
        );

    [Fact]
    public void The_signalling_voltage_is_judged_on_its_worst_day()
    {
        var check = Assess(2, _sound with { Signalling = [new(175, 10, AboveLimitS: 600)] })[^1];
        Assert.Equal((false, 10), (check.Met, check.Highest));
        Assert.Equal(100 * 142 / 144.0, check.WithinPercent!.Value, 1e-9);
    }

    [Theory]
    [InlineData(175, 9)]
    [InlineData(500, 9)]
    [InlineData(1000, 5)]
    [InlineData(1650, 5)]
    public void The_signalling_limit_falls_with_the_tone(double toneHz, double percent) =>
        Assert.Equal(percent, En50160.SignallingLimitPercent(toneHz), 1e-9);

    /// <summary>A week that begins with some odd intervals.</summary>
    private static IReadOnlyList<LimitCheck> Assess(int oddCount, QualityInterval odd) =>
        En50160.Assess(Enumerable.Range(0, 1008).Select(i => (i < oddCount ? odd : _sound) with { OffsetS = 600 * i }));
}
