using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters.Catalogue;
using Ripplecast.Service.Meters.Owner;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters;

/// <summary>Hosts a meter's owner in this process, and lets one call at a time reach it.</summary>
public sealed class OwnerHost(CataloguedMeter meter, SiteInputs site, Health health)
{
    public const string MovedMessage = "a meter is on its way to another node";

    private readonly AsyncLock _exclusive = new();
    private MeterOwner? _owner;
    private bool _isQueued;

    public CataloguedMeter Meter { get; private set; } = meter;

    public string Name => Meter.Name;

    public MeterSettings Entry => Meter.Entry;

    /// <summary>The owner's state after its last call.</summary>
    public MeterSnapshot Snapshot { get; private set; } = new(0, null, null);

    /// <summary>Tracks the meter's messages as they arrive, before they are stored.</summary>
    public MeterLiveness Liveness { get; private set; } = new(meter.Entry.Source as ReadingSource, site.Clock.SteadyMs);

    /// <summary>The readings that were skipped since the meter came to this process.</summary>
    public SkipCounts Skips { get; } = new();

    public PartHealth IntakeHealth { get; } = health.For(Part.Readings, meter.Name);

    public PartHealth RenewalHealth { get; } = health.For(Part.Hours, meter.Name);

    public bool IsDue { get; private set; }

    public bool IsReleased { get; private set; }

    /// <summary>True once no entry has the meter. Readings that were on their way are still stored.</summary>
    public bool IsRemoved { get; private set; }

    /// <summary>True while this process keeps its forecast.</summary>
    public bool IsActive => !IsReleased && !IsRemoved;

    public MeterStatus Status(long steadyMs)
    {
        var snapshot = Snapshot;
        var mapping = (Entry.Source as ReadingSource)?.Feed.Mapping;
        double? powerKw = Liveness.PowerKw(steadyMs) * mapping?.Correction(Quantity.PowerKw, snapshot.UnitSymbol);
        var notes = snapshot.Notes.Append(Meter.NameNotice).OfType<Notice>();
        return new MeterStatus(
            Name,
            Entry.Id,
            snapshot.NewestMs > 0 ? Instant.FromUnixTimeMilliseconds(snapshot.NewestMs) : null,
            powerKw is double.NaN ? null : powerKw,
            Skips.ByLabel(),
            snapshot.Digest,
            [.. notes.Select(note => note.ToView())],
            snapshot.Offers,
            snapshot.Outlook?.Periods ?? MeterPeriods.None
        )
        {
            Episodes = snapshot.Outlook?.Episodes ?? [],
        };
    }

    /// <summary>
    /// Ends the meter's work in this process. Its model is freed even while the meter waits in a queue.
    /// </summary>
    public void Release()
    {
        IsReleased = true;
        _owner = null;
    }

    /// <summary>
    /// Follows the catalogue between two calls. Unless the meter works as before, the next call opens a new owner.
    /// </summary>
    /// <param name="next">Null if the meter has been removed.</param>
    public async Task FollowAsync(CataloguedMeter? next)
    {
        if (next is not null && !IsRemoved && next.WorksLike(Meter))
        {
            Meter = next;
            return;
        }

        using var turn = await _exclusive.EnterAsync();
        if (next is not null && (IsRemoved || next.Entry.Definition != Entry.Definition))
        {
            Liveness = new MeterLiveness(next.Entry.Source as ReadingSource, site.Clock.SteadyMs);
        }

        if (next is null)
        {
            Snapshot = new MeterSnapshot(0, null, null);
        }

        Meter = next ?? Meter;
        IsRemoved = next is null;
        _owner = null;
    }

    public async Task<T> CallAsync<T>(Func<MeterOwner, Task<T>> message)
    {
        using var turn = await _exclusive.EnterAsync();
        if (IsReleased)
        {
            throw new StorageException(MovedMessage);
        }

        try
        {
            var owner = _owner ??= await MeterOwner.OpenAsync(Meter, site);
            var result = await message(owner);
            Snapshot = owner.Snapshot;
            IsDue = owner.IsDue;

            // Imports and expiry change a removed meter's data directly, so no owner may keep its state.
            _owner = IsActive ? owner : null;
            return result;
        }
        catch (Exception error) when (error is not StorageException { IsInDoubt: false })
        {
            // The owner's state is unknown now, so the next call loads it from the store again.
            _owner = null;
            throw;
        }
    }

    /// <summary>Makes a call that changes nothing, so that the owner is kept if it fails.</summary>
    /// <returns>Null if the meter has no owner at present.</returns>
    public async Task<T?> ReadAsync<T>(Func<MeterOwner, Task<T?>> message)
        where T : class
    {
        using var turn = await _exclusive.EnterAsync();
        return _owner is { } owner ? await message(owner) : null;
    }

    /// <summary>Notes that a renewal has failed, so that no sum waits for the meter's first forecast.</summary>
    public void NoteFailedRenewal() => Snapshot = Snapshot with { Outlook = Snapshot.Outlook ?? MeterOutlook.None };

    /// <summary>Returns false if the meter is already queued for renewal.</summary>
    public bool EnterQueue() => !Interlocked.Exchange(ref _isQueued, true);

    public void LeaveQueue() => Volatile.Write(ref _isQueued, false);
}
