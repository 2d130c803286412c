using Microsoft.Extensions.Hosting;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;

namespace Ripplecast.Service.Receiving;

/// <summary>
/// Switches the relays for each frame at once, without waiting for the disk, and then stores what has happened. It also
/// derives the relays again whenever their settings or the dates of the record differ.
/// </summary>
internal sealed class FrameLog(
    LiveSettings live,
    FrameRecord record,
    RelayController relays,
    FrameReporter reporter,
    WallClock clock,
    ClockMonitor clockMonitor,
    Health health
) : BackgroundService, ISettingsFollower
{
    /// <summary>This is weeks of telegrams. If the disk stays full for longer, the oldest are dropped.</summary>
    private const int MostUnstored = 2000;

    /// <summary>Its lock is held while relays switch, so that a derivation sees each frame exactly once.</summary>
    private readonly Queue<LogEntry> _unstored = [];

    /// <summary>Held during each write, so that relays are derived from a store that does not change.</summary>
    private readonly AsyncLock _writing = new();
    private readonly WakeSignal _signal = new();
    private readonly ClockRepair _clockRepair = new(record);
    private readonly PartHealth _health = health.For(Part.Frames);
    private readonly PartHealth _storageHealth = health.For(Part.FrameStorage);
    private (string Settings, long DatesRevision)? _derivedFrom;

    /// <summary>Rises whenever the stored frames have changed.</summary>
    public long Revision { get; private set; }

    public int UnstoredCount => _unstored.Count;

    /// <summary>
    /// True while many frames wait for the store. A file source pauses then, but a live source never does.
    /// </summary>
    public bool IsBacklogged => UnstoredCount > MostUnstored / 2;

    public void Add(HeardFrame heard)
    {
        lock (_unstored)
        {
            Enqueue(relays.Obey(heard));
        }

        reporter.ReportHeard(heard);
    }

    /// <inheritdoc cref="RelayController.FollowReceivers"/>
    public void FollowReceivers(IReadOnlyList<LiveReceiver> receivers, long startedMs)
    {
        lock (_unstored)
        {
            if (relays.FollowReceivers(receivers, startedMs) is { ChangesRelays: true } entry)
            {
                Enqueue(entry);
            }
        }
    }

    public async Task FollowSettingsAsync()
    {
        using var turn = await _writing.EnterAsync();
        DeriveRelays();
    }

    public override Task StartAsync(CancellationToken cancellationToken)
    {
        reporter.WatchQueue(() => UnstoredCount);
        clockMonitor.Changed += _signal.Set;
        return base.StartAsync(cancellationToken);
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        do
        {
            await StoreAllAsync(stoppingToken);
        } while (await _signal.WaitAsync(stoppingToken));

        await StoreAllAsync(stoppingToken);
    }

    /// <summary>
    /// The settings that a relay depends on: its own, and those that say what the receivers can hear.
    /// </summary>
    private static string SettingsOf(EntrySettings entries) =>
        string.Join(
            '\n',
            entries
                .Relays.Select(relay => relay.Definition)
                .Concat(entries.Receivers.Select(receiver => receiver.Definition))
        );

    private void Enqueue(LogEntry entry)
    {
        _unstored.Enqueue(entry);
        if (_unstored.Count > MostUnstored)
        {
            _unstored.Dequeue();
        }

        _signal.Set();
    }

    private LogEntry? Oldest()
    {
        lock (_unstored)
        {
            return _unstored.TryPeek(out var entry) ? entry : null;
        }
    }

    /// <summary>The entry may have been dropped meanwhile, to make room.</summary>
    private void Remove(LogEntry? entry)
    {
        lock (_unstored)
        {
            if (entry is not null && ReferenceEquals(Oldest(), entry))
            {
                _unstored.Dequeue();
            }
        }
    }

    private async Task StoreAllAsync(CancellationToken stopping)
    {
        do
        {
            var entry = Oldest();
            await _health.TryRunAsync(() =>
                RetryPolicy.Storage.RunAsync(() => StoreAsync(entry), _storageHealth, clock.Time, stopping)
            );

            // An entry that fails for another reason than the store must not hold up the later ones.
            Remove(entry);
        } while (UnstoredCount > 0);
    }

    /// <param name="entry">Null to check only the clock.</param>
    private async Task<bool> StoreAsync(LogEntry? entry)
    {
        using var turn = await _writing.EnterAsync();
        await _clockRepair.FollowAsync(clock.Read());
        DeriveRelays();
        if (entry is null)
        {
            return false;
        }

        int droppedMessages = await record.WriteAsync(entry, _clockRepair.ShiftFrom(entry.DatedBy));
        reporter.ReportStored(entry, droppedMessages);
        Revision++;
        Remove(entry);
        return true;
    }

    /// <summary>
    /// Derives the relays from the stored and the waiting telegrams, unless nothing but telegrams has changed.
    /// </summary>
    private void DeriveRelays()
    {
        var entries = live.Entries;
        var from = (Settings: SettingsOf(entries), record.DatesRevision);
        if (from == _derivedFrom)
        {
            return;
        }

        var inputs = record.ReadRelayInputs(entries);
        lock (_unstored)
        {
            foreach (var entry in _unstored)
            {
                AddTo(inputs, entry);
            }

            relays.Replace([
                .. entries.Relays.Select(relay =>
                    RelayReplay.Derive(relay, entries, live.Current.File.Calendar, inputs)
                ),
            ]);
        }

        if (from.DatesRevision != (_derivedFrom?.DatesRevision ?? 0))
        {
            reporter.ReportNewDates(_clockRepair.SetAside);
            Revision++;
        }

        _derivedFrom = from;
    }

    private void AddTo(RelayInputs inputs, LogEntry entry)
    {
        var shift = _clockRepair.ShiftFrom(entry.DatedBy);
        if (entry.ToTelegram(shift) is { } telegram)
        {
            inputs.Telegrams.Add(telegram);
            inputs.Undated.Clear();
        }

        foreach (var (relay, change) in entry.Switches)
        {
            inputs.ByName.GetValueOrDefault(relay)?.Switches.Add(change with { Time = change.Time + shift });
        }

        foreach (var binding in entry.Bindings.Where(binding => inputs.ByName.ContainsKey(binding.Relay)))
        {
            inputs.ByName[binding.Relay] = inputs.ByName[binding.Relay] with { Binding = binding };
        }
    }
}
