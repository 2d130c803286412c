using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Forecasting.Calendars;
using static Ripplecast.Tests.Forecasting.Loads;

namespace Ripplecast.Tests.Forecasting;

/// <summary>What breaks other forecasters.</summary>
public sealed class RobustnessTests
{
    private const int Week = 168;

    public static TheoryData<ModelKind> Models => [.. Enum.GetValues<ModelKind>()];

    public static MatrixTheoryData<ModelKind, string> ModelsAndChanges =>
        new(
            Enum.GetValues<ModelKind>(),
            [
                "Europe/Zurich 2026-03-26T00:00Z",
                "Europe/Zurich 2026-10-22T00:00Z",
                "Asia/Kolkata 2026-06-01T00:30Z",
                "Australia/Adelaide 2026-04-02T00:30Z",
            ]
        );

    [Theory]
    [MemberData(nameof(ModelsAndChanges))]
    public void The_evening_stays_the_evening_across_clock_changes_and_off_the_whole_hour(
        ModelKind model,
        string change
    )
    {
        var zone = DateTimeZoneProviders.Tzdb[change.Split(' ')[0]];
        var origin = Instant.FromDateTimeOffset(DateTimeOffset.Parse(change.Split(' ')[1], null));
        var forecast = After(
            Make(6 * Week, time => Evening(time, zone), 0.01, origin - Duration.FromHours(6 * Week)),
            model,
            new SiteCalendar(zone)
        );
        AssertFollows(forecast, time => Evening(time, zone), 0.08);
        Assert.Equal(
            forecast
                .Days.Skip(1)
                .SkipLast(1)
                .Select(day => (int)(zone.AtStartOfDay(day.Date.PlusDays(1)) - zone.AtStartOfDay(day.Date)).TotalHours),
            forecast.Days.Skip(1).SkipLast(1).Select(day => day.Hours)
        );
    }

    [Theory]
    [MemberData(nameof(Models))]
    public void One_hour_or_one_day_gives_a_rough_forecast_that_says_so(ModelKind model)
    {
        foreach (int hours in (int[])[1, 24])
        {
            var forecast = After(Make(hours, time => Evening(time), 0), model);
            Assert.True(forecast.IsWarmingUp);

            // From one hour, auto gives a typical day.
            bool isRough = model == ModelKind.Fourier || (model == ModelKind.Auto && hours == 1);
            AssertFollows(forecast, time => hours == 1 ? 1 : Evening(time), isRough ? 0.9 : 0.3);
            Assert.All(forecast.Hours, hour => Assert.InRange(hour.Quantile(0.9) - hour.Quantile(0.1), 0.01, 5));
        }
    }

    [Theory]
    [MemberData(nameof(Models))]
    public void Gaps_of_hours_or_months_are_never_read_as_zero(ModelKind model)
    {
        var hours = Make(24 * Week, time => Evening(time), 0.02);
        var kept = hours.Where((_, i) => i % 31 > 2 && i is not (> 5 * Week and < 18 * Week) && i < 23 * Week).ToList();
        foreach (var origin in (Instant[])[At(24 * Week), At(40 * Week)])
        {
            var forecast = Learn(kept, model).Forecast(origin, Week);
            AssertFollows(forecast, time => Evening(time), 0.15);
            Assert.Contains(forecast.Notes, note => note.Contains("missing", StringComparison.Ordinal));
        }
    }

    [Theory]
    [MemberData(nameof(Models))]
    public void A_constant_or_all_zero_series_is_forecast_as_it_is(ModelKind model)
    {
        foreach (double kw in (double[])[0, 3.5, 4e7])
        {
            var forecast = After(Make(4 * Week, _ => kw, 0), model);
            AssertFollows(forecast, _ => kw, 1e-4 * kw + 1e-6);
            Assert.All(forecast.Hours, hour => Assert.Equal(kw, hour.Quantile(0.9), 0.02 * kw + 1e-6));
        }
    }

    [Fact]
    public void One_car_charge_does_not_echo()
    {
        var hours = Make(
            8 * Week,
            time => Evening(time) + (time >= At(8 * Week - 12) && time < At(8 * Week - 6) ? 6 : 0),
            0.1
        );
        AssertFollows(After(hours), time => Evening(time), 0.3);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1.37)]
    public void A_stuck_meter_is_not_learnt_from(double stuckKw)
    {
        var hours = Make(6 * Week, time => Evening(time))
            .ConvertAll(hour => hour.Start >= At(5 * Week + 24) ? hour with { LoadKw = stuckKw } : hour);
        var forecast = After(hours);
        AssertFollows(forecast, time => Evening(time), 0.2);
        Assert.Contains(forecast.Notes, note => note.Contains("stuck", StringComparison.Ordinal));
    }

    [Fact]
    public void A_plug_that_is_often_off_is_not_stuck()
    {
        static double Lamp(Instant time) => Evening(time) - 1;
        AssertFollows(After(Make(4 * Week, Lamp, 0)), Lamp, 0.01);
    }

    [Theory]
    [InlineData(8, 0.02)]
    [InlineData(60, 0.2)]
    public void A_lasting_doubling_is_followed_within_two_weeks(int weeksBefore, double noiseKw)
    {
        var forecast = After(
            Make((weeksBefore + 2) * Week, time => Evening(time) * (time >= At(weeksBefore * Week) ? 2 : 1), noiseKw),
            calendar: new SiteCalendar(Zurich)
        );
        Assert.Equal(
            1,
            forecast.Hours.Sum(hour => hour.Mean) / forecast.Hours.Sum(hour => 2 * Evening(hour.Time)),
            0.1
        );
    }

    [Theory]
    [MemberData(nameof(Models))]
    public void Export_is_forecast_only_where_there_has_been_some(ModelKind model)
    {
        static double Solar(Instant time) => time.InZone(Zurich).Hour is >= 10 and < 15 ? -2 : 0.5;
        AssertFollows(After(Make(5 * Week, Solar, 0.02), model), Solar, 0.12);

        var fading = Make(5 * Week, time => 2 - (time - Start).TotalDays / 15, 0.3)
            .ConvertAll(hour => hour with { LoadKw = Math.Max(0, hour.LoadKw) });
        Assert.All(After(fading, model).Hours, hour => Assert.True(hour.Mean >= 0 && hour.Quantile(0.01) >= 0));
    }

    [Fact]
    public void An_excluded_period_is_a_gap()
    {
        var bad = new Interval(At(3 * Week), At(4 * Week));
        var hours = Make(4 * Week + 5, time => bad.Contains(time) ? 50 : Evening(time));
        var forecaster = Backtest.LearnUntil(hours, Instant.MaxValue, Swiss, new ForecastOptions { Excluded = [bad] });
        Assert.Equal(
            After(hours.FindAll(hour => !bad.Contains(hour.Start))).Hours.Select(hour => hour.Mean),
            forecaster.Forecast(At(4 * Week + 5), Week).Hours.Select(hour => hour.Mean)
        );
    }
}
