using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Forecasting.Calendars;
using Ripplecast.Metering;
using Ripplecast.Metering.Hours;

namespace Ripplecast.Cli.Forecasts;

/// <summary>What `forecast` prints for a meter or a total.</summary>
/// <param name="Name">The meter's name; empty if it has none.</param>
/// <param name="Forecast">The forecast by the hour.</param>
/// <param name="Steps">The rows to print.</param>
/// <param name="Period">Gives the energy and the peak of all rows, or of the month.</param>
/// <param name="Past">The hours that a plot shows beside the forecast.</param>
internal sealed record ForecastResult(
    string Name,
    Forecast Forecast,
    IReadOnlyList<ForecastHour> Steps,
    Func<PeriodForecast> Period,
    Func<IEnumerable<LoadHour>> Past
)
{
    public IReadOnlyDictionary<string, double> RelayKw { get; init; } = new Dictionary<string, double>();

    /// <summary>Null unless this is a total.</summary>
    public PortfolioMembers? Portfolio { get; init; }
}

/// <summary>
/// What the user wants forecast: some hours from an origin, some delivery days, or the rest of a month.
/// </summary>
internal sealed record ForecastRequest(SiteCalendar Calendar, ForecastOptions Options, WeatherError WeatherError)
{
    /// <summary>
    /// A job for tomorrow has the load until yesterday. A longer gap means that data has stopped coming.
    /// </summary>
    public static Duration StaleAfter { get; } = Duration.FromDays(2);

    public Instant? At { get; init; }

    public int Horizon { get; init; }

    /// <summary>The local days that are wanted in place of a horizon.</summary>
    public DateInterval? Days { get; init; }

    /// <summary>True if the load within those days is learnt, and counts as their first part.</summary>
    public bool CountsMeasured { get; init; }

    public int StepMinutes { get; init; } = 60;

    private Interval? Wanted => Days?.SpanOf(Calendar.Zone);

    private Instant? GivenCutoff => At ?? (CountsMeasured ? null : Wanted?.Start);

    /// <summary>Load from this instant on is not learnt.</summary>
    public Instant Cutoff(HourGrid grid) => GivenCutoff is { } time ? grid.StartOf(time) : Instant.MaxValue;

    /// <summary>
    /// Returns the hours to forecast. The forecast of a delivery day starts where the load ends, because the error of
    /// the weather grows from there.
    /// </summary>
    /// <param name="grid">Where hours begin.</param>
    /// <param name="loadUntil">The end of the last load before the <see cref="Cutoff"/>.</param>
    /// <exception cref="InputException">The days are too far ahead, or over.</exception>
    public (Instant Origin, int Horizon) Span(HourGrid grid, Instant loadUntil)
    {
        var origin = At is null ? loadUntil : Cutoff(grid);
        if (Wanted is not { } wanted)
        {
            return (origin, Horizon);
        }

        return (int)Math.Ceiling((wanted.End - origin).TotalHours) switch
        {
            <= 0 => throw new InputException(
                $"the month is over before the forecast begins at {Json.Stamp(origin)}; see --at"
            ),
            > Forecaster.LongestHorizon => throw new InputException(
                $"{Days!.End:R} is more than a year after the load, which ends at {Json.Stamp(loadUntil)}"
            ),
            var horizon => (origin, horizon),
        };
    }

    public InputException NothingToLearn(HourGrid grid) =>
        new(
            $"there is no measured hour{(GivenCutoff is null ? "" : $" before {Json.Stamp(Cutoff(grid))}")} "
                + "to learn from; 'ripplecast read' shows what the file holds"
        );

    /// <summary>Splits a forecast into steps, and keeps only the days that are wanted.</summary>
    /// <param name="known">The hours before the forecast.</param>
    public ForecastResult ResultOf(
        string name,
        Forecast forecast,
        QuarterPattern pattern,
        IEnumerable<KnownHour> known,
        Func<IEnumerable<LoadHour>> past
    )
    {
        var period = Wanted ?? new Interval(forecast.Origin, forecast.Hours[^1].Time + Clocks.Hour);
        var notes = forecast.Notes.ToList();
        if (period.Start - forecast.Origin > StaleAfter)
        {
            notes.Add(
                $"The load ends at {Json.Stamp(forecast.Origin)}, {(period.Start - forecast.Origin).TotalDays:0} days before the day that is forecast."
            );
        }

        return new ForecastResult(
            name,
            forecast with
            {
                Days = [.. forecast.Days.Where(day => Days?.Contains(day.Date) ?? true)],
                Notes = notes,
            },
            [.. pattern.Split(forecast.Hours, StepMinutes).Where(step => period.Contains(step.Time))],
            () => PeriodForecast.Of(forecast, period, known, StepMinutes),
            past
        );
    }
}
