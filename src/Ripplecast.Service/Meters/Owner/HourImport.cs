using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters.Owner;

internal static class HourImport
{
    /// <summary>
    /// Stores a file's hours in one transaction, and returns those that were new or changed. Only the meter's owner may
    /// call it.
    /// </summary>
    public static async Task<List<Instant>> MergeAsync(IMeterStore store, string meter, IReadOnlyList<MeterHour> hours)
    {
        var recorded = (await store.HoursAsync(meter, hours[0].Start, hours[^1].Start + Clocks.Hour)).ToDictionary(
            hour => hour.Hour.Start,
            hour => (RecordedHour?)hour
        );
        var change = new MeterChange();
        change.Hours.AddRange(
            hours
                .Where(hour => HourPrecedence.Admits(hour, recorded.GetValueOrDefault(hour.Start)))
                .Select(hour => new RecordedHour(hour, IsImported: true))
        );
        await store.SaveAsync(meter, change);
        return change.Hours.ConvertAll(hour => hour.Hour.Start);
    }
}
