using System.Collections.Concurrent;
using Ripplecast.Metering.Feeds;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Configuration;

namespace Ripplecast.Service.Meters;

/// <param name="HasRead">Whether any message has given a reading.</param>
/// <param name="Last">The last message, as long as none has given a reading.</param>
/// <param name="Reason">Why that message was skipped; null if it held none of the mapped values.</param>
/// <param name="RefusedTopic">The topic of the first meter for which the fleet had no room.</param>
public sealed record EntryActivity(bool HasRead, FeedMessage Last, Skip? Reason, string? RefusedTopic)
{
    /// <summary>
    /// The path of a growing number that is not read. It is empty if there is none, and null if nobody has looked.
    /// </summary>
    public string? UnreadCounter { get; init; }
}

/// <summary>
/// Records what has arrived on each entry's topics. The <see cref="FeedMonitor"/> derives the entry's state from it.
/// </summary>
public sealed class FeedActivity
{
    private readonly ConcurrentDictionary<string, EntryActivity> _byDefinition = new();
    private readonly ConcurrentDictionary<string, CounterFinder> _findersByDefinition = new();

    /// <summary>Set when a feed's state or a meter's alarm may have changed.</summary>
    public WakeSignal Signal { get; } = new();

    /// <summary>The activity of each entry by its definition, so that an entry that is changed starts afresh.</summary>
    public IReadOnlyDictionary<string, EntryActivity> ByDefinition => _byDefinition;

    public void Record(MeterSettings entry, FeedMessage message, FeedResult result, bool isFleetFull)
    {
        if (result.UnitSymbol is null)
        {
            bool hasRead = result.Readings.Count > 0;
            var reason = result.Skips.Cast<Skip?>().FirstOrDefault();
            Note(
                entry.Definition,
                new EntryActivity(hasRead, hasRead ? default : message, reason, isFleetFull ? message.Topic : null)
                {
                    UnreadCounter = FindCounter(entry, message, result),
                }
            );
        }
    }

    /// <summary>Records an entry's activity, which may also come from another node.</summary>
    public void Note(string definition, EntryActivity heard)
    {
        var before = _byDefinition.GetValueOrDefault(definition);
        var after = (before?.HasRead == true ? before : heard) with
        {
            RefusedTopic = before?.RefusedTopic ?? heard.RefusedTopic,
            UnreadCounter = heard.UnreadCounter ?? before?.UnreadCounter,
        };
        _byDefinition[definition] = after;
        if (before is null || (before.HasRead, before.RefusedTopic) != (after.HasRead, after.RefusedTopic))
        {
            Signal.Set();
        }
    }

    public void KeepOnly(EntrySettings entries)
    {
        foreach (string definition in _byDefinition.Keys.Except(entries.Meters.Select(entry => entry.Definition)))
        {
            _byDefinition.TryRemove(definition, out _);
            _findersByDefinition.TryRemove(definition, out _);
        }
    }

    /// <summary>A fleet is not searched, because its messages are many and come from different counters.</summary>
    private string? FindCounter(MeterSettings entry, FeedMessage message, FeedResult result)
    {
        if (entry.Source is not DeviceSource)
        {
            return null;
        }

        var finder = _findersByDefinition.GetOrAdd(entry.Definition, _ => new CounterFinder());
        finder.Hear(message, result);
        return finder.Path ?? "";
    }
}
