using NodaTime;
using Ripplecast.Forecasting;
using static Ripplecast.Tests.Forecasting.Loads;

namespace Ripplecast.Tests.Forecasting;

public sealed class WeatherErrorTests
{
    private const int PastHours = 20 * 168;

    private static readonly double[] _dailyC = Noise(200, seed: 7, deviation: 4);

    [Fact]
    public void A_band_widens_by_the_response_times_the_error()
    {
        var forecaster = Learn(Heated(kwPerDegree: 0.2));
        var exact = forecaster.ForecastIn(Weather, At(PastHours), 168);
        var unsure = forecaster.ForecastIn(Weather, WeatherError.Growing(1, 3), At(PastHours), 168);

        // An error of 2.9 °C moves this load by 0.57 kW, and p10 to p90 spans 2.56 of those.
        Assert.Equal(exact.Hours.Select(hour => hour.Mean), unsure.Hours.Select(hour => hour.Mean));
        Assert.InRange(unsure.Hours.TakeLast(24).Average(WidthKw), 1.15, 1.75);
        Assert.InRange(unsure.Hours.Take(24).Average(WidthKw), 0.45, 0.8);
        Assert.InRange(exact.Hours.Average(WidthKw), 0, 0.35);
        Assert.True(unsure.Days[5].P90Kwh - unsure.Days[5].P10Kwh > 3 * (exact.Days[5].P90Kwh - exact.Days[5].P10Kwh));
    }

    [Fact]
    public void A_meter_that_ignores_the_weather_keeps_its_band()
    {
        var forecaster = Learn(Heated(kwPerDegree: 0));
        double exactKw = forecaster.ForecastIn(Weather, At(PastHours), 168).Hours.Average(WidthKw);
        var unsure = forecaster.ForecastIn(Weather, WeatherError.Typical, At(PastHours), 168);
        Assert.InRange(unsure.Hours.Average(WidthKw) / exactKw, 1, 1.03);
    }

    [Fact]
    public void An_archive_knows_only_the_past_and_learns_its_providers_error()
    {
        // This provider is too warm by 1 °C on the first day, 2 °C on the second, and so on.
        var archive = new WeatherForecastArchive(
            Enumerable
                .Range(0, 100)
                .Select(day => new IssuedWeather(
                    At(24 * day),
                    Enumerable
                        .Range(0, 168)
                        .ToDictionary(
                            lead => At(24 * day + lead),
                            lead => new HourWeather(
                                Weather(At(24 * day + lead)).TemperatureC + 1 + lead / 24,
                                double.NaN
                            )
                        )
                ))
        );

        Assert.Equal(Weather(At(60)).TemperatureC + 2, archive.AsOf(At(47))(At(60)).TemperatureC, 9);
        Assert.Equal(HourWeather.Unknown, archive.AsOf(At(-1))(At(5)));
        Assert.Equal(WeatherError.Typical.TemperatureC(84), archive.ErrorAsOf(At(72), Weather).TemperatureC(84), 9);
        var learnt = archive.ErrorAsOf(At(24 * 90), Weather);
        AssertClose([1, 4, 7], [learnt.TemperatureC(12), learnt.TemperatureC(84), learnt.TemperatureC(156)], 0.2);
    }

    /// <summary>The sun stands 66.1° high in Zurich at noon in June, and 19.2° in December.</summary>
    [Theory]
    [InlineData(6, 10, 57, 66.1)]
    [InlineData(12, 10, 54, 19.2)]
    public void A_clear_noon_follows_the_suns_height(int month, int hour, int minute, double degrees)
    {
        var sky = new SkyModel(47.37, 8.54);
        var start = Instant.FromUtc(2026, month, 21, hour, minute);
        double sine = Math.Sin(double.DegreesToRadians(degrees));
        double clearWPerM2 = sky.IrradianceWPerM2(start, cloudCover: 0);
        Assert.Equal(1098 * sine * Math.Exp(-0.057 / sine), clearWPerM2, tolerance: 4);
        Assert.Equal(clearWPerM2 / 4, sky.IrradianceWPerM2(start, cloudCover: 1), 9);
        Assert.Equal(0, sky.IrradianceWPerM2(start + Duration.FromHours(12), cloudCover: 0));
    }

    private static double WidthKw(ForecastHour hour) => hour.Quantile(0.9) - hour.Quantile(0.1);

    private static HourWeather Weather(Instant time)
    {
        double days = (time - Start).TotalDays + 1;
        return new HourWeather(2 + double.Lerp(_dailyC[(int)days], _dailyC[(int)days + 1], days % 1), double.NaN);
    }

    private static IEnumerable<LoadHour> Heated(double kwPerDegree) =>
        Make(PastHours, time => Evening(time) + kwPerDegree * (17 - Weather(time).TemperatureC))
            .Select(hour => hour.In(Weather(hour.Start)));
}
