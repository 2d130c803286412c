using NodaTime;

namespace Ripplecast.Forecasting;

/// <summary>The local day for which energy is declared. A clock change makes it shorter or longer.</summary>
/// <param name="Date">The day.</param>
/// <param name="Zone">Its time zone.</param>
public sealed record DeliveryDay(LocalDate Date, DateTimeZone Zone)
{
    /// <summary>Its first instant.</summary>
    public Instant Start => Date.AtStartOfDayInZone(Zone).ToInstant();

    /// <summary>The first instant of the next day.</summary>
    public Instant End => Date.PlusDays(1).AtStartOfDayInZone(Zone).ToInstant();

    /// <summary>The number of hours that a forecast from an origin needs to cover the day.</summary>
    public int HorizonFrom(Instant origin) => (int)Math.Ceiling((End - origin).TotalHours);

    /// <summary>Returns the steps that begin within the day.</summary>
    public IReadOnlyList<ForecastHour> StepsOf(IEnumerable<ForecastHour> steps)
    {
        var day = new Interval(Start, End);
        return [.. steps.Where(step => day.Contains(step.Time))];
    }
}
