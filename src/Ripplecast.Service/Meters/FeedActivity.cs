using System.Collections.Concurrent;
using Ripplecast.Metering.Feeds;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Configuration;

namespace Ripplecast.Service.Meters;

/// <param name="HasRead">Whether any message has given a reading.</param>
/// <param name="Last">Until then, the last one.</param>
/// <param name="Reason">Why that was skipped; null if it held nothing that was looked for.</param>
internal sealed record Heard(bool HasRead, FeedMessage Last, Skip? Reason);

/// <summary>What has come on each entry's topics, for the <see cref="FeedMonitor"/> to judge.</summary>
internal sealed class FeedActivity
{
    private readonly ConcurrentDictionary<string, Heard> _heard = new();

    /// <summary>Set when a feed's state or a meter's alarm may have changed.</summary>
    public WakeSignal Signal { get; } = new();

    /// <summary>By the entries' labels.</summary>
    public IReadOnlyDictionary<string, Heard> Heard => _heard;

    public void Hear(MeterSettings entry, FeedMessage message, FeedResult result)
    {
        bool hasRead = result.Readings.Count > 0;
        if (result.UnitSymbol is null && _heard.GetValueOrDefault(entry.Label)?.HasRead != true)
        {
            Note(entry.Label, new Heard(hasRead, hasRead ? default : message, result.Skips.Cast<Skip?>().FirstOrDefault()));
        }
    }

    /// <summary>Also for what another node has heard.</summary>
    public void Note(string entry, Heard heard)
    {
        var before = _heard.GetValueOrDefault(entry);
        if (before?.HasRead != true)
        {
            _heard[entry] = heard;
            if (before is null || heard.HasRead)
            {
                Signal.Set();
            }
        }
    }
}
