using Ripplecast.Forecasting;
using static Ripplecast.Tests.Forecasting.Loads;

namespace Ripplecast.Tests.Forecasting;

public sealed class EpisodeTests
{
    /// <summary>10:00 on the Wednesday of the seventh week.</summary>
    private const int FaultHour = 6 * 168 + 2 * 24 + 10;

    [Theory]
    [InlineData(8, EpisodeKind.Low)]
    [InlineData(700, EpisodeKind.High)]
    public void Three_hours_far_from_the_expected_load_are_one_episode(double faultKw, EpisodeKind kind)
    {
        var episode = Assert.Single(Learn(Building(faultKw, faultHours: 3)).Episodes);

        Assert.Equal((At(FaultHour), At(FaultHour + 3), kind), (episode.Start, episode.End, episode.Kind));
        Assert.Equal(At(FaultHour + 2), episode.Raised);
        Assert.Equal(3 * faultKw, episode.MeasuredKwh, 1e-6);
        Assert.Equal(3 * 270, episode.ExpectedKwh, tolerance: 40);
    }

    [Theory]
    [InlineData(700, 1)]
    [InlineData(300, 12)]
    public void One_wild_hour_and_a_small_lasting_departure_are_no_episode(double faultKw, int faultHours) =>
        Assert.Empty(Learn(Building(faultKw, faultHours)).Episodes);

    [Fact]
    public void A_moderate_departure_adds_up_over_the_hours()
    {
        Assert.Empty(Learn(Building(380, faultHours: 2)).Episodes);
        Assert.Equal(At(FaultHour), Assert.Single(Learn(Building(380, faultHours: 8)).Episodes).Start);
    }

    [Theory]
    [InlineData(0, 700, 0)]
    [InlineData(1, 340, 0)]
    [InlineData(3, 340, 1)]
    public void The_sensitivity_sets_how_much_evidence_is_needed(double sensitivity, double faultKw, int episodes)
    {
        var options = new ForecastOptions { UnusualSensitivity = sensitivity };

        var forecaster = Backtest.LearnUntil(Building(faultKw, faultHours: 3), At(FaultHour + 48), Swiss, options);

        Assert.Equal(episodes, forecaster.Episodes.Count);
    }

    private static List<LoadHour> Building(double faultKw, int faultHours)
    {
        var hours = Make(7 * 168, _ => 270, noiseKw: 10);
        for (int hour = FaultHour; hour < FaultHour + faultHours; hour++)
        {
            hours[hour] = new LoadHour(At(hour), faultKw);
        }

        return hours;
    }
}
