using System.Collections.Concurrent;
using NodaTime;
using Ripplecast.Metering.Feeds;
using Ripplecast.Service.Declarations;
using Ripplecast.Service.Meters.Catalogue;
using Ripplecast.Service.Meters.Owner;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters;

/// <summary>
/// Hosts the owners of a set of meters. A single process has one group for all meters, and a cluster has one for each
/// grain.
/// </summary>
public sealed class MeterGroup(
    SiteInputs site,
    MeterCatalogue catalogue,
    MeterDirectory directory,
    ForecastScheduler renewals,
    MeterReports reports,
    Health health
) : IMeters
{
    /// <summary>The readings of this many meters expire in one commit.</summary>
    private const int ExpiredAtOnce = 50;

    private readonly ConcurrentDictionary<string, OwnerHost> _meters = new();
    private readonly AsyncLock _following = new();
    private readonly List<PartHealth> _failedExpiries = [];
    private Predicate<string> _includes = _ => false;
    private volatile bool _isReleased;

    public IEnumerable<OwnerHost> All => _meters.Select(pair => pair.Value).Where(meter => !meter.IsRemoved);

    public int Count => All.Count();

    public long Revision => renewals.Revision;

    public OwnerHost? Find(string name) => _meters.GetValueOrDefault(name) is { IsRemoved: false } meter ? meter : null;

    /// <summary>Takes over the meters whose names match, and renews their forecasts.</summary>
    public async Task HoldAsync(Predicate<string> includes)
    {
        _includes = includes;
        await catalogue.LoadAsync();
        directory.Add(this);
        await FollowCatalogueAsync();
        foreach (var meter in All)
        {
            renewals.Request(meter);
        }
    }

    /// <summary>Adds, reopens and removes meters. A meter that works as before keeps its owner.</summary>
    public async Task FollowCatalogueAsync()
    {
        using var turn = await _following.EnterAsync();
        foreach (var meter in _meters.Values)
        {
            await meter.FollowAsync(catalogue.Find(meter.Name));
            if (meter.IsRemoved)
            {
                reports.Forget(meter);
            }
        }

        foreach (var meter in catalogue.All().Where(meter => _includes(meter.Name) && !_isReleased))
        {
            Host(meter);
        }
    }

    /// <summary>Releases the meters, so that another process can take them.</summary>
    public void Release()
    {
        _isReleased = true;
        directory.Remove(this);
        foreach (var meter in _meters.Values)
        {
            meter.Release();
            reports.Forget(meter);
        }

        _meters.Clear();
        ForgetFailedExpiries();
    }

    /// <summary>Asks a sum to check whether its parts have changed.</summary>
    public void Wake(string sum)
    {
        if (Find(sum) is { } meter)
        {
            renewals.Request(meter);
        }
    }

    public bool NoteArrival(CataloguedMeter meter, FeedResult message, long offsetMs) =>
        Host(meter).Liveness.NoteArrival(message, offsetMs, site.Settings.Grid);

    public async Task<Dictionary<string, string>> DeliverAsync(IReadOnlyList<Delivery> deliveries)
    {
        string?[] failures = await Task.WhenAll(deliveries.Select(DeliverAsync));
        return deliveries
            .Zip(failures)
            .Where(one => one.Second is not null)
            .ToDictionary(one => one.First.Meter.Name, one => one.Second!);
    }

    public async Task<int> ImportAsync(PendingImport import)
    {
        // A meter that this service does not know yet has no owner, so its hours are merged directly.
        if (catalogue.Register(import.Meter) is not { } known)
        {
            return await Importing.ImportClient.MergeAsync(site.Store, import);
        }

        return await ChangeAsync(Host(known), owner => owner.ImportAsync(import));
    }

    public async Task<MeterPeriods?> ChangePeriodsAsync(
        string meter,
        PeriodKind kind,
        PeriodChange change,
        IReadOnlyList<string> periods
    ) =>
        Find(meter) is { } host
            ? await ChangeAsync(host, owner => owner.ChangePeriodsAsync(kind, change, periods))
            : null;

    public async Task<bool> AnswerAsync(string meter, Offer offer, bool accepts) =>
        Find(meter) is { } host && await ChangeAsync(host, owner => owner.AnswerAsync(offer, accepts));

    public async Task<Declaration?> DraftAsync(string meter, DeclarationRequest request) =>
        Find(meter) is { } host ? await host.ReadAsync(owner => owner.DraftAsync(request)) : null;

    public async Task<ForecastAnswer?> AskAsync(string meter, ForecastQuery query) =>
        Find(meter) is { } host ? await host.ReadAsync(owner => owner.AskAsync(query)) : null;

    public Task<PartsForecast> AddForecastsAsync(string entry, Instant origin) =>
        Task.FromResult(PartsForecast.Of(All.Where(meter => meter.Entry.Id == entry), origin));

    public Task<MeterStatus?> FindAsync(string meter) => Task.FromResult(Find(meter)?.Status(site.Clock.SteadyMs));

    public Task<MeterNames> SearchAsync(string text, string? after, int most)
    {
        var matching = All.Where(host => host.Meter.Matches(text.Trim())).Select(host => host.Name).ToList();
        var first = matching
            .Where(name => string.CompareOrdinal(name, after) > 0)
            .Order(StringComparer.Ordinal)
            .Take(most);
        return Task.FromResult(new MeterNames([.. first], matching.Count));
    }

    public Task<List<FleetSummary>> SummariseAsync() =>
        Task.FromResult(
            All.GroupBy(
                    meter => meter.Entry.Id,
                    (entry, own) =>
                        FleetSummary.Of(entry, [.. own], site.Clock.SteadyMs, site.Clock.Now.ToUnixTimeMilliseconds())
                )
                .ToList()
        );

    /// <summary>
    /// Deletes old readings. A meter that is no longer configured has no owner, so none of its old readings are kept.
    /// </summary>
    /// <param name="stored">The names of all meters in the store. The group picks its own.</param>
    /// <param name="before">The earliest reading that stays.</param>
    public async Task ExpireAsync(List<string> stored, Instant before)
    {
        Task DeleteAsync(string name) =>
            Find(name) is { } meter
                ? meter.CallAsync(owner => owner.ExpireAsync(before))
                : site.Store.ExpireAsync(name, before.ToUnixTimeMilliseconds(), keptReadings: 0);

        async Task TryDeleteAsync(string name)
        {
            var part = health.For(Part.ReadingExpiry, name);
            if (!await part.TryRunAsync(() => DeleteAsync(name)))
            {
                lock (_failedExpiries)
                {
                    _failedExpiries.Add(part);
                }
            }
        }

        ForgetFailedExpiries();
        foreach (string[] some in stored.FindAll(_includes).Chunk(ExpiredAtOnce).TakeWhile(_ => !_isReleased))
        {
            await Task.WhenAll(some.Select(TryDeleteAsync));
        }

        if (_isReleased)
        {
            ForgetFailedExpiries();
        }
    }

    private void ForgetFailedExpiries()
    {
        lock (_failedExpiries)
        {
            foreach (var part in _failedExpiries)
            {
                part.Forget();
            }

            _failedExpiries.Clear();
        }
    }

    private async Task<T> ChangeAsync<T>(OwnerHost meter, Func<MeterOwner, Task<T>> change)
    {
        var result = await meter.CallAsync(change);
        renewals.Request(meter);
        return result;
    }

    /// <summary>
    /// Returns the cause if the store failed. Any other failure affects only this meter, and its messages count as
    /// delivered so that other meters continue.
    /// </summary>
    private async Task<string?> DeliverAsync(Delivery delivery)
    {
        if (!_meters.TryGetValue(delivery.Meter.Name, out var meter))
        {
            return OwnerHost.MovedMessage;
        }

        try
        {
            await FollowIdentityAsync(meter, delivery.Meter);
            reports.Count(meter, await meter.CallAsync(owner => owner.TakeAsync(delivery.Messages)));
            meter.IntakeHealth.Recover();
        }
        catch (StorageException error)
        {
            return error.Message;
        }
        catch (Exception error)
        {
            meter.IntakeHealth.Fail(error);
        }

        if (meter.IsDue)
        {
            renewals.Request(meter);
        }

        return null;
    }

    /// <summary>
    /// A delivery may know more than its meter's host: the address in the meter's first message, or a change of the
    /// catalogue that has not reached this group yet.
    /// </summary>
    private async Task FollowIdentityAsync(OwnerHost meter, StoredMeter identity)
    {
        if ((meter.IsRemoved || identity != meter.Meter.Identity) && catalogue.Find(meter.Name) is { } known)
        {
            await site.Store.OpenAsync(known.Identity);
            await meter.FollowAsync(known);
        }
    }

    private OwnerHost Host(CataloguedMeter meter)
    {
        if (_isReleased)
        {
            throw new StorageException(OwnerHost.MovedMessage);
        }

        return _meters.GetValueOrDefault(meter.Name)
            ?? _meters.GetOrAdd(meter.Name, new OwnerHost(meter, site, health));
    }
}
