using NodaTime;
using Ripplecast.Metering;
using Ripplecast.Metering.Feeds;
using Ripplecast.Relays;
using Ripplecast.Relays.Prices;
using Ripplecast.Relays.Sources;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Receiving.Contacts;
using Ripplecast.Storage;

namespace Ripplecast.Service.Receiving;

/// <summary>
/// Holds the relays as the <see cref="RelayDerivation"/> has derived them, and switches them from then on.
/// </summary>
public sealed class RelayController(WallClock clock, RelaySwitcher switcher, RelayReporter reporter)
{
    private readonly OrderedDictionary<string, Relay> _relays = [];

    /// <summary>The contacts that the relays read, by their keys.</summary>
    private Dictionary<string, Contact> _contacts = [];

    /// <summary>Raised after each <see cref="Review"/>, one at a time. Handlers must not wait.</summary>
    public event Action? Reviewed;

    /// <summary>The times from which any relay's switches have changed.</summary>
    public ChangeLog Changes => switcher.Changes;

    public IReadOnlyList<RelayStatus> Statuses { get; private set; } = [];

    /// <summary>Puts newly derived relays in the place of all others.</summary>
    /// <param name="values">The recorded values of each contact that the relays read.</param>
    public void Replace(IReadOnlyList<Relay> relays, Dictionary<string, List<ValueSpan>> values)
    {
        lock (_relays)
        {
            Instant? changedFrom = null;
            foreach (var relay in relays)
            {
                var before = _relays.GetValueOrDefault(relay.Name);
                relay.IsAvailable = before?.IsAvailable;
                changedFrom = Clocks.Earliest(changedFrom, relay.History.FirstDifferenceFrom(before?.History));
                if (before?.Filter?.Channel is null && !relay.IsChannelStored)
                {
                    switcher.LogBinding(relay);
                }
            }

            _relays.Clear();
            foreach (var relay in relays)
            {
                _relays[relay.Name] = relay;
            }

            _contacts = values.ToDictionary(
                contact => contact.Key,
                contact =>
                    _contacts.GetValueOrDefault(contact.Key)
                    ?? new Contact(contact.Key, contact.Value.LastOrDefault(), clock.SteadyMs)
            );
            if (changedFrom is { } from)
            {
                Changes.Add(from);
            }

            Review();
        }
    }

    /// <summary>Switches the relays that a frame concerns, and publishes their states.</summary>
    public LogEntry Obey(HeardFrame heard) => Change(heard, entry =>
        {
            if (entry.ToTelegram(shift: Duration.Zero) is { } telegram)
            {
                foreach (var relay in _relays.Values)
                {
                    switcher.Obey(relay, telegram, entry.DatedBy.At(heard.EndMs), entry);
                }
            }
        });

    /// <summary>
    /// Publishes which relays could hear a telegram. One that could not follows its schedule if it is configured to.
    /// </summary>
    public LogEntry FollowReceivers(IReadOnlyList<LiveReceiver> receivers, long startedMs) =>
        Change(heard: null, entry =>
        {
            foreach (var relay in _relays.Values)
            {
                switcher.FollowReceivers(relay, receivers, startedMs, entry);
            }
        });

    /// <summary>Takes a contact's present value, and switches the relays that read it.</summary>
    public LogEntry Observe(string contact, string value) => Change(heard: null, entry =>
        {
            var readers = ContactRelays().Where(one => one.Source.Key == contact).ToList();
            bool MeansTheSame(string other) =>
                readers.TrueForAll(one => one.Source.StateOf(other) == one.Source.StateOf(value))
                && StateWords.MeansUnavailable(other) == StateWords.MeansUnavailable(value);

            // The value that ends has held until now, and its relays must know that before they get the next one.
            _contacts.GetValueOrDefault(contact)?.Hold(isListening: true, entry, resumes: false);
            FollowContacts(readers, entry);
            _contacts.GetValueOrDefault(contact)?.Take(value, MeansTheSame, entry);
            FollowContacts(readers, entry);
        });

    /// <summary>Lets the contacts' values hold until now, and switches the relays of timetables.</summary>
    /// <param name="hears">Tells whether a new value of a contact would arrive.</param>
    public LogEntry FollowClock(Predicate<ContactSource> hears) => Change(heard: null, entry =>
        {
            foreach (var (_, source) in ContactRelays().DistinctBy(one => one.Source.Key))
            {
                _contacts[source.Key].Hold(hears(source), entry);
            }

            FollowContacts(ContactRelays(), entry);
            foreach (var relay in _relays.Values)
            {
                if (relay.Settings.Source is Timetable timetable)
                {
                    switcher.FollowTimetable(relay, timetable, entry);
                }
            }
        });

    /// <summary>Adds to a contact's past. The relays must then be derived again.</summary>
    public LogEntry AddPast(string contact, List<ValueSpan> spans) =>
        Change(heard: null, entry => _contacts.GetValueOrDefault(contact)?.AddPast(spans, entry));

    public void NoteUnreadable(string contact, Notice cause) =>
        Change(heard: null, _ => _contacts.GetValueOrDefault(contact)?.Unreadable = cause);

    public ValueSpan? LatestOf(string contact) => _contacts.GetValueOrDefault(contact)?.Latest;

    /// <summary>Renews the expected switches and the alarms.</summary>
    public void Review()
    {
        lock (_relays)
        {
            var now = clock.Read();
            Statuses = [.. _relays.Values.Select(relay => reporter.Report(relay, ContactOf(relay), now))];
            reporter.ForgetOthers(_relays.Keys);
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
                if (relay.Filter?.Meaning(telegram.Receiver, telegram.Frame) is { } isOn)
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
            var history = _relays.GetValueOrDefault(relay)?.History;
            return new WeekAhead(history is null ? [] : SwitchView.WeekOf(history.Expected, clock.Now));
        }
    }

    /// <inheritdoc cref="RelayTimelines.Of"/>
    public RelayTimeline Timeline(string name, Interval span, Instant now, List<Interval> silences)
    {
        lock (_relays)
        {
            return _relays.TryGetValue(name, out var relay)
                ? RelayTimelines.Of(relay, span, now, silences)
                : new RelayTimeline([], [span]);
        }
    }

    /// <summary>The parts of a past stretch in which a relay's state is not known, oldest first.</summary>
    /// <param name="silences">The stretches in which no telegram could be heard.</param>
    public List<Interval> UnknownWithin(string name, Interval past, List<Interval> silences)
    {
        lock (_relays)
        {
            if (_relays.GetValueOrDefault(name) is not { History: var history } relay)
            {
                return [past];
            }

            return relay.Settings.Source is TelegramSource
                ? Intervals.Except(silences, history.Imported)
                : history.UnknownWithin(past);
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

    /// <summary>Makes a change under the lock, and reviews the relays if it shows.</summary>
    private LogEntry Change(HeardFrame? heard, Action<LogEntry> change)
    {
        lock (_relays)
        {
            var shown = _relays.Values.Select(ShownOf).ToList();
            var entry = new LogEntry(clock.Read(), heard);
            change(entry);
            if (entry.ChangesRelays || !shown.SequenceEqual(_relays.Values.Select(ShownOf)))
            {
                Review();
            }

            return entry;
        }
    }

    private (bool? IsOn, bool? IsAvailable, string? Value, bool IsUnreadable) ShownOf(Relay relay) =>
        (
            relay.IsOn,
            relay.IsAvailable,
            ContactOf(relay)?.Latest?.Value,
            ContactOf(relay) is { IsHeld: false, Unreadable: not null }
        );

    private Contact? ContactOf(Relay relay) =>
        relay.Settings.Source is ContactSource source ? _contacts[source.Key] : null;

    private IEnumerable<(Relay Relay, ContactSource Source)> ContactRelays() =>
        _relays
            .Values.Where(relay => relay.Settings.Source is ContactSource)
            .Select(relay => (relay, (ContactSource)relay.Settings.Source));

    private void FollowContacts(IEnumerable<(Relay Relay, ContactSource Source)> relays, LogEntry entry)
    {
        foreach (var (relay, source) in relays)
        {
            switcher.FollowContact(relay, source, _contacts[source.Key], entry);
        }
    }
}
