using System.Text.Json;
using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Configuration;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters.Owner;

/// <summary>Works out the hours of a meter that is a sum. They are only ever derived, so each replaces whatever stood there.</summary>
internal static class SumCalculator
{
    /// <exception cref="InputException">Its name is that of a meter with a record, which would be lost.</exception>
    public static async Task RequireFreeNameAsync(IMeterStore store, string name)
    {
        bool hasFeed = (await store.MetersAsync()).Exists(stored => stored.Name == name && stored.Topic != MeterSettings.NoTopic);
        if (hasFeed && (await store.HoursAsync(name, Clocks.Beginning, Clocks.End)).Count > 0)
        {
            throw new InputException($"'{name}' has stored hours of its own, which a sum would replace; give the sum another name");
        }
    }

    /// <summary>Adds up the hours that the store says its parts have changed, and returns the earliest of its own that has.</summary>
    public static async Task<Instant?> BookAsync(MeterContext meter)
    {
        var terms = meter.Entry.Terms;
        var marks = meter.State.Marks;
        string formula = Json.Write(terms.Select(term => new { term.Sign, term.Part.Label, term.Part.Feed.Topic }));
        var done = marks.SummedJson is null ? null : JsonSerializer.Deserialize<Summed>(marks.SummedJson, Json.Options);
        var changes = await meter.Store.HourChangesAsync(terms.ConvertAll(term => term.Part.Feed.Topic), done?.Revision ?? 0);
        if ((done?.Formula == formula ? changes.From : Clocks.Beginning) is not { } from)
        {
            return null;
        }

        var change = await ChangeAsync(meter, from);
        marks = marks with { SummedJson = Json.Write(new Summed(formula, changes.Revision)) };
        await meter.SaveAsync(change, meter.State with { Marks = marks });
        return change.HoursChangedFrom;
    }

    /// <summary>What its parts expect of the present hour; null unless each is one meter with a forecast.</summary>
    public static async Task<double?> PresentKwAsync(MeterContext meter)
    {
        double? sumKw = 0;
        foreach (var (part, sign) in meter.Entry.Terms)
        {
            string? json = part.Feed.IsFleet ? null : await meter.Store.ForecastJsonAsync(part.Feed.Name);
            sumKw += json is null ? null : sign * JsonSerializer.Deserialize<ForecastView>(json, Json.Options)!.Hours[0].Mean;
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

    private static async Task<List<MeterHour>> HoursAsync(IMeterStore store, MeterSettings part, Instant from) => part.Feed.IsFleet
        ? HourSum.OfFleet(await store.FleetHoursAsync(part.Feed.Topic, from - HourSum.FleetMemory)).FindAll(hour => hour.Start >= from)
        : (await store.HoursAsync(part.Feed.Name, from, Clocks.End)).ConvertAll(recorded => recorded.Hour);

    /// <summary>What a sum's stored hours reflect.</summary>
    private sealed record Summed(string Formula, long Revision);
}
