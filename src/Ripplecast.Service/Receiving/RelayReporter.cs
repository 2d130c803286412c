using NodaTime;
using Ripplecast.Relays;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;

namespace Ripplecast.Service.Receiving;

/// <summary>The tone and protocol that a relay obeys.</summary>
/// <param name="Protocol">The protocol's name.</param>
/// <param name="FrequencyHz">The tone.</param>
/// <param name="Configured">True if the configuration names both. False if the relay has bound to them.</param>
internal sealed record RelayChannel(string Protocol, double FrequencyHz, bool Configured);

/// <param name="Label">What pages call it; its name if it has no label.</param>
/// <param name="On">Its state. Before the first telegram this is the initial state, or null if it has none.</param>
/// <param name="Since">When it last switched.</param>
/// <param name="NextSwitch">When it is expected to switch; null until it shows a pattern.</param>
/// <param name="Source">What ordered its last switch: "telegram" or "schedule".</param>
/// <param name="Available">Whether its receiver hears mains; null in the first moments of a run.</param>
/// <param name="Channel">Null until it is bound.</param>
internal sealed record RelayStatus(
    string Name,
    string Label,
    bool? On,
    Instant? Since,
    Instant? NextSwitch,
    string? Source,
    bool? Available,
    RelayChannel? Channel
);

/// <summary>Reports on the relays to MQTT, the metrics and the alarms.</summary>
internal sealed class RelayReporter(LiveSettings live, StateQueue publications, Alarms alarms, ServiceMetrics metrics)
{
    private readonly Dictionary<string, RelayStatus> _statuses = [];
    private readonly Dictionary<string, WeekAhead> _weeks = [];

    public void PublishState(Relay relay)
    {
        if (relay.IsOn is { } isOn)
        {
            publications.RetainUrgently(Topics.Relay(relay.Name), Topics.Flag(isOn));
        }
    }

    /// <summary>Stops reporting on a relay that has been removed.</summary>
    public void Forget(string relay)
    {
        _statuses.Remove(relay);
        _weeks.Remove(relay);
        publications.Forget(Topics.OfRelay(relay));
        alarms.Forget(relay, Alarms.TelegramMissed);
        metrics.Forget("relay", relay);
    }

    /// <summary>Publishes what has changed about a relay, and returns its status.</summary>
    public RelayStatus Report(Relay relay, Instant now)
    {
        var (history, before) = (relay.History, _statuses.GetValueOrDefault(relay.Name));
        var status = _statuses[relay.Name] = new RelayStatus(
            relay.Name,
            live.Entries.LabelOf(EntryKey.Relays, relay.Name),
            relay.IsOn,
            history.Last?.Time,
            history.NextSwitch(now),
            history.Last?.Source,
            relay.IsAvailable,
            ChannelOf(relay)
        );
        if (before is null || (before.On, before.NextSwitch) != (status.On, status.NextSwitch))
        {
            ReportSwitches(status);
        }

        if (status.Available is { } isAvailable && isAvailable != before?.Available)
        {
            publications.Retain(Topics.RelayAvailable(relay.Name), Topics.Flag(isAvailable));
            metrics.RelayAvailable.WithLabels(relay.Name).Set(isAvailable ? 1 : 0);
        }

        var missed = history.Missed(now);
        string due = missed?.Time.InZone(live.Current.File.Zone).ToString("ddd HH:mm", null) ?? "";
        string? alarmDetail = missed is { } change
            ? $"It was expected to switch {(change.IsOn ? "on" : "off")} on {due}."
            : null;
        alarms.Set(Alarms.TelegramMissed, relay.Name, alarmDetail);
        PublishWeek(relay, now);
        return status;
    }

    private static RelayChannel? ChannelOf(Relay relay) =>
        relay switch
        {
            { Settings: { Protocol: { } protocol, ToneHz: { } toneHz } } => new RelayChannel(
                protocol.Name,
                toneHz,
                Configured: true
            ),
            { Filter.Channel: { } bound } => new RelayChannel(
                bound.Protocol.Name,
                Math.Round(bound.FrequencyHz, 2),
                Configured: false
            ),
            _ => null,
        };

    private void PublishWeek(Relay relay, Instant now)
    {
        var week = new WeekAhead(SwitchView.WeekOf(relay.History.Schedule, now));
        if (!_weeks.TryGetValue(relay.Name, out var published) || !published.Switches.SequenceEqual(week.Switches))
        {
            _weeks[relay.Name] = week;
            publications.Retain(Topics.RelaySchedule(relay.Name), Json.Write(week));
        }
    }

    private void ReportSwitches(RelayStatus status)
    {
        publications.Retain(
            Topics.RelayNext(status.Name),
            Json.Write(new { Time = status.NextSwitch, On = status.NextSwitch is null ? null : !status.On })
        );
        metrics.NextSwitch.WithLabels(status.Name).Set(status.NextSwitch?.ToUnixTimeSeconds() ?? 0);
        if (status.On is { } isOn)
        {
            metrics.RelayState.WithLabels(status.Name).Set(isOn ? 1 : 0);
        }
    }
}
