using NodaTime;
using Ripplecast.Metering.Hours;

namespace Ripplecast.Relays.Identification;

/// <summary>A relay as a meter sees it.</summary>
/// <param name="Relay">Inverted, if it is its "off" that switches the load on.</param>
/// <param name="Steps">Null without a meter.</param>
/// <param name="IsYours">Whether it moves this meter's load, or cannot be told from the one that does.</param>
/// <param name="Alike">The relays that it cannot yet be told from.</param>
internal sealed record Finding(HeardRelay Relay, LoadSteps? Steps, bool IsYours, List<HeardRelay> Alike);

/// <summary>Tells which of a grid's relays move one meter's load.</summary>
internal static class Ownership
{
    /// <summary>So many switches must speak for one relay over another; fewer may be other appliances.</summary>
    private const int DecisiveSwitches = 3;

    /// <summary>Two telegrams in a row are one instant to a meter.</summary>
    private const long SameMinutes = 4;

    /// <summary>The user's first, then by how much speaks for each.</summary>
    public static List<Finding> Of(List<HeardRelay> relays, List<LoggedTelegram> log, LoadTrace trace)
    {
        long spacingMinutes = trace.SpacingMinutes;
        Finding Measure(HeardRelay relay) => new(relay, new LoadSteps(relay, log, trace, spacingMinutes), false, []);
        var upright = relays.ConvertAll(Measure);
        var clear = upright.Concat(relays.Select(relay => Measure(relay.Inverted())))
            .Where(finding => finding.Steps!.IsClear)
            .OrderByDescending(finding => finding.Steps!.Support)
            .ToList();
        var yours = new List<Finding>();
        while (clear is [var best, ..])
        {
            // Relays that switch with the best one show its steps too. A second load shows at instants of its own.
            var explained = clear.FindAll(other => SharesSteps(other.Steps!, best.Steps!, spacingMinutes));
            var alike = AsGood(explained, best);
            var unclaimed = upright.ExceptBy(alike.Concat(yours).Select(one => one.Relay.Name), other => other.Relay.Name);
            alike.AddRange([.. unclaimed.Where(other => FallTogether(best.Relay, other.Relay, spacingMinutes))]);
            foreach (var one in alike)
            {
                yours.Add(one with { IsYours = true, Alike = [.. alike.Except([one]).Select(other => other.Relay)] });
            }

            clear.RemoveAll(other => explained.Contains(other) || alike.Exists(one => one.Relay.Name == other.Relay.Name));
        }

        var others = upright.Where(finding => !yours.Exists(own => own.Relay.Name == finding.Relay.Name));
        return [.. yours, .. others.OrderByDescending(finding => finding.Steps!.Kw).Select(finding => WithTwins(finding, relays))];
    }

    /// <summary>Without a meter, relays are alike if they have always switched together.</summary>
    public static List<Finding> Unknown(List<HeardRelay> relays) =>
        relays.ConvertAll(relay => WithTwins(new(relay, null, false, []), relays));

    private static Finding WithTwins(Finding finding, List<HeardRelay> relays) => finding with
    {
        Alike = relays.FindAll(
            other => other != finding.Relay && other.Switches.Count > 0 && other.Switches.SequenceEqual(finding.Relay.Switches)),
    };

    private static bool SharesSteps(LoadSteps own, LoadSteps other, long spacingMinutes) =>
        2 * Shared(own.Agreeing, other.Agreeing, Math.Max(SameMinutes, spacingMinutes)) > own.Agreeing.Count;

    /// <summary>A state and its complement often have a slot each, and the upright one is then the likelier.</summary>
    private static List<Finding> AsGood(List<Finding> rivals, Finding best)
    {
        bool HasUprightEqual(Finding one) => rivals.Exists(other => !other.Relay.Rule.Invert && other.Steps!.Support >= one.Steps!.Support);
        return
        [
            .. rivals.Where(one => best.Steps!.Support - one.Steps!.Support < DecisiveSwitches)
                .Where(one => !one.Relay.Rule.Invert || !HasUprightEqual(one))
                .OrderBy(one => one.Relay.Rule.Invert),
        ];
    }

    /// <summary>Coarse readings show a switch early in their interval more clearly than a later one, whichever is the cause.</summary>
    private static bool FallTogether(HeardRelay one, HeardRelay other, long spacingMinutes)
    {
        List<Instant> own = one.Starts.ConvertAll(start => start.Time), others = other.Starts.ConvertAll(start => start.Time);
        return spacingMinutes > SameMinutes
            && Math.Max(own.Count, others.Count) - Shared(own, others, spacingMinutes - SameMinutes) < DecisiveSwitches;
    }

    private static int Shared(List<Instant> times, List<Instant> others, double withinMinutes) =>
        times.Count(time => others.Exists(other => Math.Abs((other - time).TotalMinutes) <= withinMinutes));
}
