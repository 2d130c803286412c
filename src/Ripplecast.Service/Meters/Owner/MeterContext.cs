using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Declarations;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Receiving;
using Ripplecast.Service.Weather;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters.Owner;

/// <summary>What all meters of a service share.</summary>
internal sealed record MeterSite(
    LiveSettings Live,
    IMeterStore Store,
    WallClock Clock,
    SiteWeather Weather,
    RelayController Relays,
    SiteAway Away,
    DeclarationStore Declarations
)
{
    /// <summary>The settings that do not change while the service runs.</summary>
    public ServiceSettings Settings => Live.Current.File;
}

/// <summary>
/// The state of one meter, shared by the parts of its owner. The state changes only after a save has succeeded.
/// </summary>
internal sealed class MeterContext(string name, MeterSettings entry, MeterSite site, MeterState state)
{
    public string Name => name;

    public MeterSettings Entry => entry;

    public MeterSite Site => site;

    public IMeterStore Store => site.Store;

    public HourGrid Grid => site.Settings.Grid;

    public MeterState State { get; set; } = state;

    /// <summary>
    /// The latest start of a cycle of hours. Each meter has its own offset, so that a fleet spreads its rare work over
    /// the cycle.
    /// </summary>
    public Instant CycleStart(Instant time, int cycleHours)
    {
        var start = Grid.StartOf(time);
        long hour = start.ToUnixTimeMilliseconds() / HourGrid.HourMs + NameHash.Of(name, cycleHours);
        return start - Duration.FromHours(hour % cycleHours);
    }

    /// <summary>Returns how many of the change's readings were new.</summary>
    public async Task<int> SaveAsync(MeterChange change, MeterState next)
    {
        change.Marks = next.Marks == State.Marks ? null : next.Marks;
        int added = change.IsEmpty ? 0 : await Store.SaveAsync(name, change);
        State = next;
        return added;
    }
}
