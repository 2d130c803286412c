using System.Collections.Concurrent;
using NodaTime;
using Ripplecast.Metering.Feeds;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Declarations;
using Ripplecast.Service.Meters.Owner;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters;

/// <summary>
/// Hosts the owners of a set of meters. A single process has one group for all meters, and a cluster has one for each
/// grain.
/// </summary>
internal sealed class MeterGroup(
    MeterSite site,
    MeterDirectory directory,
    ForecastScheduler renewals,
    MeterReports reports,
    Health health
) : IMeters
{
    /// <summary>The readings of this many meters expire in one commit.</summary>
    private const int ExpiredAtOnce = 50;

    private readonly ConcurrentDictionary<string, MeterHandle> _meters = new();
    private Predicate<string> _includes = _ => false;
    private volatile bool _isReleased;

    public IEnumerable<MeterHandle> All => _meters.Select(pair => pair.Value).Where(meter => !meter.IsRemoved);

    public int Count => All.Count();

    public long Revision => renewals.Revision;

    public MeterHandle? Find(string name) =>
        _meters.GetValueOrDefault(name) is { IsRemoved: false } meter ? meter : null;

    /// <summary>Finds a delivery's entry, even if that has been removed since. Returns null if it is unknown.</summary>
    public MeterSettings? EntryOf(Delivery delivery) =>
        site.Live.Entries.Meters.FirstOrDefault(entry => entry.Id == delivery.Entry)
        ?? _meters.GetValueOrDefault(delivery.Meter)?.Entry;

    /// <summary>Takes over the meters whose names match, and renews their forecasts.</summary>
    public async Task HoldAsync(Predicate<string> includes)
    {
        _includes = includes;
        var entries = site.Live.Entries;
        await AddKnownAsync();
        directory.Add(this);
        All.ToList().ForEach(renewals.Request);

        // A change of the settings reaches only the groups in the directory.
        if (!ReferenceEquals(entries, site.Live.Entries))
        {
            await FollowSettingsAsync();
        }
    }

    /// <summary>Adds, reopens and removes meters. A meter whose entry works as before keeps its owner.</summary>
    public async Task FollowSettingsAsync()
    {
        foreach (var meter in _meters.Values)
        {
            var entry = site.Live.Entries.EntryOf(meter.Name, meter.Entry.Feed.Topic);
            if (entry is null && !meter.IsRemoved)
            {
                await meter.ChangeEntryAsync(null);
                Forget(meter);
            }
            else if (entry is not null && (meter.IsRemoved || !entry.WorksLike(meter.Entry)))
            {
                await meter.ChangeEntryAsync(entry);
                renewals.Request(meter);
            }
        }

        (await AddKnownAsync()).ForEach(renewals.Request);
    }

    /// <summary>Releases the meters, so that another process can take them.</summary>
    public void Release()
    {
        _isReleased = true;
        directory.Remove(this);
        foreach (var meter in _meters.Values)
        {
            meter.Release();
            Forget(meter);
        }

        _meters.Clear();
    }

    /// <summary>Asks a sum to check whether its parts have changed.</summary>
    public void Wake(string sum)
    {
        if (Find(sum) is { } meter)
        {
            renewals.Request(meter);
        }
    }

    public bool NoteArrival(MeterSettings entry, FeedResult message, long offsetMs) =>
        Add(message.Meter, entry).Liveness.NoteArrival(message, offsetMs, site.Settings.Grid);

    public async Task<Dictionary<string, string>> DeliverAsync(IReadOnlyList<Delivery> deliveries)
    {
        string?[] failures = await Task.WhenAll(deliveries.Select(DeliverAsync));
        return deliveries
            .Zip(failures)
            .Where(one => one.Second is not null)
            .ToDictionary(one => one.First.Meter, one => one.Second!);
    }

    public async Task<int> ImportAsync(StoredMeter meter, IReadOnlyList<MeterHour> hours)
    {
        // A meter that this service does not know yet has no owner, so its hours are merged directly.
        if (TryAdd(meter) is not { } owned)
        {
            return await Importer.MergeAsync(site.Store, meter, hours);
        }

        int changed = await owned.CallAsync(owner => owner.ImportAsync(hours));
        RenewIfDue(owned);
        return changed;
    }

    public async Task<DeclaredPeriods?> DeclareAsync(
        string meter,
        PeriodKind kind,
        PeriodChange change,
        IReadOnlyList<string> periods
    )
    {
        if (Find(meter) is not { } owned)
        {
            return null;
        }

        var declared = await owned.CallAsync(owner => owner.DeclareAsync(kind, change, periods));
        RenewIfDue(owned);
        return declared;
    }

    public async Task<Declaration?> DraftAsync(string meter, DeclarationRequest request) =>
        Find(meter) is { } owned ? await owned.ReadAsync(owner => owner.DraftAsync(request)) : null;

    public Task<PartsForecast> AddForecastsAsync(string entry, Instant origin) =>
        Task.FromResult(PartsForecast.Of(All.Where(meter => meter.Entry.Id == entry), origin));

    public Task<MeterView?> FindAsync(string meter) => Task.FromResult(Find(meter)?.View(site.Clock.SteadyMs));

    public Task<MeterNames> SearchAsync(string text, string? after, int most)
    {
        var matching = All.Select(meter => meter.Name)
            .Where(name => name.Contains(text, StringComparison.OrdinalIgnoreCase))
            .ToList();
        var first = matching
            .Where(name => string.CompareOrdinal(name, after) > 0)
            .Order(StringComparer.Ordinal)
            .Take(most);
        return Task.FromResult(new MeterNames([.. first], matching.Count));
    }

    public Task<List<FleetSummary>> SummariseAsync() =>
        Task.FromResult(
            All.GroupBy(meter => meter.Entry.Id, (entry, own) => FleetSummary.Of(entry, [.. own], site.Clock.SteadyMs))
                .ToList()
        );

    /// <summary>
    /// Deletes old readings. A meter that is no longer configured has no owner, so none of its old readings are kept.
    /// </summary>
    /// <param name="stored">The names of all meters in the store. The group picks its own.</param>
    /// <param name="before">The earliest reading that stays.</param>
    public async Task ExpireAsync(List<string> stored, Instant before)
    {
        Task ExpireAsync(string name) =>
            Find(name)?.CallAsync(owner => owner.ExpireAsync(before))
            ?? site.Store.ExpireAsync(name, before.ToUnixTimeMilliseconds(), keptReadings: 0);
        var names = stored.FindAll(_includes);
        foreach (string[] some in names.Chunk(ExpiredAtOnce).TakeWhile(_ => !_isReleased))
        {
            await Task.WhenAll(some.Select(name => health.TryRunAsync(ExpiryOf(name), () => ExpireAsync(name))));
        }

        health.Forget(_isReleased ? [.. names.Select(ExpiryOf)] : []);
    }

    private static string ReadingsOf(MeterHandle meter) => $"readings of {meter.Name}";

    private static string ExpiryOf(string meter) => $"expiry of {meter}";

    /// <summary>
    /// Returns the cause if the store failed. Any other failure affects only this meter, and its messages count as
    /// delivered so that other meters continue.
    /// </summary>
    private async Task<string?> DeliverAsync(Delivery delivery)
    {
        if (!_meters.TryGetValue(delivery.Meter, out var meter))
        {
            return MeterHandle.MovedMessage;
        }

        string? failure = null;
        await health.TryRunAsync(ReadingsOf(meter), async () =>
        {
            try
            {
                reports.Count(meter, await meter.CallAsync(owner => owner.TakeAsync(delivery.Messages)));
                RenewIfDue(meter);
            }
            catch (StorageException error)
            {
                failure = error.Message;
            }
        });
        return failure;
    }

    /// <summary>Returns the meters that the group did not have yet.</summary>
    private async Task<List<MeterHandle>> AddKnownAsync()
    {
        var known = MeterRegistry.OwnMeters(site.Live.Entries).Concat(await site.Store.MetersAsync());
        var missing = known.Where(meter => _includes(meter.Name) && !_meters.ContainsKey(meter.Name));
        return [.. missing.Select(TryAdd).OfType<MeterHandle>()];
    }

    private void Forget(MeterHandle meter)
    {
        reports.Forget(meter);
        health.Forget(ForecastScheduler.PartOf(meter), ReadingsOf(meter), ExpiryOf(meter.Name));
    }

    private void RenewIfDue(MeterHandle meter)
    {
        if (meter.IsDue)
        {
            renewals.Request(meter);
        }
    }

    private MeterHandle? TryAdd(StoredMeter meter) =>
        site.Live.Entries.EntryOf(meter.Name, meter.Topic) is { } entry ? Add(meter.Name, entry) : null;

    private MeterHandle Add(string name, MeterSettings entry) =>
        _isReleased
            ? throw new StorageException(MeterHandle.MovedMessage)
            : _meters.GetValueOrDefault(name) ?? _meters.GetOrAdd(name, new MeterHandle(name, entry, site));
}
