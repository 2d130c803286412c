using NodaTime;
using Ripplecast.Forecasting;

namespace Ripplecast.Metering.Hours;

/// <summary>The highest mean load of some hours.</summary>
/// <param name="Time">The start of its step.</param>
/// <param name="Minutes">The length of its step: 15, or 60 if that hour has no quarter hours.</param>
public sealed record Peak(double Kw, Instant Time, int Minutes)
{
    /// <summary>Returns null if there is no hour.</summary>
    public static Peak? Of(IEnumerable<KnownHour> hours) =>
        hours
            .SelectMany(hour =>
                hour.Quarters is null
                    ? [new Peak(hour.LoadKw, hour.Start, 60)]
                    : hour.StepsKw(15)
                        .Select((kw, quarter) => new Peak(kw, hour.Start + Duration.FromMinutes(15 * quarter), 15))
            )
            .MaxBy(peak => peak.Kw);
}
