using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Forecasting.Calendars;

namespace Ripplecast.Tests.Forecasting;

public sealed class CacheTests
{
    private static readonly SiteCalendar _calendar = new(Zurich, "CH");

    public static TheoryData<ModelKind> Models => [.. Enum.GetValues<ModelKind>()];

    [Theory]
    [MemberData(nameof(Models))]
    public void A_loaded_forecaster_goes_on_bit_for_bit_as_the_saved_one(ModelKind model)
    {
        var options = new ForecastOptions
        {
            Model = model,
            Away = [new DateInterval(new(2026, 4, 1), new(2026, 4, 4))],
        };
        Forecaster kept = new(_calendar, options),
            loaded = new(_calendar, options);
        var random = new Random(1);
        for (int hour = 0; hour < 1500; hour++)
        {
            var start = SimulatedClock.Noon + Duration.FromHours(hour);
            double share = random.Next(3) / 2.0;
            double loadKw = hour < 30 ? 0 : History.LoadKw(hour) + 2 * share + random.NextDouble();
            var known = new LoadHour(start, hour % 97 == 0 ? double.NaN : loadKw)
            {
                RelayShares = hour < 200 ? null : new Dictionary<string, double> { ["boiler"] = share },
            }.In(hour < 400 ? HourWeather.Unknown : Weather(start));
            kept.Learn(known);
            loaded.Learn(known);
            if (hour % 37 == 1)
            {
                loaded = ForecasterCache.Load(ForecasterCache.Save(loaded, "house"), "house", _calendar, options)!;
                Assert.Equal(Describe(kept, start), Describe(loaded, start));
            }
        }
    }

    [Fact]
    public void One_that_is_damaged_or_was_saved_for_something_else_is_refused()
    {
        var options = new ForecastOptions();
        byte[] saved = ForecasterCache.Save(new Forecaster(_calendar), "house");
        byte[] flipped = [.. saved];
        flipped[^100] ^= 1;

        Assert.NotNull(ForecasterCache.Load(saved, "house", new SiteCalendar(Zurich, "CH"), options));
        Assert.All([flipped, saved[..^1], []], damaged =>
            Assert.Null(ForecasterCache.Load(damaged, "house", _calendar, options))
        );
        Assert.Null(ForecasterCache.Load(saved, "shop", _calendar, options));
        Assert.Null(ForecasterCache.Load(saved, "house", _calendar, options with { Model = ModelKind.Fourier }));
        Assert.Null(
            ForecasterCache.Load(
                saved,
                "house",
                _calendar,
                options with
                {
                    Excluded = [new(SimulatedClock.Noon, null)],
                }
            )
        );
        Assert.All<SiteCalendar>(
            [new(Zurich), new(DateTimeZone.Utc, "CH"), new(Zurich, "CH", [new(new(2026, 1, 5), new(2026, 1, 5))])],
            other => Assert.Null(ForecasterCache.Load(saved, "house", other, options))
        );
    }

    private static HourWeather Weather(Instant start) =>
        new(start.ToUnixTimeSeconds() / 3600 % 19, start.ToUnixTimeSeconds() % 701);

    private static List<double> Describe(Forecaster forecaster, Instant last)
    {
        var forecast = forecaster.ForecastIn(Weather, last + Duration.FromHours(1), 168);
        return
        [
            .. forecast.Hours.SelectMany(hour => new[] { hour.Mean, hour.Quantile(0.9) }),
            .. forecast.Days.Select(day => day.P10Kwh),
        ];
    }
}
