using NodaTime;
using Ripplecast.Forecasting;
using static Ripplecast.Tests.Forecasting.Loads;

namespace Ripplecast.Tests.Forecasting;

public sealed class PeriodTests
{
    private const int Week = 168;

    /// <summary>
    /// The errors of one day are alike, so a week's energy errs more than independent hours would let it.
    /// </summary>
    [Theory]
    [InlineData(1, 0.93)]
    [InlineData(4, 0.99)] // Longer periods allow for a drift that real loads have and this one lacks.
    public void The_bands_of_a_periods_energy_and_peak_hold_about_eight_times_in_ten(int periodWeeks, double mostInside)
    {
        const int firstWeek = 10;
        const int periods = 60;
        int weeks = firstWeek + periods * periodWeeks;
        int length = periodWeeks * Week;
        double[] dailyKw = Noise(7 * weeks + 1, seed: 5, deviation: 1);
        var hours = Make(weeks * Week, time => 10 * Evening(time) + dailyKw[(time - Start).Days], noiseKw: 0.7);
        var forecaster = Learn(hours[..(firstWeek * Week)]);
        int energiesInside = 0;
        int peaksInside = 0;
        for (int first = firstWeek * Week; first < hours.Count; first += length)
        {
            var period = PeriodForecast.Of(
                forecaster.Forecast(At(first), length),
                Span(first, first + length),
                Known(hours[..first]),
                60
            );
            var actual = hours[first..(first + length)];
            energiesInside += Holds(period.EnergyKwh, actual.Sum(hour => hour.LoadKw)) ? 1 : 0;
            peaksInside += Holds(period.PeakKw, actual.Max(hour => hour.LoadKw)) ? 1 : 0;
            foreach (var hour in actual)
            {
                forecaster.Learn(hour);
            }
        }

        Assert.InRange(energiesInside / (double)periods, 0.68, mostInside);
        Assert.InRange(peaksInside / (double)periods, 0.68, mostInside);
    }

    [Fact]
    public void A_period_that_has_begun_counts_its_measured_hours_and_names_its_missing_ones()
    {
        const int now = 5 * Week;
        var hours = Make(now, time => Evening(time));
        var forecast = After(hours);
        hours[now - 30] = new LoadHour(At(now - 30), 9);
        hours.RemoveRange(now - 10, 4);

        var period = PeriodForecast.Of(forecast, Span(now - 48, now + 24), Known(hours), 15);

        // Three days have 27 kWh each, and one hour has 9 kWh in place of 2.
        Assert.Equal(3 * 27 + 7, period.MeanKwh, tolerance: 1.5);
        Assert.Equal((44, 4, 60), (period.MeasuredHours, period.MissingHours, period.PeakStepMinutes));
        Assert.Equal(1, period.PeakKw.ChanceOver(8.9));
        Assert.InRange(period.PeakKw.ChanceOver(9.1), 0, 0.01);
    }

    [Fact]
    public void A_days_band_is_that_of_the_same_period()
    {
        var hours = Make(5 * Week, time => Evening(time), noiseKw: 0.2);
        var forecast = After(hours);

        var energy = PeriodForecast.Of(forecast, Span(5 * Week + 24, 5 * Week + 48), [], 60).EnergyKwh;

        AssertClose(
            [energy.Quantile(0.1), energy.Quantile(0.9)],
            [forecast.Days[1].P10Kwh, forecast.Days[1].P90Kwh],
            1e-6
        );
    }

    [Fact]
    public void A_period_must_end_within_the_forecast()
    {
        var forecast = After(Make(Week, time => Evening(time)));

        Assert.Throws<ArgumentException>(() => PeriodForecast.Of(forecast, Span(Week, 2 * Week + 1), [], 60));
    }

    private static Interval Span(int first, int end) => new(At(first), At(end));

    private static IEnumerable<KnownHour> Known(List<LoadHour> hours) =>
        hours.Select(hour => new KnownHour(hour.Start, hour.LoadKw));

    private static bool Holds(Distribution band, double value) =>
        band.Quantile(0.1) <= value && value <= band.Quantile(0.9);
}
