using System.Numerics;
using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Forecasting.Calendars;
using static Ripplecast.Tests.Forecasting.Loads;

namespace Ripplecast.Tests.Forecasting;

/// <summary>Homes as people have them: with new cars, holidays, solar roofs and odd weekends.</summary>
public sealed class HabitTests
{
    private const int Day = 24,
        Week = 168;
    private const double EveningDayKwh = 27;

    private static SiteCalendar Nowhere { get; } = new(Zurich);

    [Theory]
    [InlineData(7, 0.25)]
    [InlineData(21, 0.1)]
    public void A_new_car_is_followed_within_a_week_and_not_overshot(int nights, double tolerance)
    {
        var hours = Make(10 * Week, time => Evening(time) + Car(time, At(10 * Week - nights * Day)), 0.15);
        var forecast = After(hours);
        Assert.Equal(1, forecast.Days[0].MeanKwh / (EveningDayKwh + 28), tolerance);
        Assert.All(forecast.Hours, hour =>
            Assert.InRange(hour.Quantile(0.999), 0, 1.5 * hours.Max(past => past.LoadKw))
        );
    }

    [Fact]
    public void While_a_habit_is_in_doubt_the_band_is_wide_and_a_note_says_so()
    {
        Forecast AfterNights(int nights) =>
            After(Make(10 * Week, time => Evening(time) + Car(time, At(10 * Week - nights * Day)), 0.15));
        static double WidthKw(Forecast forecast) => forecast.Hours[2].Quantile(0.9) - forecast.Hours[2].Quantile(0.1);
        static bool Doubts(Forecast forecast) =>
            forecast.Notes.Any(note => note.Contains("habit", StringComparison.Ordinal));

        Assert.Equal([false, true, false], new[] { 0, 2, 28 }.Select(nights => Doubts(AfterNights(nights))));
        Assert.True(WidthKw(AfterNights(2)) > 8 * WidthKw(AfterNights(0)));
    }

    [Fact]
    public void One_wild_day_in_the_first_week_is_not_repeated() =>
        Assert.InRange(
            After(Make(5 * Day, time => Evening(time) + 2 * Car(time, At(4 * Day)), 0.15)).Hours.Sum(hour => hour.Mean),
            0.9 * 7 * EveningDayKwh,
            7 * (EveningDayKwh + 56.0 / 5)
        );

    [Theory]
    [InlineData(ModelKind.Auto)]
    [InlineData(ModelKind.DoubleSeasonal)]
    public void Zeros_from_before_the_sensor_existed_are_not_learnt(ModelKind model)
    {
        var real = Make(9 * Day, time => Evening(time), start: At(5 * Week));
        var forecaster = Learn([.. Make(5 * Week, _ => 0, 0), .. real], model);
        Assert.Equal(real.Count, forecaster.HoursLearnt);
        AssertFollows(forecaster.Forecast(At(5 * Week + 9 * Day), Week), time => Evening(time), 0.2);
    }

    [Theory]
    [InlineData(IsoDayOfWeek.Friday, IsoDayOfWeek.Saturday)]
    [InlineData(IsoDayOfWeek.Monday, IsoDayOfWeek.Thursday)]
    [InlineData(IsoDayOfWeek.Saturday, IsoDayOfWeek.Sunday)]
    public void A_site_rests_on_its_own_days_and_a_holiday_is_like_them(IsoDayOfWeek first, IsoDayOfWeek second)
    {
        var closed = new LocalDate(2026, 3, 4);
        double Shop(Instant time) =>
            time.InZone(Zurich) is { Hour: >= 8 and < 18 } local
            && local.DayOfWeek != first
            && local.DayOfWeek != second
            && local.Date != closed
                ? 10
                : 2;
        var forecaster = Learn(
            Make(8 * Week, Shop, 0.3),
            calendar: new SiteCalendar(Zurich, null, [new DateInterval(closed, closed)])
        );
        Assert.Equal([first, second], forecaster.RestDays);
        AssertFollows(forecaster.Forecast(At(8 * Week), Week), Shop, 1.2);
    }

    [Fact]
    public void Noise_alone_makes_no_rest_days() =>
        Assert.Equal(
            [IsoDayOfWeek.Saturday, IsoDayOfWeek.Sunday],
            Learn(Make(20 * Week, time => Evening(time), 0.5)).RestDays
        );

    [Fact]
    public void Sunshine_explains_a_roof_and_without_its_forecast_the_band_widens_by_day()
    {
        var forecaster = Learn(SolarHome(6 * Week));
        var known = forecaster.ForecastIn(time => new HourWeather(double.NaN, Sunshine(time)), At(6 * Week), Week);
        var unknown = forecaster.Forecast(At(6 * Week), Week);
        double Widening(int hour) =>
            (unknown.Hours[hour].Quantile(0.9) - unknown.Hours[hour].Quantile(0.1))
            / (known.Hours[hour].Quantile(0.9) - known.Hours[hour].Quantile(0.1));

        AssertFollows(known, SolarHomeKw, 0.5);
        Assert.InRange(Widening(12), 4, double.MaxValue);
        Assert.Equal(1, Widening(2), 0.3);
        Assert.Contains(unknown.Notes, note => note.Contains("without sunshine", StringComparison.Ordinal));
    }

    [Fact]
    public void Days_away_are_standby_and_do_not_spoil_the_return()
    {
        var options = Away(new LocalDate(2026, 2, 16), 14);
        var hours = Make(8 * Week, time => time < At(6 * Week) ? Evening(time) : 0.6, 0.03);
        Forecast From(int hour) => Backtest.LearnUntil(hours, At(hour), Nowhere, options).Forecast(At(hour), Day);

        // At first the quietest hours stand in, and then what the absence itself has shown.
        AssertFollows(From(6 * Week), _ => 1, 0.05);
        AssertFollows(From(7 * Week), _ => 0.6, 0.1);
        AssertFollows(From(8 * Week), time => Evening(time), 0.1);
        Assert.Empty(From(8 * Week).Notes);
    }

    [Fact]
    public void A_roof_goes_on_producing_while_nobody_is_there()
    {
        var forecaster = Backtest.LearnUntil(
            SolarHome(6 * Week),
            At(6 * Week),
            Nowhere,
            Away(new LocalDate(2026, 2, 16), 7)
        );
        var forecast = forecaster.ForecastIn(time => new HourWeather(double.NaN, Sunshine(time)), At(6 * Week), Week);
        AssertFollows(forecast, time => SolarHomeKw(time) - Evening(time) + 1, 0.7);
    }

    [Fact]
    public void The_first_hour_gives_a_typical_day_at_its_level()
    {
        var forecast = After(Make(1, _ => 0.4, 0));
        Assert.InRange(forecast.Hours[17].Mean / forecast.Hours[2].Mean, 2, 3.5);
        Assert.InRange(forecast.Hours.Average(hour => hour.Mean), 0.3, 0.6);
    }

    [Theory]
    [InlineData(0.004, 0.002)]
    [InlineData(-0.003, 0.02)]
    [InlineData(0.001, 0.1)]
    public void On_a_short_regular_series_with_a_trend_auto_is_no_worse_than_a_simpler_model(
        double kwPerHour,
        double noiseKw
    )
    {
        var hours = Make(
            6 * Week,
            time =>
                (time - Start).TotalHours is var t
                    ? 10 + kwPerHour * t + 2 * double.SinPi(t / 12) + double.CosPi(t / 4)
                    : 0,
            noiseKw
        );
        double Rmse(ModelKind model)
        {
            var accuracy = new Accuracy();
            foreach (
                var round in Backtest.Run(hours, Nowhere, new ForecastOptions { Model = model }, At(4 * Week), 25, 48)
            )
            {
                foreach (var pair in round.Forecast.Hours.Zip(round.ActualKw))
                {
                    accuracy.Add(pair.First, pair.Second);
                }
            }

            return accuracy.Rmse;
        }

        Assert.All(Enum.GetValues<ModelKind>(), model => Assert.InRange(Rmse(ModelKind.Auto) / Rmse(model), 0, 1.15));
    }

    [Fact]
    public void Quarters_follow_the_meters_pattern_and_keep_each_hours_energy()
    {
        var pattern = new QuarterPattern(Nowhere);
        double[] meansKw = [1, 2, 3, 0.01, 2];
        AssertClose([0, 0, -0.25, 0.25, 0, 0], pattern.OffsetsKw(Start, meansKw, 30)[..6], 1e-6);

        for (int hour = 0; hour < 4 * Week; hour++)
        {
            pattern.Learn(At(hour), 2, QuarterOffsets.Of(new Vector4(5, 1, 1, 1)));
        }

        double[][] offsetsKw = [.. pattern.OffsetsKw(At(4 * Week), meansKw, 15).Chunk(4)];
        AssertClose([2.4, -0.8, -0.8, -0.8], offsetsKw[4], 0.01);
        Assert.All(offsetsKw, hour => Assert.Equal(0, hour.Sum(), 1e-9));
        Assert.All(offsetsKw.Zip(meansKw), hour =>
            Assert.InRange(hour.First.Min() + hour.Second, -1e-12, double.MaxValue)
        );
    }

    [Theory]
    [InlineData("FR-BRE", 7, 14)]
    [InlineData("FR-75C", 7, 14)]
    [InlineData("NZ-BOP", 2, 6)]
    [InlineData("GB-LND", 12, 25)]
    [InlineData("PT-11", 4, 25)]
    public void A_region_whose_holidays_are_unknown_has_the_national_ones_and_a_warning(string code, int month, int day)
    {
        var calendar = new SiteCalendar(Zurich, code);
        Assert.True(calendar.IsHoliday(new LocalDate(2026, month, day)));
        Assert.Contains(code, calendar.Warning);
    }

    private static double Car(Instant time, Instant from) =>
        time >= from && time.InZone(Zurich).Hour is >= 1 and < 5 ? 7 : 0;

    private static ForecastOptions Away(LocalDate first, int days) =>
        new() { Away = [new DateInterval(first, first.PlusDays(days - 1))] };

    /// <summary>An arch by day, under clouds that change from day to day.</summary>
    private static double Sunshine(Instant time) =>
        time.InZone(Zurich) is var local
            ? Math.Max(0, -double.CosPi(local.Hour / 12.0)) * (500 + 400 * Math.Sin(local.DayOfYear * local.DayOfYear))
            : 0;

    private static double SolarHomeKw(Instant time) => Evening(time) - 0.008 * Sunshine(time);

    private static List<LoadHour> SolarHome(int hours) =>
        Make(hours, SolarHomeKw).ConvertAll(hour => hour with { IrradianceWPerM2 = Sunshine(hour.Start) });
}
