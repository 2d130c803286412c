using Microsoft.Extensions.Logging;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;

namespace Ripplecast.Service.Receiving;

internal sealed record OutboxFull(int MostMessages)
    : Notice($"{MostMessages} messages wait for the broker, so the oldest are dropped; relay changes are dropped last");

/// <summary>Reports on frames to the log, the metrics, the alarms and the list of problems.</summary>
public sealed class FrameReporter(
    LiveSettings live,
    LevelMonitor levels,
    StateQueue publications,
    Health health,
    ServiceMetrics metrics,
    ILogger logger
)
{
    private readonly PartHealth _outboxHealth = health.For(Part.Outbox);
    private readonly PartHealth _datesHealth = health.For(Part.TelegramDates);
    private PartHealth? _levelsHealth;

    public void WatchQueue(Func<double> depth) => metrics.WatchQueue("frames", depth);

    public void ReportHeard(HeardFrame heard) =>
        logger.Heard(
            heard.Receiver,
            heard.Frame.Protocol.Name,
            heard.Frame.Bits,
            heard.Frame.Rejection?.Reason ?? "accepted"
        );

    /// <summary>It throws nothing, because a retry would store the entry twice.</summary>
    public void ReportStored(LogEntry entry, int droppedMessages)
    {
        publications.Signal.Set();
        _outboxHealth.Fail(droppedMessages > 0 ? new OutboxFull(OutboxTables.MostMessages) : null);
        if (entry.Heard is not { } heard)
        {
            return;
        }

        metrics.Telegrams.WithLabels(heard.Receiver, heard.Frame.Rejection?.Code ?? "accepted").Inc();
        if (heard.Frame.IsTelegram && heard.SignallingV(live.Current.File) is { } volts)
        {
            metrics.Signalling.WithLabels(heard.Receiver).Set(volts);
        }

        _levelsHealth?.Forget();
        try
        {
            levels.Review(heard.Receiver);
        }
        catch (Exception error)
        {
            _levelsHealth = health.For(Part.Levels, heard.Receiver);
            _levelsHealth.Fail(error);
        }
    }

    /// <param name="setAside">The notice of the <see cref="ClockRepair"/>, if it has one.</param>
    public void ReportNewDates(Notice? setAside)
    {
        _datesHealth.Warn(setAside);
        foreach (var receiver in live.Entries.Receivers)
        {
            levels.Review(receiver.Name);
        }
    }
}
