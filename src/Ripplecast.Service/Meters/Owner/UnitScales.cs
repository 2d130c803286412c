using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Hours.Counters;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters.Owner;

internal static class UnitScales
{
    /// <summary>
    /// Records the scales by which a meter's readings are converted now. A change by the user or by the sensor is
    /// marked in each counter, so that it is not mistaken for a fault.
    /// </summary>
    /// <param name="change">Receives the marks.</param>
    /// <param name="latestMs">The time from which the new scale applies at the latest.</param>
    /// <returns>The state with the new scales.</returns>
    public static async ValueTask<MeterState> RecordAsync(
        MeterContext meter,
        MeterState state,
        MeterChange change,
        long latestMs
    )
    {
        var before = state.Metadata;
        var mapping = meter.Mapping!;
        double counterScale = mapping.CounterScale(before.UnitSymbol);
        if (before.CounterScale is not null && before.CounterScale != counterScale)
        {
            foreach (var (register, newest) in state.Newest.Where(one => one.Key.Quantity != Quantity.PowerKw))
            {
                long fromMs = Math.Min(newest.TimeMs + 1, latestMs);
                var known = change.UnitChanges.GetValueOrDefault(register)
                    ?? await meter.Store.UnitChangesAsync(meter.Name, register);
                change.UnitChanges[register] =
                [
                    .. known.Where(one => one.TimeMs < fromMs),
                    new UnitChange(fromMs, 1, IsDeclared: true),
                ];
            }
        }

        return state with
        {
            Metadata = before with { CounterScale = counterScale, PowerScale = mapping.PowerScale },
        };
    }
}
