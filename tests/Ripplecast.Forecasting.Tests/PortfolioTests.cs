using System.Numerics;
using Ripplecast.Forecasting;
using Ripplecast.Forecasting.Portfolios;
using static Ripplecast.Tests.Forecasting.Loads;

namespace Ripplecast.Tests.Forecasting;

public sealed class PortfolioTests
{
    private const int PastHours = 10 * 168,
        Homes = 16;
    private const double NoiseKw = 0.2;

    /// <summary>From p10 to p90 of a normal distribution.</summary>
    private const double DeviationsInBand = 2.563;

    [Theory]
    [InlineData(false, 4)]
    [InlineData(true, 16)]
    public void The_band_follows_how_far_the_meters_err_together(bool areAlike, double deviations)
    {
        var total = TotalOf(Enumerable.Range(0, Homes).Select(home => Home(seed: areAlike ? 0 : home)));
        double widthKw = total.Hours.Average(hour => hour.Quantile(0.9) - hour.Quantile(0.1));
        Assert.InRange(widthKw / (deviations * NoiseKw * DeviationsInBand), 0.85, 1.35);
    }

    [Fact]
    public void A_late_meter_and_a_new_one_count_in_full()
    {
        var steady = Enumerable.Range(0, 4).Select(Home);
        var total = TotalOf([.. steady, Home(4)[..^100], Home(5)[^100..], []]);
        AssertFollows(total, time => 6 * Evening(time), toleranceKw: 0.8);
        Assert.Equal(6 * 27, total.Days[0].MeanKwh, tolerance: 4);
        Assert.Contains("1 of 6", Assert.Single(total.Notes));
    }

    [Fact]
    public void A_portfolio_of_one_hour_has_a_band()
    {
        var total = TotalOf([Home(0)[^1..]]);
        Assert.All(total.Hours, hour => Assert.InRange(hour.Quantile(0.9) - hour.Quantile(0.1), 0.01, 10));
    }

    [Fact]
    public void A_quarter_hour_has_the_band_of_its_own_errors()
    {
        var hours = Home(0);
        var pattern = new QuarterPattern(Swiss);
        float[] noiseKw = [.. Noise(4 * PastHours, seed: 9, deviation: 0.4).Select(kw => (float)kw)];
        foreach (var (i, hour) in hours.Index())
        {
            pattern.Learn(hour.Start, hour.LoadKw, QuarterOffsets.Of(new Vector4(noiseKw.AsSpan(4 * i, 4))));
        }

        // Three quarters of the quarters' variance lies within their hour.
        var forecast = After(hours);
        double expectedKw = DeviationsInBand * Math.Sqrt(NoiseKw * NoiseKw + 0.75 * 0.4 * 0.4);
        var steps = pattern.Split(forecast.Hours, 15);
        Assert.InRange(steps.Average(step => step.Quantile(0.9) - step.Quantile(0.1)) / expectedKw, 0.9, 1.2);
        AssertClose(
            forecast.Hours.Select(hour => hour.Mean),
            steps.Chunk(4).Select(four => four.Average(one => one.Mean)),
            1e-6
        );
    }

    private static List<LoadHour> Home(int seed) =>
        [.. Noise(PastHours, seed, NoiseKw).Select((noiseKw, i) => new LoadHour(At(i), Evening(At(i)) + noiseKw))];

    private static Forecast TotalOf(IEnumerable<List<LoadHour>> meters)
    {
        var portfolio = new Portfolio(Swiss, new ForecastOptions(), WeatherError.Typical, At(PastHours), 48);
        foreach (var meter in meters)
        {
            Assert.Equal(meter.Count > 0, portfolio.Add(meter) is not null);
        }

        return portfolio.Forecast();
    }
}
