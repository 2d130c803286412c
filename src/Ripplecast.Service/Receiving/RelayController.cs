using Microsoft.Extensions.Logging;
using NodaTime;
using Ripplecast.Relays;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;
using Ripplecast.Telegrams.Commands;

namespace Ripplecast.Service.Receiving;

/// <summary>
/// Holds the relays as the <see cref="RelayReplay"/> has derived them, and switches them from then on.
/// </summary>
public sealed class RelayController(WallClock clock, RelayReporter reporter, ILogger logger)
{
    private readonly OrderedDictionary<string, Relay> _relays = [];

    /// <summary>Raised after each <see cref="Review"/>, one at a time. Handlers must not wait.</summary>
    public event Action? Reviewed;

    /// <summary>The times from which any relay's switches have changed.</summary>
    public ChangeLog Changes { get; } = new();

    public IReadOnlyList<RelayStatus> Statuses { get; private set; } = [];

    /// <summary>Puts newly derived relays in the place of all others.</summary>
    public void Replace(IReadOnlyList<Relay> relays)
    {
        lock (_relays)
        {
            Instant? changedFrom = null;
            foreach (var relay in relays)
            {
                var before = _relays.GetValueOrDefault(relay.Name);
                relay.IsAvailable = before?.IsAvailable;
                changedFrom = Clocks.Earliest(changedFrom, relay.History.FirstDifferenceFrom(before?.History));
                if (before?.Filter.Channel is null && !relay.IsChannelStored)
                {
                    LogBinding(relay);
                }
            }

            _relays.Clear();
            foreach (var relay in relays)
            {
                _relays[relay.Name] = relay;
            }

            if (changedFrom is { } from)
            {
                Changes.Add(from);
            }

            Review();
        }
    }

    /// <summary>Switches the relays that a frame concerns, and publishes their states.</summary>
    public LogEntry Obey(HeardFrame heard)
    {
        lock (_relays)
        {
            var entry = new LogEntry(clock.Read(), heard);
            if (entry.ToTelegram(shift: Duration.Zero) is { } telegram)
            {
                foreach (var relay in _relays.Values)
                {
                    Obey(relay, telegram, entry.DatedBy.At(heard.EndMs), entry);
                }
            }

            if (entry.ChangesRelays)
            {
                Review();
            }

            return entry;
        }
    }

    /// <summary>
    /// Publishes which relays are available. An unavailable relay follows its schedule if it is configured to.
    /// </summary>
    public LogEntry FollowReceivers(IReadOnlyList<LiveReceiver> receivers, long startedMs)
    {
        lock (_relays)
        {
            var now = clock.Read();
            var entry = new LogEntry(now, Heard: null);
            bool hasChanged = false;
            foreach (var relay in _relays.Values)
            {
                var availability = RelayAvailability.Of(
                    relay.Settings,
                    relay.Filter.Channel,
                    receivers,
                    startedMs,
                    now.SteadyMs
                );
                hasChanged |= relay.IsAvailable != availability.IsAvailable;
                relay.IsAvailable = availability.IsAvailable;
                if (relay is { IsAvailable: false, Settings.Fallback: RelayFallback.Schedule } && now.IsTrusted)
                {
                    FollowSchedule(relay, availability.MainsHeardAtMs, entry);
                }
            }

            if (hasChanged || entry.ChangesRelays)
            {
                Review();
            }

            return entry;
        }
    }

    /// <summary>Renews the expected switches and the alarms.</summary>
    public void Review()
    {
        lock (_relays)
        {
            var now = clock.Now;
            Statuses = [.. _relays.Values.Select(relay => reporter.Report(relay, now))];
            Reviewed?.Invoke();
        }
    }

    /// <summary>The relays that a telegram is meant for, each with the state that it orders.</summary>
    public List<(string Relay, bool IsOn)> OrdersIn(LoggedTelegram telegram)
    {
        var orders = new List<(string, bool)>();
        lock (_relays)
        {
            foreach (var relay in _relays.Values)
            {
                if (relay.Filter.Meaning(telegram.Receiver, telegram.Frame) is { } isOn)
                {
                    orders.Add((relay.Name, isOn));
                }
            }
        }

        return orders;
    }

    public WeekAhead WeekOf(string relay)
    {
        lock (_relays)
        {
            var schedule = _relays.GetValueOrDefault(relay)?.History.Schedule;
            return new WeekAhead(schedule is null ? [] : SwitchView.WeekOf(schedule, clock.Now));
        }
    }

    /// <summary>A relay's past switches, then its state now, and then its expected switches.</summary>
    public List<RelaySwitch> Timeline(string name, Instant from, Instant now, Instant to)
    {
        lock (_relays)
        {
            if (!_relays.TryGetValue(name, out var relay))
            {
                return [];
            }

            var past = relay.History.Over(from, now).Select(change => new RelaySwitch(change.Time, change.IsOn));
            return [.. past, new RelaySwitch(now, relay.IsOn ?? false), .. relay.History.Coming(now, to)];
        }
    }

    /// <summary>The share of an hour that a relay was on; null before it was first heard.</summary>
    public double? ShareOf(string relay, Instant start)
    {
        var end = start + Clocks.Hour;
        var switches = SwitchesOver(relay, start, end);
        return switches is [var first, ..] && first.Time <= start
            ? switches
                .Select(
                    (change, i) =>
                        change.IsOn
                            ? (
                                (i + 1 < switches.Count ? switches[i + 1].Time : end) - Instant.Max(change.Time, start)
                            ).TotalHours
                            : 0
                )
                .Sum()
            : null;
    }

    /// <summary>The switches in a stretch of time, after the one that was in force at its start.</summary>
    public List<RecordedSwitch> SwitchesOver(string relay, Instant from, Instant to)
    {
        lock (_relays)
        {
            return _relays.GetValueOrDefault(relay)?.History.Over(from, to) ?? [];
        }
    }

    private void Obey(Relay relay, LoggedTelegram telegram, Instant end, LogEntry entry)
    {
        bool wasBound = relay.Filter.Channel is not null;
        if (relay.Filter.Order(telegram) is { } isOn && isOn != relay.History.IsOn)
        {
            Switch(relay, new RecordedSwitch(end, isOn), entry);
        }

        if (!wasBound)
        {
            LogBinding(relay);
        }

        if (relay.Filter.Channel is { } channel && !relay.IsChannelStored)
        {
            relay.IsChannelStored = true;
            entry.Bindings.Add(RelayBinding.Of(relay.Settings, channel));
        }
    }

    /// <summary>
    /// Only switches that were due after the mains was lost count. The utility itself left out any earlier one.
    /// </summary>
    private void FollowSchedule(Relay relay, long? mainsHeardAtMs, LogEntry entry)
    {
        var now = entry.DatedBy;
        var deafSince = mainsHeardAtMs is { } heardAtMs ? now.At(heardAtMs) : Clocks.Beginning;
        if (relay.History.ScheduledState(deafSince, now.Now) is { } isOn && isOn != relay.History.IsOn)
        {
            Switch(relay, new RecordedSwitch(now.Now, isOn, IsBySchedule: true), entry);
            logger.RelayFollowedSchedule(relay.Name, isOn ? "on" : "off");
        }
    }

    private void Switch(Relay relay, RecordedSwitch change, LogEntry entry)
    {
        relay.History.Add(change);
        reporter.PublishState(relay);
        entry.Switches.Add((relay.Name, change));
        Changes.Add(change.Time);
    }

    private void LogBinding(Relay relay)
    {
        if (relay.Filter.Channel is { } channel)
        {
            logger.RelayBound(relay.Name, channel.Protocol.Name, channel.FrequencyHz);
        }
    }
}
