using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters.Owner;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters;

/// <summary>Hosts a meter's owner in this process, and lets one call at a time reach it.</summary>
internal sealed class MeterHandle(string name, MeterSettings entry, MeterSite site) : IDisposable
{
    public const string MovedMessage = "a meter is on its way to another node";

    private readonly SemaphoreSlim _exclusive = new(1);
    private readonly Lock _lock = new();
    private MeterOwner? _owner;
    private Instant? _inputsChangedFrom;
    private bool _isQueued;

    public string Name => name;

    public MeterSettings Entry { get; private set; } = entry;

    /// <summary>The owner's state after its last call.</summary>
    public MeterSnapshot Snapshot { get; private set; } = new(0, null, [], null);

    /// <summary>Tracks the meter's messages as they arrive, before they are stored.</summary>
    public MeterLiveness Liveness { get; private set; } = new(entry, site.Clock.SteadyMs);

    /// <summary>The readings that were skipped since the meter came to this process.</summary>
    public SkipCounts Skips { get; } = new();

    public bool IsDue { get; private set; }

    public bool IsReleased { get; private set; }

    /// <summary>True once its entry is gone. Readings that were on their way are still stored.</summary>
    public bool IsRemoved { get; private set; } = site.Live.Entries.EntryOf(name, entry.Feed.Topic) is null;

    /// <summary>True while this process keeps its forecast.</summary>
    public bool IsActive => !IsReleased && !IsRemoved;

    public MeterView View(long steadyMs)
    {
        var snapshot = Snapshot;
        double? powerKw =
            Liveness.PowerKw(steadyMs) * Entry.Feed.Mapping.Correction(Quantity.PowerKw, snapshot.UnitSymbol);
        return new MeterView(
            name,
            Entry.Feed.Topic,
            snapshot.NewestMs > 0 ? Instant.FromUnixTimeMilliseconds(snapshot.NewestMs) : null,
            powerKw is double.NaN ? null : powerKw,
            Skips.ByLabel(),
            snapshot.Digest,
            snapshot.Notes
        );
    }

    /// <summary>
    /// Ends the meter's work in this process. Its model is freed even while the meter waits in a queue.
    /// </summary>
    public void Release()
    {
        IsReleased = true;
        _owner = null;
    }

    /// <summary>Changes the entry between two calls. The next call opens a new owner from the store.</summary>
    /// <param name="next">Null if the meter has been removed.</param>
    public async Task ChangeEntryAsync(MeterSettings? next)
    {
        await _exclusive.WaitAsync();
        if (next is not null && (IsRemoved || next.Definition != Entry.Definition))
        {
            Liveness = new MeterLiveness(next, site.Clock.SteadyMs);
        }

        Entry = next ?? Entry;
        IsRemoved = next is null;
        _owner = null;
        _exclusive.Release();
    }

    public async Task<T> CallAsync<T>(Func<MeterOwner, Task<T>> message)
    {
        await _exclusive.WaitAsync();
        try
        {
            var owner = IsReleased
                ? throw new StorageException(MovedMessage)
                : _owner ??= await MeterOwner.OpenAsync(name, Entry, site);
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
        finally
        {
            _exclusive.Release();
        }
    }

    /// <summary>Makes a call that changes nothing, so that the owner is kept if it fails.</summary>
    /// <returns>Null if the meter has no owner at present.</returns>
    public async Task<T?> ReadAsync<T>(Func<MeterOwner, Task<T?>> message)
        where T : class
    {
        await _exclusive.WaitAsync();
        try
        {
            return _owner is { } owner ? await message(owner) : null;
        }
        finally
        {
            _exclusive.Release();
        }
    }

    /// <summary>Records for the next renewal that the weather or the relays have changed.</summary>
    public void NoteChange(Instant from)
    {
        lock (_lock)
        {
            _inputsChangedFrom = Instant.Min(from, _inputsChangedFrom ?? from);
        }
    }

    /// <summary>Returns false if the meter is already queued for renewal.</summary>
    public bool EnterQueue() => !Interlocked.Exchange(ref _isQueued, true);

    /// <summary>Returns the earliest time that <see cref="NoteChange"/> has recorded since the last call.</summary>
    public Instant? LeaveQueue()
    {
        lock (_lock)
        {
            var from = _inputsChangedFrom;
            _inputsChangedFrom = null;
            _isQueued = false;
            return from;
        }
    }

    public void Dispose() => _exclusive.Dispose();
}
