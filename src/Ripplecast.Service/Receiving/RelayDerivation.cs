using NodaTime;
using Ripplecast.Forecasting.Calendars;
using Ripplecast.Metering;
using Ripplecast.Metering.Feeds;
using Ripplecast.Relays;
using Ripplecast.Relays.Sources;
using Ripplecast.Service.Configuration;
using Ripplecast.Storage;

namespace Ripplecast.Service.Receiving;

/// <summary>
/// Derives a relay from the record under its present settings. So it does not matter since when the relay has been
/// configured, or what its settings were before.
/// </summary>
public static class RelayDerivation
{
    /// <summary>
    /// A timetable holds for this many past years, which is longer than utilities keep a meter's history.
    /// </summary>
    private const int TimetableYears = 10;

    internal static Relay Derive(RelaySettings settings, CombinedSettings all, RelayInputs inputs, Instant now)
    {
        var calendar = all.File.Calendar;
        var record = inputs.ByName[settings.Name];
        var relay = settings.Source switch
        {
            TelegramSource source => TelegramReplay.Derive(settings, source, all, inputs),
            ContactSource source => new Relay(
                settings,
                OfContact(source, inputs.Contacts[source.Key], record.Switches, calendar)
            ),
            var source => new Relay(settings, OfTimetable((Timetable)source, now)),
        };
        foreach (var table in record.Imports)
        {
            Cover(relay, table);
        }

        return relay;
    }

    /// <summary>Gives the state that each value of an imported table stands for.</summary>
    public static Func<string, bool?> MeaningIn(List<ValueSpan> table, RelaySource source) =>
        source is ContactSource contact && HasValuesOf(table, contact) ? contact.StateOf : StateWords.StateOf;

    /// <summary>
    /// A contact with values of its own may still get a table that has only the usual words for on and off.
    /// </summary>
    public static bool HasValuesOf(List<ValueSpan> table, ContactSource contact)
    {
        bool IsOwn(string value) =>
            contact.IsOnValue(value) || (StateWords.StateOf(value) is null && !StateWords.MeansUnavailable(value));
        return contact.OnValues.Count == 0 || table.Exists(span => IsOwn(span.Value));
    }

    public static SwitchSource KindOf(RelaySource source) =>
        source switch
        {
            ContactSource => SwitchSource.Contact,
            Timetable => SwitchSource.Timetable,
            _ => SwitchSource.Telegram,
        };

    /// <summary>The switches that were published before the contact's first value stand as they are.</summary>
    private static RelayHistory OfContact(
        ContactSource contact,
        List<ValueSpan> spans,
        List<RecordedSwitch> published,
        SiteCalendar calendar
    )
    {
        var history = new RelayHistory(calendar);
        var recordedFrom = spans is [var first, ..] ? first.Start : Clocks.End;
        var earlier = published.FindAll(change => change.Time < recordedFrom);
        if (earlier.Count > 0)
        {
            history.AddObserved(new Interval(earlier[0].Time, Instant.Max(earlier[0].Time, earlier[^1].Time)));
        }

        var known = spans.FindAll(span => contact.StateOf(span.Value) is not null);
        var observed = known.Select(span => new RecordedSwitch(
            span.Start,
            contact.StateOf(span.Value)!.Value,
            SwitchSource.Contact
        ));
        var scheduled = published.Where(change => change.IsBySchedule && change.Time >= recordedFrom);
        foreach (var change in earlier.Concat(scheduled.Concat(observed).OrderBy(change => change.Time)))
        {
            if (change.IsOn != history.IsOn)
            {
                history.Add(change);
            }
        }

        foreach (var span in known)
        {
            history.AddObserved(new Interval(span.Start, span.End));
        }

        return history;
    }

    private static RelayHistory OfTimetable(Timetable timetable, Instant now)
    {
        var history = new RelayHistory(timetable.Calendar, timetable);
        var from = Instant.FromUtc(now.InUtc().Year - TimetableYears, 1, 1, 0, 0);
        foreach (var change in timetable.Over(from, now))
        {
            history.Add(new RecordedSwitch(change.Time, change.IsOn, SwitchSource.Timetable));
        }

        history.AddObserved(new Interval(from, Clocks.End));
        return history;
    }

    private static void Cover(Relay relay, List<ValueSpan> table)
    {
        var stateOf = MeaningIn(table, relay.Settings.Source);
        var rows = new List<(RecordedSwitch, Instant)>();
        foreach (var span in table)
        {
            if (stateOf(span.Value) is { } isOn)
            {
                rows.Add(
                    (
                        new RecordedSwitch(span.Start, isOn, KindOf(relay.Settings.Source)) { IsImported = true },
                        span.End
                    )
                );
            }
        }

        if (rows.Count > 0)
        {
            relay.History.Cover(rows);
        }
    }
}
