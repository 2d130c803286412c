using NodaTime;
using Ripplecast.Forecasting.Calendars;
using Ripplecast.Relays;
using Ripplecast.Service.Configuration;
using Ripplecast.Storage;
using Ripplecast.Telegrams.Channels;

namespace Ripplecast.Service.Receiving;

/// <summary>A configured relay while the service runs. Only the <see cref="RelayController"/> changes it.</summary>
internal sealed class Relay(RelaySettings settings, TelegramFilter filter, RelayHistory history)
{
    /// <summary>A year of a busy grid's telegrams. A small machine takes a second to read them.</summary>
    private const int MostReplayedTelegrams = 20_000;

    public string Name => settings.Name;

    public RelaySettings Settings => settings;

    public TelegramFilter Filter => filter;

    public RelayHistory History { get; set; } = history;

    /// <summary>Its initial state until it has switched; null if it has none.</summary>
    public bool? IsOn => History.IsOn ?? settings.Initial;

    /// <summary>Null until that is known.</summary>
    public bool? IsAvailable { get; set; }

    /// <summary>Whether its channel is in the store, or on its way there.</summary>
    public bool IsChannelStored { get; set; }

    /// <summary>
    /// Reads every relay from the store. One without a stored channel is bound by the stored telegrams. Before its own
    /// switches come those that it would have made with the telegrams from before it was added.
    /// </summary>
    public static IEnumerable<Relay> Load(EntrySettings settings, SiteCalendar calendar, Database database)
    {
        List<LoggedTelegram> TelegramsBefore(Instant time) =>
            LoggedTelegram.ParseStored(
                database.Read(sql => sql.LatestTelegramsBefore(time, MostReplayedTelegrams)),
                settings.Protocols
            );
        static Instant FirstOf(List<RecordedSwitch> switches) => switches is [var first, ..] ? first.Time : Clocks.End;

        var switchesOf = settings.Relays.ToDictionary(
            relay => relay.Name,
            relay => database.Read(sql => sql.Switches(relay.Name))
        );
        var earlier = TelegramsBefore(switchesOf.Values.Select(FirstOf).DefaultIfEmpty(Clocks.Beginning).Max());
        var latest = new Lazy<List<LoggedTelegram>>(() => TelegramsBefore(Clocks.End));
        foreach (var relay in settings.Relays)
        {
            var stored = RelayBindings.Stored(relay, settings, database);
            bool CanHear(LoggedTelegram telegram) =>
                RelayBindings.CanHear(relay, RippleChannel.Of(telegram.Frame), settings);
            var channel = stored ?? TelegramFilter.ChannelIn(relay, latest.Value.Where(CanHear));
            var history = new RelayHistory(calendar);
            foreach (var change in TelegramFilter.Past(relay, channel, earlier, FirstOf(switchesOf[relay.Name])))
            {
                history.Add(new RecordedSwitch(change.Time, change.IsOn));
            }

            switchesOf[relay.Name].ForEach(history.Add);
            if (database.Read(sql => sql.UndatedState(relay.Name)) is { } isOn)
            {
                history.AddUndated(isOn);
            }

            yield return new Relay(relay, new TelegramFilter(relay, channel), history)
            {
                IsChannelStored = stored is not null,
            };
        }
    }

    /// <summary>True if new settings leave the relay as it is, and a receiver can still hear its channel.</summary>
    public bool Fits(EntrySettings entries) =>
        entries.Relays.Any(next => next.Name == Name && next.Definition == settings.Definition)
        && (filter.Channel is not { } channel || RelayBindings.CanHear(settings, channel, entries));
}
