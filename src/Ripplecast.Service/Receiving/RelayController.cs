using Microsoft.Extensions.Logging;
using NodaTime;
using Ripplecast.Relays;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;
using Ripplecast.Telegrams.Commands;

namespace Ripplecast.Service.Receiving;

/// <summary>Switches every relay, and keeps its channel, history and expected schedule.</summary>
internal sealed class RelayController
{
    private readonly WallClock _clock;
    private readonly RelayReporter _reporter;
    private readonly ILogger _logger;
    private readonly OrderedDictionary<string, Relay> _relays = [];
    private readonly List<PendingSwitch> _ofEra = [];

    public RelayController(
        LiveSettings live,
        Database database,
        WallClock clock,
        RelayReporter reporter,
        ILogger logger
    )
    {
        _clock = clock;
        _reporter = reporter;
        _logger = logger;
        foreach (var relay in Relay.Load(live.Entries, live.Current.File.Calendar, database))
        {
            Start(relay);
        }
    }

    /// <summary>
    /// Raised with the earliest time for which the switches have changed. Handlers must only record it.
    /// </summary>
    public event Action<Instant>? Switched;

    /// <summary>Raised after each <see cref="Review"/>, one at a time. Handlers must not wait.</summary>
    public event Action? Reviewed;

    public IReadOnlyList<RelayStatus> Statuses { get; private set; } = [];

    /// <summary>Switches the relays that a frame concerns, and publishes their states.</summary>
    public RelayChanges Switch(HeardFrame heard)
    {
        lock (_relays)
        {
            var changes = new RelayChanges([], []);
            foreach (var relay in _relays.Values)
            {
                Obey(relay, heard, changes);
            }

            if (changes.Switches.Count + changes.Bindings.Count > 0)
            {
                Review();
            }

            return changes;
        }
    }

    /// <summary>True if settings add or change a relay, so that the relays must be read from the store.</summary>
    public bool MustLoad(EntrySettings entries)
    {
        lock (_relays)
        {
            return entries.Relays.Any(relay => _relays.GetValueOrDefault(relay.Name)?.Fits(entries) != true);
        }
    }

    /// <summary>Adds, replaces and removes relays. A relay that the new settings do not change keeps running.</summary>
    /// <param name="loaded">The relays as the store has them, if <see cref="MustLoad"/> was true.</param>
    /// <param name="unstored">The frames that were heard and are not in the store yet.</param>
    public RelayChanges Configure(EntrySettings entries, List<Relay> loaded, IEnumerable<HeardFrame> unstored)
    {
        lock (_relays)
        {
            foreach (string name in _relays.Keys.Except(entries.Relays.Select(relay => relay.Name)).ToList())
            {
                _relays.Remove(name);
                _ofEra.RemoveAll(pending => pending.Relay == name);
                _reporter.Forget(name);
            }

            var changes = new RelayChanges([], []);
            foreach (var relay in loaded.FindAll(relay => _relays.GetValueOrDefault(relay.Name)?.Fits(entries) != true))
            {
                bool isNew = !_relays.ContainsKey(relay.Name);
                AddUnstoredSwitches(relay);
                Start(relay);
                foreach (var heard in isNew ? unstored : [])
                {
                    Obey(relay, heard, changes);
                }

                Switched?.Invoke(Clocks.Beginning);
            }

            Review();
            return changes;
        }
    }

    /// <summary>
    /// Publishes which relays are available. An unavailable relay follows its schedule if it is configured to.
    /// </summary>
    public RelayChanges FollowReceivers(IReadOnlyList<LiveReceiver> receivers, long startedMs)
    {
        lock (_relays)
        {
            var (clock, changes, hasChanged) = (_clock.Read(), new RelayChanges([], []), false);
            foreach (var relay in _relays.Values)
            {
                var availability = RelayAvailability.Of(
                    relay.Settings,
                    relay.Filter.Channel,
                    receivers,
                    startedMs,
                    clock.SteadyMs
                );
                hasChanged |= relay.IsAvailable != availability.IsAvailable;
                relay.IsAvailable = availability.IsAvailable;
                if (relay is { IsAvailable: false, Settings.Fallback: RelayFallback.Schedule } && clock.IsTrusted)
                {
                    // Only switches that were due after the mains was lost count. The utility itself left out any
                    // earlier one.
                    var deafSince = availability.MainsHeardAtMs is { } heardAtMs
                        ? clock.At(heardAtMs)
                        : Clocks.Beginning;
                    if (relay.History.ScheduledState(deafSince, clock.Now) is { } isOn && isOn != relay.History.IsOn)
                    {
                        changes.Switches.Add(Switch(relay, isOn, clock.SteadyMs, isBySchedule: true));
                        _logger.RelayFollowedSchedule(relay.Name, isOn ? "on" : "off");
                    }
                }
            }

            if (hasChanged || changes.Switches.Count > 0)
            {
                Review();
            }

            return changes;
        }
    }

    /// <summary>Dates the switches of the clock's present era by its latest offset, and returns them.</summary>
    public List<PendingSwitch> Redate(ClockState clock)
    {
        lock (_relays)
        {
            _ofEra.RemoveAll(old => old.Era != clock.Era);
            foreach (var pending in _ofEra)
            {
                _relays[pending.Relay].History.Remove(pending.Change);
                Switched?.Invoke(pending.Change.Time);
            }

            _ofEra.ForEach(pending => Date(pending, clock));
            Review();
            return [.. _ofEra];
        }
    }

    /// <summary>
    /// Replaces the relays' histories with ones from the store, after switches were set aside or restored.
    /// </summary>
    public void Reload(List<Relay> stored)
    {
        lock (_relays)
        {
            foreach (var relay in stored.Where(relay => _relays.ContainsKey(relay.Name)))
            {
                AddUnstoredSwitches(relay);
                _relays[relay.Name].History = relay.History;
            }

            Switched?.Invoke(Clocks.Beginning);
            Review();
        }
    }

    /// <summary>Renews the expected switches and the alarms.</summary>
    public void Review()
    {
        lock (_relays)
        {
            var now = _clock.Now;
            Statuses = [.. _relays.Values.Select(relay => _reporter.Report(relay, now))];
            Reviewed?.Invoke();
        }
    }

    public WeekAhead WeekOf(string relay)
    {
        lock (_relays)
        {
            var schedule = _relays.GetValueOrDefault(relay)?.History.Schedule;
            return new WeekAhead(schedule is null ? [] : SwitchView.WeekOf(schedule, _clock.Now));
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

    private void Start(Relay relay)
    {
        _relays[relay.Name] = relay;
        _reporter.PublishState(relay);
        if (relay.Filter.Channel is { } channel && !relay.IsChannelStored)
        {
            _logger.RelayBound(relay.Name, channel.Protocol.Name, channel.FrequencyHz);
        }
    }

    /// <summary>Completes a history from the store with the switches that still wait for the disk.</summary>
    private void AddUnstoredSwitches(Relay relay)
    {
        foreach (var pending in _ofEra.Where(pending => pending.Relay == relay.Name && pending.Id is null))
        {
            relay.History.Add(pending.Change);
        }
    }

    private void Obey(Relay relay, HeardFrame heard, RelayChanges changes)
    {
        bool wasBound = relay.Filter.Channel is not null;
        if (relay.Filter.Order(heard.Receiver, heard.Frame, heard.EndMs) is { } isOn && isOn != relay.History.IsOn)
        {
            changes.Switches.Add(Switch(relay, isOn, heard.EndMs, isBySchedule: false));
        }

        if (relay.Filter.Channel is { } channel && !relay.IsChannelStored)
        {
            relay.IsChannelStored = true;
            changes.Bindings.Add(new RelayBinding(relay.Name, channel));
            if (!wasBound)
            {
                _logger.RelayBound(relay.Name, channel.Protocol.Name, channel.FrequencyHz);
            }
        }
    }

    private PendingSwitch Switch(Relay relay, bool isOn, long steadyMs, bool isBySchedule)
    {
        var clock = _clock.Read();
        var pending = new PendingSwitch(relay.Name, steadyMs, clock.Era)
        {
            Change = new RecordedSwitch(default, isOn, isBySchedule),
        };
        Date(pending, clock);
        _reporter.PublishState(relay);
        _ofEra.RemoveAll(old => old.Era != clock.Era);
        _ofEra.Add(pending);
        return pending;
    }

    /// <summary>
    /// Dates a switch. It never comes before the previous switch, even if the clock is behind or two receivers differ
    /// slightly.
    /// </summary>
    private void Date(PendingSwitch pending, ClockState clock)
    {
        var history = _relays[pending.Relay].History;
        var previous = history
            .Over(clock.IsTrusted ? clock.Now : Clocks.End, Clocks.End)
            .Take(1)
            .Select(change => change.Time);
        var time = previous
            .Where(other => !clock.IsTrusted || other <= clock.Now)
            .Append(clock.At(pending.SteadyMs))
            .Max();
        pending.Change = pending.Change with { Time = time };
        history.Add(pending.Change);
        Switched?.Invoke(time);
    }
}
