using NodaTime;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Mqtt;
using Ripplecast.Service.Storage;
using Ripplecast.Telegrams;
using Ripplecast.Telegrams.Commands;

namespace Ripplecast.Service.Receiving;

/// <param name="Name">The relay.</param>
/// <param name="On">Null until it has been heard.</param>
/// <param name="Since">When it last switched.</param>
/// <param name="NextSwitch">When it is expected to switch; null until it shows a pattern.</param>
internal sealed record RelayStatus(string Name, bool? On, Instant? Since, Instant? NextSwitch);

/// <summary>Every relay's history and expected schedule.</summary>
internal sealed class RelayBoard
{
    private readonly ServiceSettings _settings;
    private readonly Publications _publications;
    private readonly Alarms _alarms;
    private readonly ServiceMetrics _metrics;
    private readonly Dictionary<string, Relay> _relays = [];

    public RelayBoard(ServiceSettings settings, Database database, Publications publications, Alarms alarms, ServiceMetrics metrics)
    {
        (_settings, _publications, _alarms, _metrics) = (settings, publications, alarms, metrics);
        foreach (string name in settings.Relays.Select(relay => relay.Name))
        {
            var relay = _relays[name] = new Relay(new SwitchingSchedule(settings.Zone));
            database.Read(sql => sql.Switches(name)).ForEach(relay.Add);

            // Changes go through the outbox. This is for a broker that has forgotten, and waits until the outbox is empty.
            publications.Set(
                Topics.Relay(name),
                () => StateOf(name) is { } isOn && database.Read(sql => sql.OutboxLength()) == 0 ? Topics.Flag(isOn) : null,
                isRetained: true);
        }
    }

    /// <summary>Raised with the time of a switch.</summary>
    public event Action<Instant>? Switched;

    public IReadOnlyList<RelayStatus> Statuses { get; private set; } = [];

    /// <summary>
    /// The relays that a frame switches. A switch is never dated before the one that it follows, whatever the clock has done.
    /// </summary>
    public List<(string Relay, RelaySwitch Change)> ChangesBy(string receiver, Frame frame, Instant time)
    {
        lock (_relays)
        {
            return
            [
                .. from relay in _settings.Relays
                   where (relay.Receiver ?? receiver) == receiver
                       && Tones.AreSame(frame.FrequencyHz, relay.ToneHz ?? frame.FrequencyHz)
                   let state = relay.Rule.StateAfter(frame)
                   let last = _relays[relay.Name].Last
                   where state is not null && state != last?.IsOn
                   select (relay.Name, new RelaySwitch(Instant.Max(time, last?.Time ?? time), state.Value)),
            ];
        }
    }

    /// <summary>Takes in a change that has been stored.</summary>
    public void Apply(string relay, RelaySwitch change)
    {
        lock (_relays)
        {
            _relays[relay].Add(change);
        }

        Switched?.Invoke(change.Time);
    }

    /// <summary>Renews the expected switches and the alarms.</summary>
    public void Review(Instant now)
    {
        lock (_relays)
        {
            var before = Statuses;
            Statuses =
                [.. _relays.Select(pair =>
                    new RelayStatus(pair.Key, pair.Value.Last?.IsOn, pair.Value.Last?.Time, pair.Value.Schedule.NextAfter(now)?.Time))];
            foreach (var status in Statuses)
            {
                var missed = _relays[status.Name].Schedule.MissedBy(now);
                string due = missed?.Time.InZone(_settings.Zone).ToString("ddd HH:mm", null) ?? "";
                _alarms.Set(
                    Alarms.TelegramMissed,
                    status.Name,
                    missed is { } change ? $"It was expected to switch {(change.IsOn ? "on" : "off")} on {due}." : null);
                if (!before.Contains(status))
                {
                    Report(status);
                }
            }
        }
    }

    /// <summary>The share of an hour that a relay was on; null before it was first heard.</summary>
    public double? ShareOf(string relay, Instant start)
    {
        var end = start + Clocks.Hour;
        var switches = SwitchesOver(relay, start, end);
        return switches is [var first, ..] && first.Time <= start
            ? switches
                .Select((change, i) =>
                    change.IsOn ? ((i + 1 < switches.Count ? switches[i + 1].Time : end) - Instant.Max(change.Time, start)).TotalHours : 0)
                .Sum()
            : null;
    }

    /// <summary>The switches in a stretch of time, after the one that was in force at its start.</summary>
    public List<RelaySwitch> SwitchesOver(string relay, Instant from, Instant to)
    {
        lock (_relays)
        {
            var all = _relays[relay].Switches;
            int first = ~all.BinarySearch(new RelaySwitch(from, true), Relay.AfterEquals) - 1;
            return [.. all.Skip(first).TakeWhile(change => change.Time < to)];
        }
    }

    private bool? StateOf(string relay)
    {
        lock (_relays)
        {
            return _relays[relay].Last?.IsOn;
        }
    }

    private void Report(RelayStatus status)
    {
        _publications.Retain(
            Topics.RelayNext(status.Name),
            Json.Write(new { Time = status.NextSwitch, On = status.NextSwitch is null ? null : !status.On }));
        _metrics.NextSwitch.WithLabels(status.Name).Set(status.NextSwitch?.ToUnixTimeSeconds() ?? 0);
        if (status.On is { } isOn)
        {
            _metrics.RelayState.WithLabels(status.Name).Set(isOn ? 1 : 0);
        }
    }

    private sealed record Relay(SwitchingSchedule Schedule)
    {
        /// <summary>Never finds a match, so a search ends just after the last switch at or before a time.</summary>
        public static Comparer<RelaySwitch> AfterEquals { get; } =
            Comparer<RelaySwitch>.Create((known, sought) => known.Time <= sought.Time ? -1 : 1);

        public List<RelaySwitch> Switches { get; } = [];

        public RelaySwitch? Last => Switches.Count > 0 ? Switches[^1] : null;

        public void Add(RelaySwitch change)
        {
            Switches.Add(change);
            Schedule.Add(change);
        }
    }
}
