using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Forecasting.Calendars;
using Ripplecast.Metering.Hours;

namespace Ripplecast.Cli.Forecasts;

/// <summary>What `forecast` prints for a meter or a total.</summary>
/// <param name="Name">The meter's name; empty if it has none.</param>
/// <param name="Forecast">The forecast by the hour.</param>
/// <param name="Steps">The rows to print.</param>
/// <param name="Past">The hours that a plot shows beside the forecast.</param>
internal sealed record ForecastResult(
    string Name,
    Forecast Forecast,
    IReadOnlyList<ForecastHour> Steps,
    Func<IEnumerable<LoadHour>> Past
)
{
    public IReadOnlyDictionary<string, double> RelayKw { get; init; } = new Dictionary<string, double>();

    /// <summary>Null unless this is a total.</summary>
    public PortfolioMembers? Portfolio { get; init; }
}

/// <summary>What the user wants forecast: either a delivery day, or some hours from an origin.</summary>
internal sealed record ForecastRequest(SiteCalendar Calendar, ForecastOptions Options, WeatherError WeatherError)
{
    /// <summary>A job for tomorrow has the load until yesterday. A longer gap means that data has stopped coming.</summary>
    public static Duration StaleAfter { get; } = Duration.FromDays(2);

    public Instant? At { get; init; }

    public int Horizon { get; init; }

    public DeliveryDay? Day { get; init; }

    public int StepMinutes { get; init; } = 60;

    /// <summary>Load from this instant on is not learnt.</summary>
    public Instant Cutoff(HourGrid grid) => (At ?? Day?.Start) is { } time ? grid.StartOf(time) : Instant.MaxValue;

    /// <summary>
    /// Returns the hours to forecast. The forecast of a delivery day starts where the load ends, because the error of
    /// the weather grows from there.
    /// </summary>
    /// <param name="grid">Where hours begin.</param>
    /// <param name="loadUntil">The end of the last load before the <see cref="Cutoff"/>.</param>
    /// <exception cref="InputException">The day is too far ahead.</exception>
    public (Instant Origin, int Horizon) Span(HourGrid grid, Instant loadUntil)
    {
        if (Day is null)
        {
            return (At is null ? loadUntil : Cutoff(grid), Horizon);
        }

        return Day.HorizonFrom(loadUntil) is <= Forecaster.LongestHorizon and var horizon
            ? (loadUntil, horizon)
            : throw new InputException(
                $"{Day.Date:R} is more than a year after the load, which ends at {Json.Stamp(loadUntil)}"
            );
    }

    public InputException NothingToLearn(HourGrid grid) =>
        new(
            $"there is no measured hour{(At is null && Day is null ? "" : $" before {Json.Stamp(Cutoff(grid))}")} "
                + "to learn from; 'ripplecast read' shows what the file holds"
        );

    /// <summary>Splits a forecast into steps, and keeps only the delivery day if one is wanted.</summary>
    public ForecastResult ResultOf(
        string name,
        Forecast forecast,
        QuarterPattern pattern,
        Func<IEnumerable<LoadHour>> past
    )
    {
        var steps = pattern.Split(forecast.Hours, StepMinutes);
        if (Day is null)
        {
            return new ForecastResult(name, forecast, steps, past);
        }

        var ofDay = forecast with { Days = [.. forecast.Days.Where(day => day.Date == Day.Date)] };
        if (Day.Start - forecast.Origin > StaleAfter)
        {
            string stale =
                $"The load ends at {Json.Stamp(forecast.Origin)}, {(Day.Start - forecast.Origin).TotalDays:0} days before the day that is forecast.";
            ofDay = ofDay with { Notes = [.. ofDay.Notes, stale] };
        }

        return new ForecastResult(name, ofDay, Day.StepsOf(steps), past);
    }
}
