using System.Text.Json.Serialization;
using NodaTime;
using Ripplecast.Relays;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;

namespace Ripplecast.Service.Receiving;

/// <summary>The tone and protocol that a relay obeys.</summary>
/// <param name="Protocol">The protocol's name.</param>
/// <param name="FrequencyHz">The tone.</param>
/// <param name="Configured">True if the configuration names both. False if the relay has bound to them.</param>
public sealed record RelayChannel(string Protocol, double FrequencyHz, bool Configured);

/// <param name="Label">What pages call it; its name if it has no label.</param>
/// <param name="On">Its state. Before the first telegram this is the initial state, or null if it has none.</param>
/// <param name="Since">When it last switched.</param>
/// <param name="NextSwitch">When it is expected to switch; null until it shows a pattern.</param>
/// <param name="Source">What ordered its last switch: "telegram" or "schedule".</param>
/// <param name="Available">Whether its receiver hears mains; null in the first moments of a run.</param>
/// <param name="Channel">Null until it is bound.</param>
public sealed record RelayStatus(
    string Name,
    string Label,
    bool? On,
    Instant? Since,
    Instant? NextSwitch,
    string? Source,
    bool? Available,
    RelayChannel? Channel
);

/// <param name="Due">The time of the switch that was expected, in the site's zone.</param>
internal sealed record SwitchMissed(bool On, Instant Time, [property: JsonIgnore] ZonedDateTime Due)
    : Notice($"It was expected to switch {(On ? "on" : "off")} on {Due.ToString("ddd HH:mm", null)}.");

/// <summary>
/// States all that MQTT, the metrics and the alarms shall show of a relay. What is unknown is shown as nothing.
/// </summary>
public sealed class RelayReporter(LiveSettings live, StateQueue publications, Alarms alarms, ServiceMetrics metrics)
{
    public void PublishState(Relay relay) =>
        publications.RetainUrgently(Topics.Relay(relay.Name), relay.IsOn is { } isOn ? Topics.Flag(isOn) : null);

    public RelayStatus Report(Relay relay, Instant now)
    {
        var history = relay.History;
        var status = new RelayStatus(
            relay.Name,
            live.Entries.LabelOf(EntryKey.Relays, relay.Name),
            relay.IsOn,
            history.Last?.Time,
            history.NextSwitch(now),
            history.Last?.Source,
            relay.IsAvailable,
            ChannelOf(relay)
        );

        PublishState(relay);
        var next = new { Time = status.NextSwitch, On = status.NextSwitch is null ? null : !status.On };
        publications.Retain(Topics.RelayNext(relay.Name), Json.Write(next));
        publications.Retain(
            Topics.RelaySchedule(relay.Name),
            Json.Write(new WeekAhead(SwitchView.WeekOf(history.Schedule, now)))
        );

        // In the first moments of a run, the broker keeps the last availability.
        if (status.Available is { } isAvailable)
        {
            publications.Retain(Topics.RelayAvailable(relay.Name), Topics.Flag(isAvailable));
        }

        metrics.RelayState.SetOrRemove(Number(status.On), relay.Name);
        metrics.RelayAvailable.SetOrRemove(Number(status.Available), relay.Name);
        metrics.NextSwitch.WithLabels(relay.Name).Set(status.NextSwitch?.ToUnixTimeSeconds() ?? 0);

        var missed = history.Missed(now) is { } due
            ? new SwitchMissed(due.IsOn, due.Time, due.Time.InZone(live.Current.File.Zone))
            : null;
        alarms.Set(Alarms.TelegramMissed, relay.Name, missed);
        return status;
    }

    private static double? Number(bool? flag) => flag is { } isSet ? Convert.ToDouble(isSet) : null;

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
}
