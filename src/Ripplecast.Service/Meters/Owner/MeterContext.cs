using NodaTime;
using Ripplecast.Metering.Feeds;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters.Catalogue;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Receiving;
using Ripplecast.Service.Weather;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters.Owner;

/// <summary>What all meters of a service share.</summary>
public sealed record SiteInputs(
    ServiceSettings Settings,
    MeterStore Store,
    WallClock Clock,
    SiteWeather Weather,
    RelayController Relays,
    SiteAway Away
);

/// <summary>
/// The state of one meter, shared by the parts of its owner. The state changes only after a save has succeeded.
/// </summary>
public sealed class MeterContext(CataloguedMeter meter, SiteInputs site, MeterState state)
{
    public string Name => meter.Name;

    public MeterSettings Entry => meter.Entry;

    public StoredMeter? Predecessor => meter.Predecessor;

    /// <summary>How its readings are converted; null if it has no readings.</summary>
    public FeedMapping? Mapping => (Entry.Source as ReadingSource)?.Feed.Mapping;

    /// <inheritdoc cref="FleetSource.IsLarge"/>
    public bool IsInLargeFleet => Entry.Source is FleetSource { IsLarge: true };

    public SiteInputs Site => site;

    public MeterStore Store => site.Store;

    public HourGrid Grid => site.Settings.Grid;

    public MeterState State { get; set; } = state;

    /// <summary>
    /// The changes of its hours and relay steps. Every save adds to it, so no change can be forgotten.
    /// </summary>
    public ChangeLog Changes { get; } = new();

    /// <summary>
    /// The latest start of a cycle of hours. Each meter has its own offset, so that a fleet spreads its rare work over
    /// the cycle.
    /// </summary>
    public Instant CycleStart(Instant time, int cycleHours)
    {
        var start = Grid.StartOf(time);
        long hour = start.ToUnixTimeMilliseconds() / HourGrid.HourMs + NameHash.Of(Name, cycleHours);
        return start - Duration.FromHours(hour % cycleHours);
    }

    internal Task<HourLayers> LayersAsync(Instant from, Instant to) =>
        HourLayers.LoadAsync(Store, Name, new Interval(from, to), State.LastImportedHour);

    public async Task ReloadAsync() => State = await Store.OpenAsync(meter.Identity);

    public Task<int> SaveAsync(MeterChange change, MeterMetadata metadata) =>
        SaveAsync(change, State with { Metadata = metadata });

    /// <summary>Returns how many of the change's readings were new.</summary>
    public async Task<int> SaveAsync(MeterChange change, MeterState next)
    {
        change.Metadata = next.Metadata == State.Metadata ? null : next.Metadata;
        int added = change.IsEmpty ? 0 : await Store.SaveAsync(Name, change);
        State = next;
        if (change.OutdatesFrom is { } from)
        {
            Changes.Add(from);
        }

        // Where the meter's own hours have gone or come back, another version may count now.
        if (
            Clocks.Earliest(change.RemovedHours?.Start, change.SetAsideFrom, change.Restored?.From) is { } moved
            && State.LastImportedHour >= moved
        )
        {
            var winners = new MeterChange();
            (await LayersAsync(moved, State.LastImportedHour.Value + Clocks.Hour)).WriteTo(winners);
            await SaveAsync(winners, State);
        }

        return added;
    }
}
