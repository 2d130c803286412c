using System.Collections.Concurrent;
using System.Threading.Channels;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using NodaTime;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Mqtt;
using Ripplecast.Service.Storage;
using Ripplecast.Telegrams;

namespace Ripplecast.Service.Receiving;

/// <summary>A frame with its receiver, and with its start and end by the wall clock.</summary>
internal sealed record HeardFrame(string Receiver, Frame Frame, Instant Time, Instant End);

/// <summary>A frame's slots and envelope, for drawing.</summary>
internal sealed record FrameShape(
    double DurationS, double StartS, double FirstSlotS, double PitchS, double PulseS, IReadOnlyList<double> EnvelopePercent)
{
    public static FrameShape Of(Frame frame)
    {
        var protocol = frame.Protocol;
        double stretch = frame.DurationS / protocol.DurationS;
        return new FrameShape(
            frame.DurationS,
            protocol.StartS,
            stretch * protocol.SlotStartS(0),
            stretch * protocol.PitchS,
            protocol.PulseS,
            [.. frame.EnvelopePercent.Select(value => Math.Round(value, 4))]);
    }
}

/// <summary>
/// Stores each frame, the switches that it causes and their messages in one transaction, so that a crash cannot part them.
/// </summary>
internal sealed class FrameLog(
    ServiceSettings settings,
    Database database,
    RelayBoard relays,
    Publications publications,
    Alarms alarms,
    Health health,
    ServiceMetrics metrics,
    TimeProvider clock,
    ILogger logger) : BackgroundService
{
    /// <summary>The level has sunk when a telegram has less than this share of the median of those before it.</summary>
    private const double LeastLevelShare = 0.5;
    private const int ComparedTelegrams = 100, LeastCompared = 3;

    private readonly Channel<HeardFrame> _frames = Channel.CreateBounded<HeardFrame>(1000);
    private readonly ConcurrentDictionary<string, (Instant Time, double FrequencyHz, double LevelPercent)> _latest = new();

    /// <summary>Rises with each frame that is stored.</summary>
    public long Revision { get; private set; }

    public ValueTask AddAsync(HeardFrame frame) => _frames.Writer.WriteAsync(frame);

    public (Instant Time, double FrequencyHz, double LevelPercent)? LatestTelegram(string receiver) =>
        _latest.TryGetValue(receiver, out var latest) ? latest : null;

    public override Task StartAsync(CancellationToken cancellationToken)
    {
        metrics.WatchQueue("frames", () => _frames.Reader.Count);
        foreach (string receiver in settings.Receivers.Select(receiver => receiver.Name))
        {
            metrics.Telegrams.WithLabels(receiver, "accepted").Inc(0);
            ReviewLevel(receiver);
        }

        relays.Review(clock.Now());
        return base.StartAsync(cancellationToken);
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using var stop = stoppingToken.Register(() => _frames.Writer.TryComplete());
        await foreach (var heard in _frames.Reader.ReadAllAsync(CancellationToken.None))
        {
            await health.StoreAsync("frames", () => Store(heard), stoppingToken);
            logger.Heard(heard.Receiver, heard.Frame.Protocol.Name, heard.Frame.Bits, heard.Frame.Rejection?.Reason ?? "accepted");
        }
    }

    private void Store(HeardFrame heard)
    {
        var (receiver, frame, time, end) = heard;
        var changes = relays.ChangesBy(receiver, frame, end);
        double? signallingV = frame.SignallingPercent / 100 * settings.NominalVoltageV;
        string Describe(long id) => FrameJson.Write(frame, json =>
        {
            json.WriteNumber("id", id);
            json.WriteString("time", Json.Stamp(time));
            json.WriteString("receiver", receiver);

            // Home Assistant's event entity goes by this.
            json.WriteString("event_type", frame.IsTelegram ? "telegram" : "rejected");
            if (signallingV is { } volts)
            {
                json.WriteNumber("signalling_v", Math.Round(volts, 3));
            }
        });

        database.Write(
            sql =>
            {
                string json = sql.AddFrame(receiver, time, frame, Describe, Json.Write(FrameShape.Of(frame)));
                sql.Post(frame.IsTelegram ? Topics.Telegram(receiver) : Topics.Rejected(receiver), json, isRetained: false);
                foreach (var (relay, change) in changes)
                {
                    sql.Post(
                        Topics.RelayChange(relay),
                        Json.Write(new { Id = sql.AddSwitch(relay, change), change.Time, On = change.IsOn }),
                        isRetained: false);
                    sql.Post(Topics.Relay(relay), Topics.Flag(change.IsOn), isRetained: true);
                }
            },
            () => changes.ForEach(change => relays.Apply(change.Relay, change.Change)));

        publications.Ring();
        relays.Review(clock.Now());
        ReviewLevel(receiver);
        metrics.Telegrams.WithLabels(receiver, frame.Rejection?.Code ?? "accepted").Inc();
        if (frame.IsTelegram && signallingV is not null)
        {
            metrics.Signalling.WithLabels(receiver).Set(signallingV.Value);
        }

        Revision++;
    }

    private void ReviewLevel(string receiver)
    {
        var recent = database.Read(sql => sql.RecentLevels(receiver, ComparedTelegrams));
        string? complaint = null;
        if (recent is [var latest, ..])
        {
            _latest[receiver] = latest;
            metrics.ToneLevel.WithLabels(receiver).Set(latest.LevelPercent / 100);
            metrics.LastTelegram.WithLabels(receiver).Set(latest.Time.ToUnixTimeSeconds());
            double[] before = [.. recent.Skip(1)
                .Where(old => Tones.AreSame(old.FrequencyHz, latest.FrequencyHz))
                .Select(old => old.LevelPercent)
                .Order()];
            complaint = before.Length >= LeastCompared && latest.LevelPercent < LeastLevelShare * before[before.Length / 2]
                ? $"The last telegram had {latest.LevelPercent:F2}% of the mains, where {before[before.Length / 2]:F2}% is usual."
                : null;
        }

        alarms.Set(Alarms.LevelLow, receiver, complaint);
    }
}
