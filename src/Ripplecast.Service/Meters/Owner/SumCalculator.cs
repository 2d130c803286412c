using System.Text.Json;
using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Configuration;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters.Owner;

/// <summary>
/// Derives the hours of a sum. Their inputs are its formula and the store's revision of its parts' hours, and both are
/// stored with them.
/// </summary>
internal static class SumCalculator
{
    /// <summary>Calculates the hours again from the first one in which an input has changed.</summary>
    public static async Task RenewAsync(MeterContext meter, SumSource sum)
    {
        var metadata = meter.State.Metadata;
        var done = metadata.SummedJson is null
            ? null
            : JsonSerializer.Deserialize<Summed>(metadata.SummedJson, Json.Options);
        var changes = await meter.Store.HourChangesAsync(
            sum.Terms.ConvertAll(term => term.Part.ChangeKey),
            done?.Revision ?? 0
        );
        if ((done?.Formula == sum.Formula ? changes.From : Clocks.Beginning) is { } from)
        {
            var summed = new Summed(sum.Formula, changes.Revision);
            await meter.SaveAsync(
                await ChangeAsync(meter, sum, from),
                metadata with
                {
                    SummedJson = Json.Write(summed),
                }
            );
        }
    }

    private static async Task<MeterChange> ChangeAsync(MeterContext meter, SumSource sum, Instant from)
    {
        var parts = new List<(int, List<MeterHour>)>();
        foreach (var (part, sign) in sum.Terms)
        {
            parts.Add((sign, await HoursAsync(meter.Store, part, from)));
        }

        var hours = HourSum.Of(parts);
        var recorded = await meter.Store.HoursAsync(meter.Name, from, Clocks.End);
        int same = hours.Zip(recorded).TakeWhile(pair => pair.First == pair.Second.Hour).Count();
        var differing = hours.Skip(same).Take(1).Concat(recorded.Skip(same).Take(1).Select(old => old.Hour)).ToList();

        var change = new MeterChange
        {
            RemovedHours = differing.Count == 0 ? null : new Interval(differing.Min(hour => hour.Start), Clocks.End),
        };
        change.Hours.AddRange(hours.Skip(same).Select(hour => new RecordedHour(hour, IsImported: false)));
        return change;
    }

    private static async Task<List<MeterHour>> HoursAsync(MeterStore store, MeterSettings part, Instant from)
    {
        if (part.Source is not FleetSource fleet)
        {
            return (await store.HoursAsync(part.Name, from, Clocks.End)).ConvertAll(recorded => recorded.Hour);
        }

        var totals = await store.FleetHoursAsync(fleet.Topic, from - HourSum.FleetMemory);
        return HourSum.OfFleet(totals).FindAll(hour => hour.Start >= from);
    }

    /// <summary>The formula and the store revision from which a sum's stored hours were calculated.</summary>
    private sealed record Summed(string Formula, long Revision);
}
