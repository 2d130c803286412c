using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Metering;
using Ripplecast.Metering.Hours;

namespace Ripplecast.Service.Meters;

/// <summary>How a meter stands against its limit.</summary>
/// <param name="MonthPeak">The highest quarter hour of this month's completed hours; null if none is known.</param>
/// <param name="MonthMissingHours">
/// The number of this month's past hours that are not known, and may hide a higher peak.
/// </param>
/// <param name="ChanceToday">The chance that today passes the limit. It is 1 if it has done so.</param>
/// <param name="ChanceWeek">The chance that the next 168 hours do.</param>
/// <param name="StepMinutes">The step of both chances. It is 60 for a meter that has no quarter hours.</param>
public sealed record LimitOutlook(
    double LimitKw,
    Peak? MonthPeak,
    int MonthMissingHours,
    double ChanceToday,
    double ChanceWeek,
    int StepMinutes
)
{
    private const int QuarterMinutes = 15;

    /// <param name="past">The hours of <see cref="PeriodForecast.Memory"/> before the forecast.</param>
    public static LimitOutlook Of(double limitKw, Forecast forecast, List<KnownHour> past, DateTimeZone zone)
    {
        var date = forecast.Origin.InZone(zone).Date;
        var monthStart = date.With(DateAdjusters.StartOfMonth).AtStartOfDayInZone(zone).ToInstant();
        var ofMonth = past.FindAll(hour => hour.Start >= monthStart);
        var today = PeriodForecast.Of(forecast, new DateInterval(date, date).SpanOf(zone), past, QuarterMinutes);
        var week = PeriodForecast.Of(
            forecast,
            new Interval(forecast.Origin, forecast.Hours[^1].Time + Clocks.Hour),
            past,
            QuarterMinutes
        );
        return new LimitOutlook(
            limitKw,
            Peak.Of(ofMonth),
            (int)(forecast.Origin - monthStart).TotalHours - ofMonth.Count,
            Math.Round(today.PeakKw.ChanceOver(limitKw), 2),
            Math.Round(week.PeakKw.ChanceOver(limitKw), 2),
            week.PeakStepMinutes
        );
    }
}
