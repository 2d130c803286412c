using System.Text.Json.Serialization;
using Ripplecast.Forecasting;

namespace Ripplecast.Service.Meters;

internal sealed record ForecastCaveat(CaveatKind Kind, int Hours, [property: JsonIgnore] string Note) : Notice(Note);

internal sealed record NoWholeHour()
    : Notice("Warming up: there is no whole hour yet, so this is a typical day at the level of the first readings.");

internal sealed record PartsPending()
    : Notice("Some of its meters have no forecast yet, so the sum is forecast from its own hours.");

internal sealed record NoPartReports()
    : Notice("None of its meters reports, so the sum is forecast from its own hours.");

internal sealed record PartAway()
    : Notice("A part has days away, so on those days the sum is that of its parts' forecasts.");

internal sealed record ExclusionsChangeOnlyBand()
    : Notice("The sum's excluded periods change only its band. Its meters' own exclusions change its mean.");

internal sealed record PartsUnforecast(int Count)
    : Notice($"It lacks {Count} of its meters, because they have no forecast.");

/// <param name="Meters">The first of their names.</param>
internal sealed record PartsLeft(int Count, IReadOnlyList<string> Meters, int Days)
    : Notice(
        $"These meters have been silent for more than {Days} days, and do not count: {string.Join(", ", Meters)}"
            + (Count > Meters.Count ? $" and {Count - Meters.Count} more." : ".")
    );
