using CsCheck;
using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Forecasting.Calendars;
using static Ripplecast.Tests.Forecasting.Loads;

namespace Ripplecast.Tests.Forecasting;

public sealed class ForecasterTests
{
    private const int Week = 168;

    [Fact]
    public void Seasonal_naive_repeats_last_week()
    {
        var hours = Make(3 * Week, _ => 5, noiseKw: 1);
        AssertClose(
            hours.TakeLast(Week).Select(hour => hour.LoadKw),
            After(hours, ModelKind.SeasonalNaive).Hours.Select(hour => hour.Mean),
            1e-9
        );
    }

    [Fact]
    public void The_triple_seasonal_model_knows_the_month_and_the_double_one_does_not()
    {
        static double Truth(Instant time) => Evening(time) * (time.InZone(Zurich).Month is 12 or 1 or 2 ? 1.5 : 1);
        var hours = Make(104 * Week, Truth, 0.01, Instant.FromUtc(2024, 1, 14, 0, 0));
        AssertFollows(After(hours, ModelKind.TripleSeasonal), Truth, 0.08);
        Assert.All(After(hours, ModelKind.DoubleSeasonal).Hours, hour =>
            Assert.InRange(hour.Mean / Truth(hour.Time), 0.7, 0.8)
        );
    }

    [Fact]
    public void Quantiles_never_cross_and_parts_add_up_on_any_load() =>
        ForAll(
            Gen.Select(
                Gen.Enum<ModelKind>(),
                Gen.Frequency((8, Gen.Double[-5, 50]), (1, Gen.Const(double.NaN)), (1, Gen.Double[0, 1e6])).Array[
                    1,
                    500
                ]
            ),
            40,
            drawn =>
            {
                var (model, loads) = drawn;
                foreach (
                    var hour in After(
                        [new LoadHour(At(-1), 1), .. loads.Select((kw, i) => new LoadHour(At(i), kw, i % 30))],
                        model
                    ).Hours
                )
                {
                    double[] quantiles =
                    [
                        .. new[] { 0.001, 0.1, 0.3, 0.499, 0.5, 0.501, 0.9, 0.999 }.Select(hour.Quantile),
                    ];
                    Assert.All(quantiles, quantile => Assert.True(double.IsFinite(quantile)));
                    Assert.Equal(quantiles.Order(), quantiles);
                    Assert.Equal(hour.Mean, hour.Parts.Total, 1e-6 * (1 + Math.Abs(hour.Mean)));
                }
            }
        );

    [Fact]
    public void Bands_of_hours_and_of_days_are_those_of_the_noise()
    {
        var forecast = After(Make(40 * Week, time => 9 + Evening(time), noiseKw: 1));
        Assert.Equal(2 * 1.2816, forecast.Hours.Average(hour => hour.Quantile(0.9) - hour.Quantile(0.1)), 0.2);
        Assert.Equal(2 * 0.6745, forecast.Hours.Average(hour => hour.Quantile(0.75) - hour.Quantile(0.25)), 0.15);
        Assert.Equal(
            2 * 1.2816 * Math.Sqrt(24),
            forecast.Days.Where(day => day.Hours == 24).Average(day => day.P90Kwh - day.P10Kwh),
            3.5
        );
    }

    [Fact]
    public void Forecasting_changes_nothing_that_is_learnt_and_a_backtest_sees_no_later_load()
    {
        var hours = Make(5 * Week, time => Evening(time), 0.3);
        var last = Backtest
            .Run(hours, Swiss, new ForecastOptions(), At(Week), everyHours: 7, horizon: Week)
            .Last()
            .Forecast;
        Assert.Equal(
            After(hours.FindAll(hour => hour.Start < last.Origin))
                .Hours.Select(hour => (hour.Mean, hour.Quantile(0.9))),
            last.Hours.Select(hour => (hour.Mean, hour.Quantile(0.9)))
        );
    }

    [Fact]
    public void Holidays_and_closed_days_are_forecast_as_days_off()
    {
        var calendar = new SiteCalendar(
            Zurich,
            "CH-ZH",
            [new DateInterval(new LocalDate(2026, 3, 31), new LocalDate(2026, 3, 31))]
        );
        double Office(Instant time) =>
            time.InZone(Zurich)
                is {
                    Hour: >= 8 and < 17,
                    DayOfWeek: < IsoDayOfWeek.Saturday,
                    Date: not ({ Month: 3, Day: 31 } or { Month: 4, Day: 3 })
                }
                ? 10
                : 2;
        AssertFollows(After(Make(12 * Week - 1, Office), calendar: calendar), Office, 0.6);
    }

    [Theory]
    [InlineData("AU-VIC", "2026-11-03", true)]
    [InlineData("AU-NSW", "2026-11-03", false)]
    [InlineData("DE-BY", "2026-01-06", true)]
    [InlineData("de-HH", "2026-01-06", false)]
    [InlineData("GB-SCT", "2026-01-02", true)]
    [InlineData("US", "2026-11-26", true)]
    public void Holidays_go_by_region(string code, string date, bool isHoliday) =>
        Assert.Equal(
            isHoliday,
            new SiteCalendar(Zurich, code).IsHoliday(NodaTime.Text.LocalDatePattern.Iso.Parse(date).Value)
        );

    [Fact]
    public void Every_country_code_works_or_is_warned_of()
    {
        var letters = Enumerable.Range('A', 26).Select(letter => (char)letter).ToList();
        var calendars = letters
            .SelectMany(_ => letters, (a, b) => $"{a}{b}")
            .Where(code => code != "UK")
            .Select(code => new SiteCalendar(Zurich, code))
            .ToList();
        var year = new DateInterval(new LocalDate(2031, 1, 1), new LocalDate(2031, 12, 31));
        Assert.All(calendars, calendar => Assert.Equal(calendar.Warning is null, year.Any(calendar.IsHoliday)));
        Assert.Throws<FormatException>(() => new SiteCalendar(Zurich, "DEU"));
    }

    [Fact]
    public void Weather_is_used_and_its_absence_is_said_and_widens_the_band()
    {
        static double Temperature(Instant time) =>
            5 + 6 * Math.Sin((time - Start).TotalDays / 1.3) + 3 * Math.Sin((time - Start).TotalDays * 2.1);
        static double Heated(Instant time) => Evening(time) + 0.2 * (17 - Temperature(time));
        var forecaster = Learn(
            Make(10 * Week, Heated).Select(hour => hour with { TemperatureC = Temperature(hour.Start) })
        );
        Forecast with = forecaster.Forecast(At(10 * Week), Week, Temperature);
        Forecast without = forecaster.Forecast(At(10 * Week), Week);
        AssertFollows(with, Heated, 0.35);
        Assert.Empty(with.Notes);
        Assert.InRange(
            MathNet.Numerics.Statistics.Correlation.Pearson(
                with.Hours.Select(hour => hour.Parts.Weather),
                with.Hours.Select(hour => Temperature(hour.Time))
            ),
            -1,
            -0.95
        );
        Assert.Contains("without weather", Assert.Single(without.Notes));
        static double WidthKw(Forecast forecast) =>
            forecast.Hours.Average(hour => hour.Quantile(0.9) - hour.Quantile(0.1));
        Assert.InRange(WidthKw(without) / WidthKw(with), 3, 30);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void A_relays_load_is_found_within_a_tenth_and_one_with_no_effect_costs_under_a_percent(int seed)
    {
        var random = new Random(seed);
        int[] firstHours = [.. Enumerable.Range(0, 20).Select(_ => random.Next(0, 14))];
        double Share(Instant time) =>
            time.InZone(Zurich).Hour - firstHours[(time - Start).Days / 12] is >= 0 and < 3 ? 1 : 0;
        List<LoadHour> House(double boilerKw, bool hasRelay) =>
            Make(24 * Week, time => 1 + Evening(time) + boilerKw * Share(time), 0.3)
                .ConvertAll(hour =>
                    hour with
                    {
                        RelayShares = hasRelay
                            ? new Dictionary<string, double> { ["boiler"] = Share(hour.Start) }
                            : null,
                    }
                );

        var forecaster = Learn(House(2, hasRelay: true));
        Assert.Equal(2, forecaster.RelayKw["boiler"], 0.2);
        Assert.Equal(6, forecaster.Forecast(At(24 * Week), 24).Hours.Sum(hour => hour.Parts.Relays), 0.6);
        Assert.InRange(DayAheadRmse(House(2, hasRelay: true)) / DayAheadRmse(House(2, hasRelay: false)), 0, 0.95);
        Assert.InRange(DayAheadRmse(House(0, hasRelay: true)) / DayAheadRmse(House(0, hasRelay: false)), 0, 1.01);
    }

    [Fact]
    public void The_declaration_is_the_cheapest_one()
    {
        var costs = new ImbalanceCosts(ShortPerKwh: 4, SurplusPerKwh: 1);
        var pairs = Backtest
            .Run(Make(30 * Week, _ => 10, noiseKw: 1), Swiss, new ForecastOptions(), At(10 * Week), 24, 24)
            .SelectMany(round => round.Forecast.Hours.Zip(round.ActualKw))
            .ToList();
        double Cost(double moreKwh) =>
            pairs.Sum(pair => costs.CostOf(costs.BestDeclarationKwh(pair.First) + moreKwh, pair.Second));
        Assert.Equal(10.8416, pairs.Average(pair => costs.BestDeclarationKwh(pair.First)), 0.08);
        Assert.True(Cost(0) < Math.Min(Cost(-0.25), Cost(0.25)));
    }

    [Fact]
    public void Accuracy_follows_the_papers_definitions()
    {
        var accuracy = new Accuracy();
        var hour = After(Make(2 * Week, _ => 10, 0), ModelKind.SeasonalNaive).Hours[0];
        foreach (var actual in new[] { 8, 16, double.NaN })
        {
            accuracy.Add(hour, actual);
        }

        AssertClose(
            [2, 4, Math.Sqrt(20), 100 * (-0.25 + 0.375) / 2, Math.Sqrt(40) / 12, 0],
            [accuracy.Count, accuracy.Mae, accuracy.Rmse, accuracy.MpePercent, accuracy.Cve, accuracy.Coverage],
            1e-9
        );
    }

    [Fact]
    public void Learning_allocates_nothing_once_it_is_under_way()
    {
        var (calendar, hours) = (new SiteCalendar(Zurich), Make(60 * Week, time => Evening(time)));
        Learn(hours, calendar: calendar);
        var forecaster = Learn(hours.Take(20 * Week), calendar: calendar);
        long before = GC.GetAllocatedBytesForCurrentThread();
        for (int i = 20 * Week; i < hours.Count; i++)
        {
            forecaster.Learn(hours[i]);
        }

        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, hours.Count);
    }

    private static double DayAheadRmse(List<LoadHour> hours) =>
        Math.Sqrt(
            Backtest
                .Run(hours, Swiss, new ForecastOptions(), At(8 * Week), 25, 24)
                .SelectMany(round =>
                    round.Forecast.Hours.Zip(round.ActualKw, (hour, actual) => Math.Pow(hour.Mean - actual, 2))
                )
                .Average()
        );
}
