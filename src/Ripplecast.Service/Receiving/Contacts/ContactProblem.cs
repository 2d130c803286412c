using NodaTime;
using Ripplecast.Metering.Feeds;
using Ripplecast.Relays.Sources;
using Ripplecast.Service.Monitoring;

namespace Ripplecast.Service.Receiving.Contacts;

/// <summary>Finds what keeps a relay's contact from giving its state.</summary>
internal static class ContactProblem
{
    /// <summary>A low tariff may last from the eve of Good Friday until the Tuesday after Easter.</summary>
    private static readonly Duration _longestUsualRest = Duration.FromDays(5);

    /// <summary>A holiday may prolong the longest rest that a relay has had by a day.</summary>
    private static readonly Duration _holiday = Duration.FromDays(1);
    private static readonly Duration _week = Duration.FromDays(7);
    private static readonly Duration _compared = Duration.FromDays(56);

    /// <summary>
    /// Returns null if nothing is wrong. A device that says that it is unavailable has no problem of its own.
    /// </summary>
    public static Notice? Of(Relay relay, ContactSource source, Contact contact, ClockState now)
    {
        if (contact is not { IsHeld: true, Latest.Value: var value })
        {
            string origin = source is TopicContact topic ? topic.Topic : source.Key;
            return contact.Unreadable ?? (contact.IsOverdue(now) ? new ContactSilent(origin) : null);
        }

        if (StateWords.MeansUnavailable(value))
        {
            return null;
        }

        if (source.StateOf(value) is null)
        {
            return new ContactValueUnknown(value);
        }

        return FrozenSince(relay.History, now.Now) is { } since ? new ContactFrozen(value, since) : null;
    }

    /// <summary>A contact has frozen if it has been observed to rest for clearly longer than it used to.</summary>
    private static Instant? FrozenSince(RelayHistory history, Instant now)
    {
        if (history.Last is not { Time: var since } || since > now)
        {
            return null;
        }

        Duration Known(Instant from, Instant to) =>
            history.UnknownWithin(new Interval(from, to)).Aggregate(to - from, (left, gap) => left - gap.Duration);

        var times = history.Over(since - _compared, since + Duration.Epsilon).ConvertAll(change => change.Time);
        bool hasHabit = Known(times[0], since) >= _week;
        var longest = hasHabit ? times.Zip(times.Skip(1), Known).Max() + _holiday : _longestUsualRest;
        return Known(since, now) > longest ? since : null;
    }
}
