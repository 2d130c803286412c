using NodaTime;
using Ripplecast.Forecasting;

namespace Ripplecast.Metering.Hours;

/// <summary>What a fleet's meters add up to in one hour.</summary>
/// <param name="Hour">The sum of the meters that cover the whole hour, with the worst of their qualities.</param>
/// <param name="Meters">The number of those meters.</param>
public readonly record struct FleetHour(MeterHour Hour, int Meters);

/// <summary>Adds up the hours of several meters.</summary>
public static class HourSum
{
    /// <summary>A fleet's meter that has had no hour for this long has left it.</summary>
    public static readonly Duration FleetMemory = Duration.FromHours(24);

    /// <summary>If a smaller share of a fleet's meters have an hour, the missing ones are not estimated.</summary>
    private const double LeastFleetShare = 0.9;

    /// <summary>
    /// The net load of all parts, with the worst of their qualities. An hour that a part lacks is partial.
    /// </summary>
    /// <param name="parts">Each part's hours, with 1 to add them or -1 to subtract them.</param>
    public static List<MeterHour> Of(IReadOnlyList<(int Sign, List<MeterHour> Hours)> parts) =>
        [
            .. parts
                .SelectMany(part => part.Hours, (part, hour) => (part.Sign, Hour: hour))
                .GroupBy(term => term.Hour.Start)
                .OrderBy(terms => terms.Key)
                .Select(terms =>
                {
                    double netKwh = terms.Sum(term => term.Sign * term.Hour.LoadKw);
                    var quality =
                        terms.Count() < parts.Count ? HourQuality.Partial : terms.Max(term => term.Hour.Quality);
                    float Offset(Func<QuarterOffsets, float> quarter) =>
                        terms.Sum(term => term.Sign * quarter(term.Hour.Quarters ?? default));
                    return new MeterHour(terms.Key, Math.Max(0, netKwh), Math.Max(0, -netKwh), quality)
                    {
                        Quarters = terms.Any(term => term.Hour.Quarters is not null)
                            ? new QuarterOffsets(
                                Offset(one => one.FirstKw),
                                Offset(one => one.SecondKw),
                                Offset(one => one.ThirdKw)
                            )
                            : null,
                    };
                }),
        ];

    /// <summary>
    /// Returns a fleet's hours. Among thousands of meters some are always late, so a few missing ones are assumed to be
    /// average. Such an hour counts as estimated.
    /// </summary>
    /// <param name="hours">The fleet's sums, oldest first.</param>
    public static List<MeterHour> OfFleet(List<FleetHour> hours) =>
        [
            .. hours.Select(
                (present, i) =>
                {
                    var hour = present.Hour;
                    int expected = hours
                        .Take(Math.Max(0, i - (int)FleetMemory.TotalHours)..(i + 1))
                        .Where(earlier => hour.Start - earlier.Hour.Start <= FleetMemory)
                        .Max(earlier => earlier.Meters);
                    double share = (double)present.Meters / expected;
                    return share == 1 ? hour
                        : share < LeastFleetShare ? hour with { Quality = HourQuality.Partial }
                        : hour with
                        {
                            ImportKwh = hour.ImportKwh / share,
                            ExportKwh = hour.ExportKwh / share,
                            Quality = HourQuality.Estimated,
                        };
                }
            ),
        ];
}
