using NodaTime;
using Ripplecast.Telegrams.Commands;

namespace Ripplecast.Relays.Prices;

/// <summary>A relay's states over a stretch of time, as far as they are known or expected.</summary>
/// <param name="Switches">The switches, oldest first. Before the first one the relay is taken to be off.</param>
/// <param name="Estimated">The stretches whose states were not observed, oldest first.</param>
public sealed record RelayTimeline(List<RelaySwitch> Switches, List<Interval> Estimated)
{
    /// <summary>The instants at which the state, or what it rests on, changes.</summary>
    public IEnumerable<Instant> Edges =>
        Switches
            .Select(change => change.Time)
            .Concat(Estimated.SelectMany(stretch => new[] { stretch.Start, stretch.End }));

    public bool IsOnAt(Instant time) =>
        Switches.IndexAt(time, change => change.Time) is >= 0 and var index && Switches[index].IsOn;

    public bool IsEstimatedAt(Instant time) =>
        Estimated.IndexAt(time, stretch => stretch.Start) is >= 0 and var index && Estimated[index].Contains(time);
}
