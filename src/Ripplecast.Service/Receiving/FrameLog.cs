using Microsoft.Extensions.Hosting;
using NodaTime;
using Ripplecast.Metering;
using Ripplecast.Relays.Sources;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;

namespace Ripplecast.Service.Receiving;

/// <summary>
/// Switches the relays for each frame or value at once, without waiting for the disk, and then stores what has
/// happened. It also derives the relays again whenever their settings or the dates of the record differ.
/// </summary>
public sealed class FrameLog(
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
    private (string Settings, long DatesRevision, long PastRevision, int ClockEra)? _derivedFrom;
    private long _pastRevision;

    /// <summary>Rises whenever the stored frames have changed.</summary>
    public long Revision { get; private set; }

    public int UnstoredCount => _unstored.Count;

    /// <summary>
    /// True while many frames wait for the store. A file source pauses then, but a live source never does.
    /// </summary>
    public bool IsBacklogged => UnstoredCount > MostUnstored / 2;

    public void Add(HeardFrame heard)
    {
        Change(() => relays.Obey(heard));

        reporter.ReportHeard(heard);
    }

    /// <summary>Lets the <see cref="RelayController"/> make a change, and stores it afterwards.</summary>
    public void Change(Func<LogEntry> change)
    {
        lock (_unstored)
        {
            if (change() is { IsEmpty: false } entry)
            {
                Enqueue(entry);
            }
        }
    }

    /// <summary>Makes a change that reaches into the past, and derives the relays again.</summary>
    public async Task ChangePastAsync(Func<LogEntry> change)
    {
        using var turn = await _writing.EnterAsync();
        Change(change);
        _pastRevision++;
        DeriveRelays();
    }

    /// <summary>Stores a table of a relay's states, or removes all its tables if there is none.</summary>
    public async Task ImportAsync(string relay, List<ValueSpan>? table)
    {
        using var turn = await _writing.EnterAsync();
        await record.ImportAsync(relay, table);
        _pastRevision++;
        DeriveRelays();
    }

    /// <summary>
    /// A contact's recorded values, with the imported ones from before them. The last may not be stored yet.
    /// </summary>
    public List<ValueSpan> ValuesOf(string relay, ContactSource contact)
    {
        var (imports, own) = record.ReadValues(relay, contact.Key);
        if (relays.LatestOf(contact.Key) is { } latest)
        {
            own = [.. own.Where(span => span.Start < latest.Start - Duration.FromSeconds(1)), latest];
        }

        var ownFrom = own is [var first, ..] ? first.Start : Clocks.End;
        var inContactsWords = imports
            .Where(table => RelayDerivation.HasValuesOf(table, contact))
            .SelectMany(table => table);
        return [.. inContactsWords.Where(span => span.End <= ownFrom), .. own];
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
        Revision += entry.Heard is null && !entry.ChangesRelays ? 0 : 1;
        Remove(entry);
        return true;
    }

    /// <summary>
    /// Derives the relays from what is stored and what waits, unless the record has only grown at its end.
    /// </summary>
    private void DeriveRelays()
    {
        var settings = live.Current;
        var entries = settings.Entries;
        var from = (Settings: SettingsOf(entries), record.DatesRevision, _pastRevision, clock.Read().Era);
        if (from == _derivedFrom)
        {
            return;
        }

        var inputs = record.ReadRelayInputs(entries);
        lock (_unstored)
        {
            foreach (var entry in _unstored)
            {
                inputs.Add(entry, _clockRepair.ShiftFrom(entry.DatedBy));
            }
            var now = clock.Now;
            relays.Replace(
                [.. entries.Relays.Select(relay => RelayDerivation.Derive(relay, settings, inputs, now))],
                inputs.Contacts
            );
        }

        if (from.DatesRevision != (_derivedFrom?.DatesRevision ?? 0))
        {
            reporter.ReportNewDates(_clockRepair.SetAside);
            Revision++;
        }

        _derivedFrom = from;
    }
}
