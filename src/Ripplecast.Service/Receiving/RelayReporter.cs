using System.Text.Json.Serialization;
using NodaTime;
using Ripplecast.Relays;
using Ripplecast.Relays.Sources;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Receiving.Contacts;
using Ripplecast.Storage;

namespace Ripplecast.Service.Receiving;

/// <summary>The tone and protocol that a relay obeys.</summary>
/// <param name="Protocol">The protocol's name.</param>
/// <param name="FrequencyHz">The tone.</param>
/// <param name="Configured">True if the configuration names both. False if the relay has bound to them.</param>
public sealed record RelayChannel(string Protocol, double FrequencyHz, bool Configured);

/// <param name="Label">What pages call it; its name if it has no label.</param>
/// <param name="On">Its state. Until its source gives one, this is the initial state, or null if it has none.</param>
/// <param name="Since">When it last switched.</param>
/// <param name="NextSwitch">When it is expected to switch; null until it shows a pattern.</param>
/// <param name="Source">What ordered its last switch.</param>
/// <param name="Available">Whether its source can give its state now; null in the first moments of a run.</param>
/// <param name="Channel">Null until it is bound.</param>
public sealed record RelayStatus(
    string Name,
    string Label,
    bool? On,
    Instant? Since,
    Instant? NextSwitch,
    SwitchSource? Source,
    bool? Available,
    RelayChannel? Channel
)
{
    /// <summary>The kind of source that it is configured with.</summary>
    public SwitchSource Kind { get; init; }

    /// <summary>The last value of its contact, if it has one.</summary>
    public string? Value { get; init; }

    /// <summary>True if some of its past comes from imported tables.</summary>
    public bool HasImports { get; init; }
}

/// <param name="Due">The time of the switch that was expected, in the site's zone.</param>
internal sealed record SwitchMissed(bool On, Instant Time, [property: JsonIgnore] ZonedDateTime Due)
    : Notice($"It was expected to switch {(On ? "on" : "off")} on {Due.ToString("ddd HH:mm", null)}.");

/// <summary>
/// States all that MQTT, the metrics and the alarms shall show of a relay. What is unknown is shown as nothing.
/// </summary>
public sealed class RelayReporter(
    LiveSettings live,
    StateQueue publications,
    Alarms alarms,
    ServiceMetrics metrics,
    Health health
)
{
    private readonly Dictionary<string, PartHealth> _contactHealth = [];

    public void PublishState(Relay relay) =>
        publications.RetainUrgently(Topics.Relay(relay.Name), relay.IsOn is { } isOn ? Topics.Flag(isOn) : null);

    /// <param name="contact">Null unless the relay's source is a contact.</param>
    public RelayStatus Report(Relay relay, Contact? contact, ClockState clock)
    {
        var now = clock.Now;
        var history = relay.History;
        var last = history.EndsWithImport ? null : history.Last;
        var status = new RelayStatus(
            relay.Name,
            live.Entries.LabelOf(EntryKey.Relays, relay.Name),
            relay.IsOn,
            last?.Time,
            history.NextSwitch(now),
            last?.Source,
            relay.IsAvailable,
            ChannelOf(relay)
        )
        {
            Kind = RelayDerivation.KindOf(relay.Settings.Source),
            Value = contact?.Latest?.Value,
            HasImports = history.Imported.Count > 0,
        };

        PublishState(relay);
        var next = new { Time = status.NextSwitch, On = status.NextSwitch is null ? null : !status.On };
        publications.Retain(Topics.RelayNext(relay.Name), Json.Write(next));
        publications.Retain(
            Topics.RelaySchedule(relay.Name),
            Json.Write(new WeekAhead(SwitchView.WeekOf(history.Expected, now)))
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
        var problem = relay.Settings.Source is ContactSource source
            ? ContactProblem.Of(relay, source, contact!, clock)
            : null;
        _contactHealth.TryAdd(relay.Name, health.For(Part.Contact, relay.Name));
        _contactHealth[relay.Name].Warn(problem);
        return status;
    }

    /// <summary>Drops the problems of all relays but these.</summary>
    public void ForgetOthers(IEnumerable<string> relays)
    {
        foreach (string removed in _contactHealth.Keys.Except(relays).ToList())
        {
            _contactHealth[removed].Forget();
            _contactHealth.Remove(removed);
        }
    }

    private static double? Number(bool? flag) => flag is { } isSet ? Convert.ToDouble(isSet) : null;

    private static RelayChannel? ChannelOf(Relay relay) =>
        relay switch
        {
            { Settings.Source: TelegramSource { Protocol: { } protocol, ToneHz: { } toneHz } } => new RelayChannel(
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
