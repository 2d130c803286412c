using System.Collections.Concurrent;
using Ripplecast.Metering.Feeds;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Configuration;

namespace Ripplecast.Service.Meters;

/// <param name="HasRead">Whether any message has given a reading.</param>
/// <param name="Last">The last message, as long as none has given a reading.</param>
/// <param name="Reason">Why that message was skipped; null if it held none of the mapped values.</param>
internal sealed record EntryActivity(bool HasRead, FeedMessage Last, Skip? Reason);

/// <summary>
/// Records what has arrived on each entry's topics. The <see cref="FeedMonitor"/> derives the entry's state from it.
/// </summary>
internal sealed class FeedActivity
{
    private readonly ConcurrentDictionary<string, EntryActivity> _byEntry = new();

    /// <summary>Set when a feed's state or a meter's alarm may have changed.</summary>
    public WakeSignal Signal { get; } = new();

    /// <summary>The activity of each entry, by the entry's id.</summary>
    public IReadOnlyDictionary<string, EntryActivity> ByEntry => _byEntry;

    public void Record(MeterSettings entry, FeedMessage message, FeedResult result)
    {
        bool hasRead = result.Readings.Count > 0;
        if (result.UnitSymbol is null && _byEntry.GetValueOrDefault(entry.Id)?.HasRead != true)
        {
            Note(
                entry.Id,
                new EntryActivity(hasRead, hasRead ? default : message, result.Skips.Cast<Skip?>().FirstOrDefault())
            );
        }
    }

    /// <summary>Forgets an entry that has been changed or removed.</summary>
    public void Forget(string entry) => _byEntry.TryRemove(entry, out _);

    /// <summary>Records an entry's activity, which may also come from another node.</summary>
    public void Note(string entry, EntryActivity heard)
    {
        var before = _byEntry.GetValueOrDefault(entry);
        if (before?.HasRead != true)
        {
            _byEntry[entry] = heard;
            if (before is null || heard.HasRead)
            {
                Signal.Set();
            }
        }
    }
}
