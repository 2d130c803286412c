using NodaTime;
using Ripplecast.Metering.Hours;

namespace Ripplecast.Service.Declarations;

/// <summary>A declared step beside what was measured. An energy that is not known is null.</summary>
public sealed record SettledStep(
    Instant Time,
    double Mean,
    double P10,
    double P50,
    double P90,
    double DeclaredKwh,
    double? MeasuredKwh,
    double? LastWeekKwh
);

/// <summary>The totals of a declared day.</summary>
/// <param name="Day">The delivery day.</param>
/// <param name="Made">When its forecast was made.</param>
/// <param name="Deadline">The time from which it does not change; null if it is not stored.</param>
/// <param name="Frozen">Whether the deadline has passed.</param>
/// <param name="Late">Whether it was first made after the configured deadline.</param>
/// <param name="DeclaredKwh">The energy of all steps.</param>
/// <param name="MeasuredSteps">The number of steps that have been measured.</param>
/// <param name="Steps">The number of all steps.</param>
/// <param name="MeasuredKwh">The energy of the measured steps; null while there are none.</param>
/// <param name="Provisional">
/// Whether a late meter may still change the measured energy and the costs.
/// </param>
/// <param name="Cost">The imbalance cost of the measured steps; null while there are none.</param>
/// <param name="LastWeekCost">
/// The cost of declaring last week's load for the same steps; null if last week lacks one of them.
/// </param>
public sealed record DeclaredDay(
    LocalDate Day,
    Instant Made,
    Instant? Deadline,
    bool Frozen,
    bool Late,
    double DeclaredKwh,
    int MeasuredSteps,
    int Steps,
    double? MeasuredKwh,
    bool Provisional,
    double? Cost,
    double? LastWeekCost
);

/// <summary>A declaration beside the load that was measured.</summary>
public sealed record Settlement(DeclaredDay Totals, IReadOnlyList<string> Notes, IReadOnlyList<SettledStep> Steps)
{
    /// <param name="hours">The meter's hours of the day and of the same day a week earlier.</param>
    /// <param name="reportedUntil">The time until which the hours hold all meters that they are made of.</param>
    public static Settlement Of(
        Declaration declaration,
        IEnumerable<MeterHour> hours,
        Instant reportedUntil,
        DateTimeZone zone,
        HourGrid grid,
        Instant now
    )
    {
        var known = hours.Where(hour => hour.Quality != HourQuality.Partial).ToDictionary(hour => hour.Start);
        double? KwhFrom(Instant start) =>
            known.TryGetValue(grid.StartOf(start), out var hour)
                ? Math.Round(EnergyKwh(hour, start, declaration.StepMinutes), 5)
                : null;
        Instant WeekBefore(Instant time) =>
            time.InZone(zone).LocalDateTime.PlusWeeks(-1).InZoneLeniently(zone).ToInstant();

        var steps = declaration
            .Steps.Select(step => new SettledStep(
                step.Time,
                step.Mean,
                step.P10,
                step.P50,
                step.P90,
                step.DeclaredKwh,
                KwhFrom(step.Time),
                KwhFrom(WeekBefore(step.Time))
            ))
            .ToList();
        return new Settlement(TotalsOf(declaration, steps, reportedUntil, now), declaration.Notes, steps);
    }

    private static DeclaredDay TotalsOf(
        Declaration declaration,
        List<SettledStep> steps,
        Instant reportedUntil,
        Instant now
    )
    {
        var measured = steps.FindAll(step => step.MeasuredKwh is not null);
        double? CostOf(Func<SettledStep, double?> declaredKwh) =>
            declaration.Costs is { } costs && measured.Count > 0 && measured.All(step => declaredKwh(step) is not null)
                ? measured.Sum(step => costs.CostOf(declaredKwh(step)!.Value, step.MeasuredKwh!.Value))
                : null;
        return new DeclaredDay(
            declaration.Day,
            declaration.Made,
            declaration.Deadline,
            declaration.Deadline <= now,
            declaration.IsLate,
            steps.Sum(step => step.DeclaredKwh),
            measured.Count,
            steps.Count,
            measured.Count == 0 ? null : measured.Sum(step => step.MeasuredKwh),
            measured.Exists(step => step.Time + Duration.FromMinutes(declaration.StepMinutes) > reportedUntil),
            CostOf(step => step.DeclaredKwh),
            CostOf(step => step.LastWeekKwh)
        );
    }

    /// <summary>An hour without quarter hours is spread evenly over its steps.</summary>
    private static double EnergyKwh(MeterHour hour, Instant start, int stepMinutes)
    {
        var (firstKw, secondKw, thirdKw) = hour.Quarters ?? default;
        double[] offsetsKw = [firstKw, secondKw, thirdKw, -firstKw - secondKw - thirdKw];
        int quarter = (int)(start - hour.Start).TotalMinutes / 15;
        return offsetsKw.Skip(quarter).Take(stepMinutes / 15).Sum(offsetKw => (hour.LoadKw + offsetKw) / 4);
    }
}
