using NodaTime;

namespace Ripplecast.Service.Meters;

/// <summary>A question that only a meter's model can answer.</summary>
/// <param name="StepMinutes">The step of the rows and of the peak.</param>
/// <param name="From">The start of the period. It may lie in the past.</param>
/// <param name="To">The end of the period, after the present hour's start.</param>
public sealed record ForecastQuery(int StepMinutes, Instant From, Instant To)
{
    /// <summary>The levels of the further quantiles that each row shall have; null if no rows are wanted.</summary>
    public List<double>? Levels { get; init; }

    public double? LimitKw { get; init; }

    public double? EnergyKwh { get; init; }
}

/// <param name="Steps">Null unless they were asked for.</param>
public sealed record ForecastAnswer(PeriodView Period, List<HourView>? Steps);
