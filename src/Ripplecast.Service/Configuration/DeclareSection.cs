using NodaTime;
using NodaTime.Text;
using Ripplecast.Forecasting;

namespace Ripplecast.Service.Configuration;

/// <summary>How a meter's energy is declared each day.</summary>
/// <param name="At">The local time on the day before at which a declaration is frozen.</param>
/// <param name="Costs">The prices of an imbalance.</param>
/// <param name="StepMinutes">15, 30 or 60.</param>
public sealed record DeclareSettings(LocalTime At, ImbalanceCosts Costs, int StepMinutes)
{
    public Instant DeadlineFor(DeliveryDay day) => day.Date.PlusDays(-1).At(At).InZoneLeniently(day.Zone).ToInstant();
}

/// <summary>Reads a meter's 'declare'.</summary>
public static class DeclareSection
{
    public const double LeastCost = 1e-9,
        MostCost = 1e9;

    /// <summary>Most markets settle by the quarter hour.</summary>
    public const int UsualStepMinutes = 15;

    public static DeclareSettings Read(YamlMap map)
    {
        map.Require("at", "short_cost", "surplus_cost");
        int stepMinutes = map.Integer("step", 15, 60) ?? UsualStepMinutes;
        if (stepMinutes is not (15 or 30 or 60))
        {
            map.Fail("step", "must be 15, 30 or 60");
        }

        var costs = new ImbalanceCosts(
            map.Number("short_cost", LeastCost, MostCost) ?? 1,
            map.Number("surplus_cost", LeastCost, MostCost) ?? 1
        );
        return new DeclareSettings(map.Parsed<LocalTime?>("at", ParseTime) ?? LocalTime.Noon, costs, stepMinutes);
    }

    private static LocalTime? ParseTime(string text) =>
        LocalTimePattern.CreateWithInvariantCulture("H:mm").Parse(text) is { Success: true } parsed
            ? parsed.Value
            : throw new FormatException($"'{text}' is not a time of day, such as 12:00");
}
