using NodaTime;
using Ripplecast.Forecasting.Calendars;
using Ripplecast.Relays;
using Ripplecast.Relays.Sources;
using Ripplecast.Service.Configuration;
using Ripplecast.Storage;
using Ripplecast.Telegrams.Channels;

namespace Ripplecast.Service.Receiving;

/// <summary>Derives a relay by letting its present rule obey the recorded telegrams.</summary>
internal sealed class TelegramReplay
{
    /// <summary>A telegram's time is stored to the second.</summary>
    private static readonly Duration _precision = Duration.FromSeconds(1);

    /// <summary>
    /// A telegram that follows a slow mains lasts up to this many times as long as its protocol says.
    /// </summary>
    private const double MostStretch = 1.15;

    private readonly RelayHistory _history;
    private readonly Queue<RecordedSwitch> _bySchedule;
    private readonly LinkedList<RecordedSwitch> _published;

    private TelegramReplay(SiteCalendar calendar, List<RecordedSwitch> switches, Instant telegramsFrom)
    {
        _history = new RelayHistory(calendar);

        // Nothing can be derived for the time before the telegrams, so the switches of that time stand as they are.
        var byEra = switches.ToLookup(change => change.Time + _precision < telegramsFrom);
        foreach (var change in byEra[true])
        {
            _history.Add(change);
            _history.AddObserved(new Interval(change.Time, Clocks.End));
        }

        _bySchedule = new(byEra[false].Where(change => change.IsBySchedule));
        _published = new(byEra[false].Where(change => !change.IsBySchedule).OrderBy(change => change.Time));
    }

    public static Relay Derive(RelaySettings settings, TelegramSource relay, CombinedSettings all, RelayInputs inputs)
    {
        var entries = all.Entries;
        bool CanHear(LoggedTelegram telegram) => RelayBinding.CanHear(relay, RippleChannel.Of(telegram.Frame), entries);

        var record = inputs.ByName[settings.Name];
        var telegrams = inputs.Telegrams.FindAll(CanHear);
        var bound = record.Binding?.ChannelFor(relay, entries);
        var filter = new TelegramFilter(relay, bound ?? TelegramFilter.ChannelIn(relay, telegrams));
        var replay = new TelegramReplay(
            all.File.Calendar,
            record.Switches,
            inputs.Telegrams.Min(telegram => (Instant?)telegram.Time) ?? Clocks.End
        );
        foreach (var telegram in telegrams)
        {
            if (filter.Order(telegram) is { } isOn)
            {
                replay.Obey(telegram, isOn);
            }
        }

        replay.FollowScheduleUntil(Clocks.End);
        foreach (var telegram in inputs.Undated.Where(CanHear))
        {
            if (filter.Order(telegram) is { } isOn && isOn != replay._history.IsOn)
            {
                replay._history.AddUndated(isOn);
            }
        }

        return new Relay(settings, replay._history) { Filter = filter, IsChannelStored = bound is not null };
    }

    private void Obey(LoggedTelegram telegram, bool isOn)
    {
        FollowScheduleUntil(telegram.Time + _precision);
        if (isOn != _history.IsOn)
        {
            _history.Add(new RecordedSwitch(TakePublishedTime(telegram, isOn) ?? telegram.End, isOn));
        }
        _history.AddObserved(new Interval(telegram.End, Clocks.End));
    }

    /// <summary>
    /// Repeats the recorded switches by the schedule, as far as the schedule under the present rule orders them too.
    /// </summary>
    private void FollowScheduleUntil(Instant until)
    {
        while (_bySchedule.TryPeek(out var change) && change.Time < until)
        {
            _bySchedule.Dequeue();
            if (
                change.IsOn != _history.IsOn
                && _history.ScheduledState(Clocks.Beginning, change.Time + Duration.FromMilliseconds(1)) == change.IsOn
            )
            {
                _history.Add(change);
            }
        }
    }

    /// <summary>A switch that was published at the time keeps the date that it was published with.</summary>
    private Instant? TakePublishedTime(LoggedTelegram telegram, bool isOn)
    {
        while (_published.First?.Value.Time + _precision < telegram.Time)
        {
            _published.RemoveFirst();
        }

        var latest = telegram.Time + MostStretch * (telegram.End - telegram.Time) + 2 * _precision;
        for (var node = _published.First; node?.Value.Time <= latest; node = node.Next)
        {
            if (node.Value.IsOn == isOn)
            {
                _published.Remove(node);
                return node.Value.Time;
            }
        }

        return null;
    }
}
