using NodaTime;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Storage;
using Ripplecast.Telegrams.Commands;

namespace Ripplecast.Service.Receiving;

/// <param name="Name">The relay.</param>
/// <param name="On">Its initial state until it has been heard; null if it has none.</param>
/// <param name="Since">When it last switched.</param>
/// <param name="NextSwitch">When it is expected to switch; null until it shows a pattern.</param>
internal sealed record RelayStatus(string Name, bool? On, Instant? Since, Instant? NextSwitch);

/// <summary>A switch of this run, with what is needed to date it anew.</summary>
internal sealed class HeardSwitch(string relay, long steadyMs, int era)
{
    public string Relay => relay;

    public long SteadyMs => steadyMs;

    public int Era => era;

    public RelaySwitch Change { get; set; }

    /// <summary>Null until it is stored.</summary>
    public long? Id { get; set; }
}

/// <summary>Every relay's state, history and expected schedule.</summary>
internal sealed class RelayBoard
{
    /// <summary>A year of a busy grid's, and a second of a small machine's start.</summary>
    private const int MostReplayedTelegrams = 20_000;

    private readonly ServiceSettings _settings;
    private readonly WallClock _clock;
    private readonly Publications _publications;
    private readonly Alarms _alarms;
    private readonly ServiceMetrics _metrics;
    private readonly Dictionary<string, RelayHistory> _relays = [];
    private readonly Dictionary<string, RelayGate> _gates;
    private readonly Dictionary<string, WeekAhead> _weeks = [];
    private readonly List<HeardSwitch> _ofEra = [];

    public RelayBoard(
        ServiceSettings settings, Database database, WallClock clock, Publications publications, Alarms alarms, ServiceMetrics metrics)
    {
        _settings = settings;
        _clock = clock;
        _publications = publications;
        _alarms = alarms;
        _metrics = metrics;
        _gates = settings.Relays.ToDictionary(relay => relay.Name, relay => new RelayGate(relay));
        foreach (var (relay, switches) in ReadPasts(settings, database))
        {
            var history = _relays[relay.Name] = new RelayHistory(settings.Calendar);
            switches.ForEach(history.Add);
            if ((history.Last?.IsOn ?? relay.Initial) is { } isOn)
            {
                publications.RetainUrgently(Topics.Relay(relay.Name), Topics.Flag(isOn));
            }
        }
    }

    /// <summary>Raised with the earliest time for which the switches have changed. Handlers only take note.</summary>
    public event Action<Instant>? Switched;

    public IReadOnlyList<RelayStatus> Statuses { get; private set; } = [];

    /// <summary>Switches the relays that a frame concerns, and publishes their states.</summary>
    public List<HeardSwitch> Switch(HeardFrame heard)
    {
        lock (_relays)
        {
            var clock = _clock.Read();
            var switches = new List<HeardSwitch>();
            foreach (var relay in _settings.Relays)
            {
                if (_gates[relay.Name].Order(heard.Receiver, heard.Frame, heard.EndMs) is { } isOn
                    && isOn != _relays[relay.Name].Last?.IsOn)
                {
                    _publications.RetainUrgently(Topics.Relay(relay.Name), Topics.Flag(isOn));
                    switches.Add(new HeardSwitch(relay.Name, heard.EndMs, clock.Era));
                    Date(switches[^1], isOn, clock);
                }
            }

            _ofEra.RemoveAll(old => old.Era != clock.Era);
            _ofEra.AddRange(switches);
            if (switches.Count > 0)
            {
                Review();
            }

            return switches;
        }
    }

    /// <summary>Dates the switches of the clock's present era by its latest offset, and returns them.</summary>
    public List<HeardSwitch> Redate(ClockState clock)
    {
        lock (_relays)
        {
            _ofEra.RemoveAll(old => old.Era != clock.Era);
            foreach (var heard in _ofEra)
            {
                _relays[heard.Relay].Remove(heard.Change);
                Switched?.Invoke(heard.Change.Time);
            }

            _ofEra.ForEach(heard => Date(heard, heard.Change.IsOn, clock));
            Review();
            return [.. _ofEra];
        }
    }

    /// <summary>Renews the expected switches and the alarms.</summary>
    public void Review()
    {
        lock (_relays)
        {
            var now = _clock.Now;
            var before = Statuses;
            Statuses = [.. _settings.Relays.Select(relay => StatusOf(relay, now))];
            foreach (var status in Statuses)
            {
                var missed = _relays[status.Name].Schedule.MissedBy(now);
                string due = missed?.Time.InZone(_settings.Zone).ToString("ddd HH:mm", null) ?? "";
                _alarms.Set(
                    Alarms.TelegramMissed,
                    status.Name,
                    missed is { } change ? $"It was expected to switch {(change.IsOn ? "on" : "off")} on {due}." : null);
                PublishWeek(status.Name, now);
                if (!before.Contains(status))
                {
                    Report(status);
                }
            }
        }
    }

    public WeekAhead WeekOf(string relay)
    {
        lock (_relays)
        {
            return new WeekAhead(SwitchView.WeekOf(_relays[relay].Schedule, _clock.Now));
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
            return _relays[relay].Over(from, to);
        }
    }

    /// <summary>Each relay's own switches, after what it would have done with the telegrams from before it was added.</summary>
    private static IEnumerable<(RelaySettings Relay, List<RelaySwitch> Switches)> ReadPasts(ServiceSettings settings, Database database)
    {
        static Instant FirstOf(List<RelaySwitch> switches) => switches is [var first, ..] ? first.Time : Clocks.End;
        var own = settings.Relays.Select(relay => (Relay: relay, Switches: database.Read(sql => sql.Switches(relay.Name)))).ToList();
        var until = own.Select(one => FirstOf(one.Switches)).DefaultIfEmpty(Clocks.Beginning).Max();
        var lines = database.Read(sql => sql.LatestTelegramsBefore(until, MostReplayedTelegrams));
        var telegrams = LoggedTelegram.ParseStored(lines, settings.Protocols);
        return own.Select(
            one => (one.Relay, (List<RelaySwitch>)[.. RelayGate.Past(one.Relay, telegrams, FirstOf(one.Switches)), .. one.Switches]));
    }

    /// <summary>
    /// Neither a clock that is behind nor two receivers' small differences may put a switch before the one that it follows.
    /// </summary>
    private void Date(HeardSwitch heard, bool isOn, ClockState clock)
    {
        var history = _relays[heard.Relay];
        var time = clock.At(heard.SteadyMs);
        var previous = history.Over(clock.IsTrusted ? clock.Now : Clocks.End, Clocks.End).Take(1).Select(change => change.Time);
        heard.Change = new RelaySwitch(previous.Where(other => !clock.IsTrusted || other <= clock.Now).Append(time).Max(), isOn);
        history.Add(heard.Change);
        Switched?.Invoke(heard.Change.Time);
    }

    private RelayStatus StatusOf(RelaySettings relay, Instant now)
    {
        var history = _relays[relay.Name];
        return new RelayStatus(relay.Name, history.Last?.IsOn ?? relay.Initial, history.Last?.Time, history.Schedule.NextAfter(now)?.Time);
    }

    private void PublishWeek(string relay, Instant now)
    {
        var week = new WeekAhead(SwitchView.WeekOf(_relays[relay].Schedule, now));
        if (!_weeks.TryGetValue(relay, out var published) || !published.Switches.SequenceEqual(week.Switches))
        {
            _weeks[relay] = week;
            _publications.Retain(Topics.RelaySchedule(relay), Json.Write(week));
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
}
