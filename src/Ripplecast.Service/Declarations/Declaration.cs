using System.Text.Json;
using NodaTime;
using Ripplecast.Forecasting;

namespace Ripplecast.Service.Declarations;

/// <param name="Day">The delivery day.</param>
/// <param name="StepMinutes">15, 30 or 60.</param>
/// <param name="Costs">The prices of an imbalance; null to declare the mean.</param>
public sealed record DeclarationRequest(LocalDate Day, int StepMinutes, ImbalanceCosts? Costs);

/// <summary>One step's forecast in kW, and the energy to declare.</summary>
public sealed record DeclaredStep(Instant Time, double Mean, double P10, double P50, double P90, double DeclaredKwh);

/// <summary>
/// The energy to declare for one delivery day. This is the stored form, so members may only be added.
/// </summary>
/// <param name="Day">The delivery day.</param>
/// <param name="Made">When its forecast was made.</param>
/// <param name="StepMinutes">The length of a step.</param>
/// <param name="Costs">The prices of an imbalance; null if the mean is declared.</param>
/// <param name="Notes">The notes of its forecast.</param>
/// <param name="Steps">Every step of the day.</param>
public sealed record Declaration(
    LocalDate Day,
    Instant Made,
    int StepMinutes,
    ImbalanceCosts? Costs,
    IReadOnlyList<string> Notes,
    IReadOnlyList<DeclaredStep> Steps
)
{
    /// <summary>The time from which it does not change; null if it is not stored.</summary>
    public Instant? Deadline { get; init; }

    /// <summary>
    /// True if no forecast was there before the configured deadline. The declaration then follows the forecast until
    /// its day begins, because the meter's history may still be arriving.
    /// </summary>
    public bool IsLate { get; init; }

    public static Declaration Parse(string json) => JsonSerializer.Deserialize<Declaration>(json, Json.Options)!;

    /// <exception cref="InputException">The forecast does not cover the whole day.</exception>
    public static Declaration Of(
        Forecast forecast,
        QuarterPattern pattern,
        DeclarationRequest request,
        DateTimeZone zone,
        Instant now
    )
    {
        var day = new DeliveryDay(request.Day, zone);
        if (day.Start < forecast.Origin || day.HorizonFrom(forecast.Origin) > forecast.Hours.Count)
        {
            throw new InputException(
                $"the forecast does not cover {request.Day:R}; it covers the whole days of the next "
                    + $"{forecast.Hours.Count} hours"
            );
        }

        static double Round(double value) => Math.Round(value, 5);
        var steps = day.StepsOf(pattern.Split(forecast.Hours, request.StepMinutes))
            .Select(step => new DeclaredStep(
                step.Time,
                Round(step.Mean),
                Round(step.Quantile(0.1)),
                Round(step.Quantile(0.5)),
                Round(step.Quantile(0.9)),
                Round((request.Costs?.BestDeclarationKwh(step) ?? step.Mean) * request.StepMinutes / 60)
            ));
        return new Declaration(request.Day, now, request.StepMinutes, request.Costs, forecast.Notes, [.. steps]);
    }
}
