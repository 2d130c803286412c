using Microsoft.Extensions.Logging;
using NodaTime;
using Ripplecast.Relays;
using Ripplecast.Relays.Sources;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Receiving.Contacts;
using Ripplecast.Storage;

namespace Ripplecast.Service.Receiving;

/// <summary>
/// Switches one relay by what its source reports, and notes each switch in a log entry. The
/// <see cref="RelayController"/> calls it under its lock.
/// </summary>
public sealed class RelaySwitcher(RelayReporter reporter, ILogger logger)
{
    /// <summary>The times from which any relay's switches have changed.</summary>
    public ChangeLog Changes { get; } = new();

    /// <param name="end">The time at which the telegram ended.</param>
    public void Obey(Relay relay, LoggedTelegram telegram, Instant end, LogEntry entry)
    {
        if (relay is not { Filter: { } filter, Settings.Source: TelegramSource source })
        {
            return;
        }

        bool wasBound = filter.Channel is not null;
        if (filter.Order(telegram) is { } isOn)
        {
            Switch(relay, new RecordedSwitch(end, isOn), entry);
            relay.History.AddObserved(new Interval(end, Clocks.End));
        }

        if (!wasBound)
        {
            LogBinding(relay);
        }

        if (filter.Channel is { } channel && !relay.IsChannelStored)
        {
            relay.IsChannelStored = true;
            entry.Bindings.Add(RelayBinding.Of(relay.Name, source, channel));
        }
    }

    public void FollowReceivers(Relay relay, IReadOnlyList<LiveReceiver> receivers, long startedMs, LogEntry entry)
    {
        if (relay.Settings.Source is TelegramSource source)
        {
            var now = entry.DatedBy;
            var availability = RelayAvailability.Of(source, relay.Filter?.Channel, receivers, startedMs, now.SteadyMs);
            relay.IsAvailable = availability.IsAvailable;
            FallBack(relay, availability.MainsHeardAtMs is { } heardAtMs ? now.At(heardAtMs) : null, entry);
        }
    }

    public void FollowContact(Relay relay, ContactSource source, Contact contact, LogEntry entry)
    {
        if (contact is { IsHeld: true, Latest: { } span } && source.StateOf(span.Value) is { } isOn)
        {
            relay.IsAvailable = true;
            relay.History.AddObserved(new Interval(span.Start, span.End));
            Switch(relay, new RecordedSwitch(span.Start, isOn, SwitchSource.Contact), entry);
        }
        else if (contact.IsHeld || contact.IsOverdue(entry.DatedBy))
        {
            relay.IsAvailable = false;
            FallBack(relay, relay.History.ObservedUntil, entry);
        }
    }

    /// <summary>A timetable is only as good as the clock, so the relay is unavailable while that is wrong.</summary>
    public void FollowTimetable(Relay relay, Timetable timetable, LogEntry entry)
    {
        var now = entry.DatedBy;
        relay.IsAvailable = now.IsTrusted;
        if (now.IsTrusted && relay.History.Last?.Time <= now.Now)
        {
            // A relay that is always on or off has its last switch years ago.
            var from = Instant.Max(relay.History.Last.Value.Time, now.Now - Duration.FromDays(7));
            foreach (var change in timetable.Over(from, now.Now))
            {
                Switch(relay, new RecordedSwitch(change.Time, change.IsOn, SwitchSource.Timetable), entry);
            }
        }
    }

    public void LogBinding(Relay relay)
    {
        if (relay.Filter?.Channel is { } channel)
        {
            logger.RelayBound(relay.Name, channel.Protocol.Name, channel.FrequencyHz);
        }
    }

    /// <summary>
    /// Only switches that were due after the source was lost count. The utility itself left out any earlier one.
    /// </summary>
    private void FallBack(Relay relay, Instant? lostAt, LogEntry entry)
    {
        var now = entry.DatedBy;
        if (
            relay is { IsAvailable: false, Settings.Fallback: RelayFallback.Schedule }
            && now.IsTrusted
            && relay.History.ScheduledState(lostAt ?? Clocks.Beginning, now.Now) is { } isOn
            && isOn != relay.History.IsOn
        )
        {
            Switch(relay, new RecordedSwitch(now.Now, isOn, SwitchSource.Schedule), entry);
            logger.RelayFollowedSchedule(relay.Name, isOn ? "on" : "off");
        }
    }

    /// <summary>A repeat of the present state is no switch.</summary>
    private void Switch(Relay relay, RecordedSwitch change, LogEntry entry)
    {
        if (change.IsOn != relay.History.IsOn)
        {
            relay.History.Add(change);
            reporter.PublishState(relay);
            entry.Switches.Add((relay.Name, change));
            Changes.Add(change.Time);
        }
    }
}
