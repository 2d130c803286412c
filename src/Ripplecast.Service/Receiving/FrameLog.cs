using System.Text.Json;
using System.Threading.Channels;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using NodaTime;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;

namespace Ripplecast.Service.Receiving;

/// <summary>
/// Switches the relays for each frame at once, without waiting for the disk. The frame, its switches and their messages
/// are then stored in one transaction, so that a crash keeps all or none.
/// </summary>
internal sealed class FrameLog(
    ServiceSettings settings,
    LiveSettings live,
    Database database,
    RelayController relays,
    LevelMonitor levels,
    StateQueue publications,
    WallClock clock,
    ClockMonitor clockMonitor,
    Health health,
    ServiceMetrics metrics,
    ILogger logger
) : BackgroundService
{
    /// <summary>This is weeks of telegrams. If the disk stays full for longer, the oldest are dropped.</summary>
    private const int MostUnstored = 2000;

    /// <summary>This covers the frames of the two days in which a clock is still expected to be set.</summary>
    private const int MostRedated = 10_000;

    private const string OutboxPart = "outbox";

    /// <summary>A null entry asks only for a check of the clock.</summary>
    private readonly Channel<Entry?> _unstored = Channel.CreateBounded<Entry?>(
        new BoundedChannelOptions(MostUnstored) { FullMode = BoundedChannelFullMode.DropOldest, SingleReader = true }
    );

    /// <summary>The frames that the clock's present era has dated.</summary>
    private readonly Queue<(long Id, long StartMs)> _dated = [];
    private readonly FutureFrames _future = new(database, health);

    /// <summary>The frames in the queue. A relay that is added now would not find them in the store.</summary>
    private readonly List<HeardFrame> _unstoredFrames = [];

    /// <summary>Held during each write, so that relays are loaded from a store that does not change.</summary>
    private readonly AsyncLock _writing = new();
    private ClockState _datedBy;

    /// <summary>Rises with each frame that is stored.</summary>
    public long Revision { get; private set; }

    /// <summary>
    /// True while many frames wait for the store. A file source pauses then, but a live source never does.
    /// </summary>
    public bool IsBacklogged => _unstored.Reader.Count > MostUnstored / 2;

    public void Add(HeardFrame heard)
    {
        var frame = heard.Frame;
        lock (_unstoredFrames)
        {
            _unstoredFrames.Add(heard);
            _unstoredFrames.RemoveRange(0, Math.Max(0, _unstoredFrames.Count - MostUnstored));
            _unstored.Writer.TryWrite(new Entry(heard, relays.Switch(heard)));
        }

        logger.Heard(heard.Receiver, frame.Protocol.Name, frame.Bits, frame.Rejection?.Reason ?? "accepted");
    }

    /// <summary>Stores what has happened to the relays without a frame.</summary>
    public void Add(RelayChanges changes)
    {
        if (changes.Switches.Count + changes.Bindings.Count > 0)
        {
            _unstored.Writer.TryWrite(new Entry(Heard: null, changes));
        }
    }

    /// <summary>Makes the relays follow the settings. A new relay takes its state from the frames so far.</summary>
    public async Task FollowSettingsAsync()
    {
        using var turn = await _writing.EnterAsync();
        var entries = live.Entries;
        var loaded = relays.MustLoad(entries) ? LoadRelays(entries) : [];
        lock (_unstoredFrames)
        {
            Add(relays.Configure(entries, loaded, _unstoredFrames));
        }
    }

    public override Task StartAsync(CancellationToken cancellationToken)
    {
        metrics.WatchQueue("frames", () => _unstored.Reader.Count);
        clockMonitor.Changed += () => _unstored.Writer.TryWrite(null);
        _unstored.Writer.TryWrite(null);
        relays.Review();
        return base.StartAsync(cancellationToken);
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using var stop = stoppingToken.Register(() => _unstored.Writer.TryComplete());
        await foreach (var entry in _unstored.Reader.ReadAllAsync(CancellationToken.None))
        {
            await health.TryRunAsync("frames", () =>
                health.StoreAsync("frames", () => StoreAsync(entry), stoppingToken)
            );
        }
    }

    private List<Relay> LoadRelays(EntrySettings entries) => [.. Relay.Load(entries, settings.Calendar, database)];

    private async Task<bool> StoreAsync(Entry? entry)
    {
        using var turn = await _writing.EnterAsync();
        var state = await FollowClockAsync();
        if (entry is not var (heard, changes))
        {
            return false;
        }

        var (frameId, switchIds, dropped) = await database.WriteAsync(sql =>
        {
            var frame = heard is null ? default : WriteFrame(sql, heard, state.At(heard.StartMs));
            var switches = WriteChanges(sql, changes);
            return (frame.Id, switches.Ids, frame.Dropped + switches.Dropped);
        });
        changes.Switches.Zip(switchIds).ToList().ForEach(stored => stored.First.Id = stored.Second);
        ReportOutbox(dropped);
        if (heard is not null)
        {
            lock (_unstoredFrames)
            {
                _unstoredFrames.Remove(heard);
            }

            _dated.Enqueue((frameId, heard.StartMs));
            if (_dated.Count > MostRedated)
            {
                _dated.Dequeue();
            }

            Report(heard);
        }

        return true;
    }

    /// <summary>Corrects the stored frames and switches after the clock has changed.</summary>
    private async Task<ClockState> FollowClockAsync()
    {
        var state = clock.Read();
        if (state.HasSameSetting(_datedBy))
        {
            return state;
        }

        bool hasRestored = state.IsTrusted && await _future.RestoreAsync(state.Now);
        if (state.Era != _datedBy.Era)
        {
            _dated.Clear();
        }
        else if (state.CorrectionMs != _datedBy.CorrectionMs || state.IsTrusted != _datedBy.IsTrusted)
        {
            await RedateAsync(state);
        }

        bool hasSetAside = state.IsTrusted && await _future.SetAsideAsync(state.Now);
        if (hasRestored || hasSetAside)
        {
            relays.Reload(LoadRelays(live.Entries));
        }

        live.Entries.Receivers.ToList().ForEach(receiver => levels.Review(receiver.Name));
        Revision++;
        _datedBy = state;
        return state;
    }

    private async Task RedateAsync(ClockState state)
    {
        var switches = relays.Redate(state).FindAll(change => change.Id is not null);
        if (_dated.Count + switches.Count == 0)
        {
            return;
        }

        await database.WriteAsync(sql =>
        {
            _dated.ToList().ForEach(frame => sql.RedateFrame(frame.Id, state.At(frame.StartMs)));
            switches.ForEach(change => sql.RedateSwitch(change.Id!.Value, change.Change.Time));
            return switches.Count;
        });
    }

    /// <summary>Also returns how many older messages the outbox dropped to make room.</summary>
    private (long Id, int Dropped) WriteFrame(Sql sql, HeardFrame heard, Instant time)
    {
        var frame = heard.Frame;
        string Describe(long id) => FrameJson.Write(frame, id, time, heard.Receiver, SignallingV(heard));
        var columns = new FrameColumns(heard.Receiver, time, frame.IsTelegram, frame.FrequencyHz, frame.LevelPercent);
        var (id, json) = sql.AddFrame(columns, Describe, Json.Write(FrameShape.Of(frame)));
        if (heard.Played is { } played)
        {
            sql.SetSetting(PlayedFile.KeyOf(heard.Receiver), JsonSerializer.Serialize(played));
        }

        string topic = frame.IsTelegram ? Topics.Telegram(heard.Receiver) : Topics.Rejected(heard.Receiver);
        return (id, sql.Post(topic, json, isPriority: false));
    }

    private static (List<long> Ids, int Dropped) WriteChanges(Sql sql, RelayChanges changes)
    {
        var (ids, dropped) = (new List<long>(), 0);
        foreach (var (relay, change) in changes.Switches.Select(one => (one.Relay, one.Change)))
        {
            ids.Add(sql.AddSwitch(relay, change));
            string json = Json.Write(
                new
                {
                    Id = ids[^1],
                    change.Time,
                    On = change.IsOn,
                    change.Source,
                }
            );
            dropped += sql.Post(Topics.RelayChange(relay), json, isPriority: true);
        }

        changes.Bindings.ForEach(sql.Bind);
        return (ids, dropped);
    }

    private double? SignallingV(HeardFrame heard) => heard.Frame.SignallingPercent / 100 * settings.NominalVoltageV;

    private void ReportOutbox(int dropped)
    {
        publications.Signal.Set();
        if (dropped > 0)
        {
            health.Fail(
                OutboxPart,
                $"{OutboxTables.MostMessages} messages wait for the broker, so the oldest are dropped; "
                    + "relay changes are dropped last"
            );
        }
        else
        {
            health.Recover(OutboxPart);
        }
    }

    private void Report(HeardFrame heard)
    {
        Revision++;
        if (!live.Entries.Has(new EntryKey(EntryKey.Receivers, heard.Receiver)))
        {
            return;
        }

        metrics.Telegrams.WithLabels(heard.Receiver, heard.Frame.Rejection?.Code ?? "accepted").Inc();
        if (heard.Frame.IsTelegram && SignallingV(heard) is { } volts)
        {
            metrics.Signalling.WithLabels(heard.Receiver).Set(volts);
        }

        // A failure of this read is contained, because a retry would store the frame twice.
        _ = health.TryRunAsync($"levels of {heard.Receiver}", () =>
        {
            levels.Review(heard.Receiver);
            return Task.CompletedTask;
        });
    }

    private sealed record Entry(HeardFrame? Heard, RelayChanges Changes);
}
