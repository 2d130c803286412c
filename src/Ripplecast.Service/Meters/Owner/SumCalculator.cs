using System.Text.Json;
using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Configuration;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters.Owner;

/// <summary>
/// Calculates the hours of a meter that is a sum. These hours are always derived, so each replaces the stored one.
/// </summary>
internal static class SumCalculator
{
    /// <exception cref="InputException">
    /// A meter with this name has stored hours, which the sum would replace.
    /// </exception>
    public static async Task RequireFreeNameAsync(IMeterStore store, string name)
    {
        bool hasFeed = (await store.MetersAsync()).Exists(stored =>
            stored.Name == name && stored.Topic != MeterSettings.NoTopic
        );
        if (hasFeed && (await store.HoursAsync(name, Clocks.Beginning, Clocks.End)).Count > 0)
        {
            throw new InputException(
                $"'{name}' has stored hours of its own, which a sum would replace; give the sum another name"
            );
        }
    }

    /// <summary>
    /// Recalculates the hours in which a part has changed. Returns the earliest hour of the sum that changed.
    /// </summary>
    public static async Task<Instant?> CalculateAsync(MeterContext meter)
    {
        var terms = meter.Entry.Terms;
        var marks = meter.State.Marks;
        string formula = meter.Entry.Formula;
        var done = marks.SummedJson is null ? null : JsonSerializer.Deserialize<Summed>(marks.SummedJson, Json.Options);
        var changes = await meter.Store.HourChangesAsync(
            terms.ConvertAll(term => term.Part.Feed.Topic),
            done?.Revision ?? 0
        );
        if ((done?.Formula == formula ? changes.From : Clocks.Beginning) is not { } from)
        {
            return null;
        }

        var change = await ChangeAsync(meter, from);
        marks = marks with { SummedJson = Json.Write(new Summed(formula, changes.Revision)) };
        await meter.SaveAsync(change, meter.State with { Marks = marks });
        return change.HoursChangedFrom;
    }

    /// <summary>
    /// Adds up the parts' forecasts for the present hour. Returns null if a part is a fleet or has no forecast.
    /// </summary>
    public static async Task<double?> PresentKwAsync(MeterContext meter)
    {
        double? sumKw = 0;
        foreach (var (part, sign) in meter.Entry.Terms)
        {
            string? json = part.Feed.IsFleet ? null : await meter.Store.ForecastJsonAsync(part.Feed.Name);
            sumKw += json is null
                ? null
                : sign * JsonSerializer.Deserialize<ForecastView>(json, Json.Options)!.Hours[0].Mean;
        }

        return sumKw;
    }

    private static async Task<MeterChange> ChangeAsync(MeterContext meter, Instant from)
    {
        var parts = new List<(int, List<MeterHour>)>();
        foreach (var (part, sign) in meter.Entry.Terms)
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

    private static async Task<List<MeterHour>> HoursAsync(IMeterStore store, MeterSettings part, Instant from) =>
        part.Feed.IsFleet
            ? HourSum
                .OfFleet(await store.FleetHoursAsync(part.Feed.Topic, from - HourSum.FleetMemory))
                .FindAll(hour => hour.Start >= from)
            : (await store.HoursAsync(part.Feed.Name, from, Clocks.End)).ConvertAll(recorded => recorded.Hour);

    /// <summary>The formula and the store revision from which a sum's stored hours were calculated.</summary>
    private sealed record Summed(string Formula, long Revision);
}
