using System.Text.Json;
using System.Threading.Channels;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using NodaTime;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Storage;

namespace Ripplecast.Service.Receiving;

/// <summary>
/// Lets each frame switch its relays at once, whatever the disk does. The frame, its switches and their messages then follow in
/// one transaction, so that a crash cannot part them.
/// </summary>
internal sealed class FrameLog(
    ServiceSettings settings,
    Database database,
    RelayBoard relays,
    LevelWatch levels,
    Publications publications,
    WallClock clock,
    ClockWatch clockWatch,
    Health health,
    ServiceMetrics metrics,
    ILogger logger) : BackgroundService
{
    /// <summary>Weeks of telegrams. If the disk stays full for longer, the oldest go.</summary>
    private const int MostUnstored = 2000;

    /// <summary>More than the two days in which a clock is still expected to be set.</summary>
    private const int MostRedated = 10_000;

    private const string OutboxPart = "outbox";

    /// <summary>Null asks for a look at the clock.</summary>
    private readonly Channel<Entry?> _unstored = Channel.CreateBounded<Entry?>(
        new BoundedChannelOptions(MostUnstored) { FullMode = BoundedChannelFullMode.DropOldest, SingleReader = true });

    /// <summary>The frames that the clock's present era has dated.</summary>
    private readonly Queue<(long Id, long StartMs)> _dated = [];
    private ClockState _datedBy;

    /// <summary>Rises with each frame that is stored.</summary>
    public long Revision { get; private set; }

    /// <summary>A file is read no faster than its frames are stored. A live source never waits.</summary>
    public bool IsBacklogged => _unstored.Reader.Count > MostUnstored / 2;

    public void Add(HeardFrame heard)
    {
        var frame = heard.Frame;
        _unstored.Writer.TryWrite(new Entry(heard, relays.Switch(heard)));
        logger.Heard(heard.Receiver, frame.Protocol.Name, frame.Bits, frame.Rejection?.Reason ?? "accepted");
    }

    public override Task StartAsync(CancellationToken cancellationToken)
    {
        metrics.WatchQueue("frames", () => _unstored.Reader.Count);
        foreach (string receiver in settings.Receivers.Select(receiver => receiver.Name))
        {
            metrics.Telegrams.WithLabels(receiver, "accepted").Inc(0);
            levels.Review(receiver);
        }

        clockWatch.Changed += () => _unstored.Writer.TryWrite(null);
        relays.Review();
        return base.StartAsync(cancellationToken);
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using var stop = stoppingToken.Register(() => _unstored.Writer.TryComplete());
        await foreach (var entry in _unstored.Reader.ReadAllAsync(CancellationToken.None))
        {
            await health.ContainAsync("frames", () => health.StoreAsync("frames", () => StoreAsync(entry), stoppingToken));
        }
    }

    private async Task<bool> StoreAsync(Entry? entry)
    {
        var state = await FollowClockAsync();
        if (entry is not var (heard, switches))
        {
            return false;
        }

        var (id, switchIds, dropped) = await database.WriteAsync(sql => Write(sql, heard, state.At(heard.StartMs), switches));
        switches.Zip(switchIds).ToList().ForEach(stored => stored.First.Id = stored.Second);
        _dated.Enqueue((id, heard.StartMs));
        if (_dated.Count > MostRedated)
        {
            _dated.Dequeue();
        }

        Report(heard, dropped);
        return true;
    }

    private async Task<ClockState> FollowClockAsync()
    {
        var state = clock.Read();
        if (state.Era != _datedBy.Era)
        {
            _dated.Clear();
        }
        else if (state.CorrectionMs != _datedBy.CorrectionMs)
        {
            var switches = relays.Redate(state).FindAll(change => change.Id is not null);
            await database.WriteAsync(sql =>
            {
                _dated.ToList().ForEach(frame => sql.RedateFrame(frame.Id, state.At(frame.StartMs)));
                switches.ForEach(change => sql.RedateSwitch(change.Id!.Value, change.Change.Time));
                return switches.Count;
            });
            settings.Receivers.ToList().ForEach(receiver => levels.Review(receiver.Name));
            Revision++;
        }

        _datedBy = state;
        return state;
    }

    private (long Id, List<long> SwitchIds, int Dropped) Write(Sql sql, HeardFrame heard, Instant time, List<HeardSwitch> switches)
    {
        var frame = heard.Frame;
        string Describe(long id) => FrameJson.Write(frame, id, time, heard.Receiver, SignallingV(heard));
        var (id, json) = sql.AddFrame(heard.Receiver, time, frame, Describe, Json.Write(FrameShape.Of(frame)));
        int dropped = sql.Post(frame.IsTelegram ? Topics.Telegram(heard.Receiver) : Topics.Rejected(heard.Receiver), json, isVital: false);
        var switchIds = new List<long>();
        foreach (var (relay, change) in switches.Select(one => (one.Relay, one.Change)))
        {
            switchIds.Add(sql.AddSwitch(relay, change));
            dropped += sql.Post(
                Topics.RelayChange(relay), Json.Write(new { Id = switchIds[^1], change.Time, On = change.IsOn }), isVital: true);
        }

        if (heard.Played is { } played)
        {
            sql.SetSetting(PlayedFile.KeyOf(heard.Receiver), JsonSerializer.Serialize(played));
        }

        return (id, switchIds, dropped);
    }

    private double? SignallingV(HeardFrame heard) => heard.Frame.SignallingPercent / 100 * settings.NominalVoltageV;

    private void Report(HeardFrame heard, int dropped)
    {
        publications.Bell.Ring();
        if (dropped > 0)
        {
            health.Fail(OutboxPart, $"{OutboxTables.MostMessages} messages wait for the broker, so the oldest go; relay changes go last");
        }
        else
        {
            health.Recover(OutboxPart);
        }

        metrics.Telegrams.WithLabels(heard.Receiver, heard.Frame.Rejection?.Code ?? "accepted").Inc();
        if (heard.Frame.IsTelegram && SignallingV(heard) is { } volts)
        {
            metrics.Signalling.WithLabels(heard.Receiver).Set(volts);
        }

        Revision++;

        // The frame is stored, and must not be again because this read fails.
        _ = health.ContainAsync($"levels of {heard.Receiver}", () =>
        {
            levels.Review(heard.Receiver);
            return Task.CompletedTask;
        });
    }

    private sealed record Entry(HeardFrame Heard, List<HeardSwitch> Switches);
}
