using NodaTime;
using Ripplecast.Metering.Hours;

namespace Ripplecast.Relays.Identification;

/// <summary>What one meter's readings show about a relay.</summary>
/// <param name="Relay">The relay. It is inverted if its "off" command switches the load on.</param>
/// <param name="Steps">The load's steps; null without a meter.</param>
/// <param name="IsYours">
/// True if it switches this meter's load, or cannot be distinguished from the relay that does.
/// </param>
/// <param name="Alike">The relays from which it cannot yet be distinguished.</param>
internal sealed record Finding(HeardRelay Relay, LoadSteps? Steps, bool IsYours, List<HeardRelay> Alike);

/// <summary>Tells which of a grid's relays move one meter's load.</summary>
internal static class RelayAttribution
{
    /// <summary>
    /// One relay wins over another only by this many switches. A smaller lead may come from other appliances.
    /// </summary>
    private const int DecisiveSwitches = 3;

    /// <summary>A meter cannot separate two telegrams that are this close.</summary>
    private const long SameMinutes = 4;

    /// <summary>Returns the user's relays first, then the others by the size of their steps.</summary>
    public static List<Finding> Of(List<HeardRelay> relays, List<LoggedTelegram> log, LoadTrace trace)
    {
        long spacingMinutes = trace.SpacingMinutes;
        Finding Measure(HeardRelay relay) => new(relay, new LoadSteps(relay, log, trace, spacingMinutes), false, []);
        var uninverted = relays.ConvertAll(Measure);
        var clear = uninverted
            .Concat(relays.Select(relay => Measure(relay.Inverted())))
            .Where(finding => finding.Steps!.IsClear)
            .OrderByDescending(finding => finding.Steps!.Support)
            .ToList();
        var yours = new List<Finding>();
        while (clear is [var best, ..])
        {
            // Relays that switch together with the best one show the same steps. A second load has its steps at other
            // times.
            var explained = clear.FindAll(other => SharesSteps(other.Steps!, best.Steps!, spacingMinutes));
            var alike = EquallySupported(explained, best);
            var unclaimed = uninverted.ExceptBy(alike.Concat(yours).Select(one => one.Relay.Name), other =>
                other.Relay.Name
            );
            alike.AddRange([
                .. unclaimed.Where(other => SwitchInSameIntervals(best.Relay, other.Relay, spacingMinutes)),
            ]);
            foreach (var one in alike)
            {
                yours.Add(one with { IsYours = true, Alike = [.. alike.Except([one]).Select(other => other.Relay)] });
            }

            clear.RemoveAll(other =>
                explained.Contains(other) || alike.Exists(one => one.Relay.Name == other.Relay.Name)
            );
        }

        var others = uninverted.Where(finding => !yours.Exists(own => own.Relay.Name == finding.Relay.Name));
        return
        [
            .. yours,
            .. others
                .OrderByDescending(finding => finding.Steps!.Kw)
                .Select(finding => WithIdenticalRelays(finding, relays)),
        ];
    }

    /// <summary>Without a meter, relays are alike if they have always switched together.</summary>
    public static List<Finding> Unknown(List<HeardRelay> relays) =>
        relays.ConvertAll(relay => WithIdenticalRelays(new(relay, null, false, []), relays));

    private static Finding WithIdenticalRelays(Finding finding, List<HeardRelay> relays) =>
        finding with
        {
            Alike = relays.FindAll(other =>
                other != finding.Relay
                && other.Switches.Count > 0
                && other.Switches.SequenceEqual(finding.Relay.Switches)
            ),
        };

    private static bool SharesSteps(LoadSteps own, LoadSteps other, long spacingMinutes) =>
        2 * Shared(own.Agreeing, other.Agreeing, Math.Max(SameMinutes, spacingMinutes)) > own.Agreeing.Count;

    /// <summary>
    /// Utilities often send a state in one slot and its complement in another. The slot that needs no inversion is
    /// preferred.
    /// </summary>
    private static List<Finding> EquallySupported(List<Finding> alternatives, Finding best)
    {
        bool HasUninvertedEqual(Finding one) =>
            alternatives.Exists(other => !other.Relay.Rule.Invert && other.Steps!.Support >= one.Steps!.Support);
        return
        [
            .. alternatives
                .Where(one => best.Steps!.Support - one.Steps!.Support < DecisiveSwitches)
                .Where(one => !one.Relay.Rule.Invert || !HasUninvertedEqual(one))
                .OrderBy(one => one.Relay.Rule.Invert),
        ];
    }

    /// <summary>
    /// With coarse readings, an early switch in an interval shows a larger step than a late one, whichever of them
    /// caused it.
    /// </summary>
    private static bool SwitchInSameIntervals(HeardRelay one, HeardRelay other, long spacingMinutes)
    {
        List<Instant> own = one.Starts.ConvertAll(start => start.Time);
        List<Instant> others = other.Starts.ConvertAll(start => start.Time);
        return spacingMinutes > SameMinutes
            && Math.Max(own.Count, others.Count) - Shared(own, others, spacingMinutes - SameMinutes) < DecisiveSwitches;
    }

    private static int Shared(List<Instant> times, List<Instant> others, double withinMinutes) =>
        times.Count(time => others.Exists(other => Math.Abs((other - time).TotalMinutes) <= withinMinutes));
}
