using Ripplecast.Metering.Hours;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters.Owner;

internal static class HourImport
{
    /// <summary>Returns the change that stores those of a file's hours that are new or take precedence.</summary>
    public static async Task<MeterChange> ChangeAsync(MeterStore store, string meter, IReadOnlyList<MeterHour> hours)
    {
        var change = new MeterChange();
        if (hours.Count == 0)
        {
            return change;
        }

        var stored = await store.HoursAsync(meter, hours[0].Start, hours[^1].Start + Clocks.Hour);
        var recorded = stored.ToDictionary(hour => hour.Hour.Start, hour => (RecordedHour?)hour);
        var admitted = hours.Where(hour => HourPrecedence.Admits(hour, recorded.GetValueOrDefault(hour.Start)));
        change.Hours.AddRange(admitted.Select(hour => new RecordedHour(hour, IsImported: true)));
        return change;
    }
}
