using System.Text.Json.Serialization;
using NodaTime;
using Ripplecast.Forecasting.Calendars;
using Ripplecast.Metering.Hours;
using Ripplecast.Telegrams.Commands;

namespace Ripplecast.Relays.Identification;

/// <summary>One relay of a grid.</summary>
/// <param name="Name">A name that is derived from the rule.</param>
/// <param name="Rule">The rule, in the configuration's keys.</param>
/// <param name="Configuration">The line to paste under 'relays'.</param>
/// <param name="First">The state in which it was first heard.</param>
/// <param name="Switches">The switches that were heard, each dated at the start of its telegram.</param>
/// <param name="Expected">The switches that are expected in the week ahead.</param>
/// <param name="StepKw">How far the meter's load usually rises when it goes on; null if that is not known.</param>
/// <param name="Steps">How many of its starts the meter's readings cover.</param>
/// <param name="AgreeingSteps">The number of those starts at which the load rose by the usual step.</param>
/// <param name="IsYours">
/// True if the relay switches a load behind the meter, or cannot yet be distinguished from one that does.
/// </param>
/// <param name="Alike">The names of the relays from which it cannot yet be distinguished.</param>
public sealed record FoundRelay(
    string Name,
    RuleKeys Rule,
    string Configuration,
    SwitchView? First,
    IReadOnlyList<SwitchView> Switches,
    IReadOnlyList<SwitchView> Expected,
    double? StepKw,
    int Steps,
    int AgreeingSteps,
    bool IsYours,
    IReadOnlyList<string> Alike
)
{
    /// <summary>The name under which the service already has this relay; null if it has not.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? ConfiguredAs { get; init; }
}

/// <summary>The relays on a grid.</summary>
/// <param name="Telegrams">How many telegrams were looked at.</param>
/// <param name="From">The time of the first telegram.</param>
/// <param name="Until">The time of the last telegram.</param>
/// <param name="Notices">The conclusion, and what limits it.</param>
/// <param name="Relays">The relays, sorted by how likely each is to be the user's.</param>
public sealed record GridReport(
    int Telegrams,
    Instant? From,
    Instant? Until,
    IReadOnlyList<Notice> Notices,
    IReadOnlyList<FoundRelay> Relays
)
{
    /// <summary>With readings this far apart, other appliances blur a relay's step.</summary>
    private const long CoarseMinutes = 5;

    /// <summary>The notices in English.</summary>
    public IReadOnlyList<string> Notes => [.. Notices.Select(notice => notice.Text)];

    /// <param name="telegrams">The telegrams, in any order.</param>
    /// <param name="load">The meter's load; null without a meter.</param>
    /// <param name="calendar">The calendar by which schedules are learnt.</param>
    /// <param name="at">The start of the expected week. Later telegrams are left out of the schedule.</param>
    public static GridReport Of(
        IEnumerable<LoggedTelegram> telegrams,
        LoadTrace? load,
        SiteCalendar calendar,
        Instant at
    )
    {
        var log = telegrams.OrderBy(telegram => telegram.Time).ToList();
        var notes = new List<Notice>();
        var relays = RuleFinder.Find(log, notes).ConvertAll(rule => new HeardRelay(rule, log));
        var findings = load is null ? RelayAttribution.Unknown(relays) : RelayAttribution.Of(relays, log, load);
        if (relays.Count == 0)
        {
            notes.Add(new NoRelaySwitched());
        }
        else if (load is not null)
        {
            notes.InsertRange(0, [.. Conclusions(findings), .. Limits(load.SpacingMinutes)]);
        }

        var found = findings.ConvertAll(finding => Describe(finding, calendar, at));
        return new GridReport(log.Count, log.FirstOrDefault()?.Time, log.LastOrDefault()?.Time, notes, found);
    }

    private static FoundRelay Describe(Finding finding, SiteCalendar calendar, Instant at)
    {
        var (relay, steps, isYours, alike) = finding;
        var schedule = new SwitchingSchedule(calendar.Zone, calendar.IsPublicHoliday);
        foreach (var change in relay.Switches.FindAll(change => change.Time <= at))
        {
            schedule.Add(change);
        }

        return new FoundRelay(
            relay.Name,
            relay.Rule,
            relay.Rule.ToYaml(),
            relay.First is { } first ? SwitchView.Of(first) : null,
            relay.Switches.ConvertAll(SwitchView.Of),
            SwitchView.WeekOf(schedule.Expected, at),
            steps?.Kw is { } kw ? Math.Round(kw, 2) : null,
            steps?.Count ?? 0,
            steps?.Agreeing.Count ?? 0,
            isYours,
            alike.ConvertAll(other => other.Name)
        );
    }

    private static IEnumerable<Notice> Conclusions(List<Finding> findings)
    {
        var yours = findings.FindAll(finding => finding.IsYours);
        foreach (
            var (relay, steps, _, alike) in yours.DistinctBy(one =>
                one.Alike.Append(one.Relay).Min(other => other.Name)
            )
        )
        {
            var moves = new RelayMovesLoad(
                relay.Name,
                Math.Round(steps!.Kw!.Value, 1),
                steps.Agreeing.Count,
                steps.Count
            );
            yield return alike.Count == 0
                ? moves
                : new Sentences(moves, new RelaysAlike(alike.ConvertAll(other => other.Name)));
        }

        int untested = findings.Count(finding => finding.Steps!.Count < LoadSteps.LeastSteps);
        if (untested == findings.Count)
        {
            yield return new TooFewStarts(LoadSteps.LeastSteps);
        }
        else if (yours.Count == 0 && findings.Find(finding => finding.Steps!.IsPossible) is { } suspect)
        {
            yield return new RelayMayMoveLoad(suspect.Relay.Name, Math.Round(suspect.Steps!.Kw!.Value, 1));
        }
        else if (yours.Count == 0)
        {
            yield return untested == 0 ? new NoRelayMovesLoad() : new NoTestedRelayMovesLoad(untested);
        }
    }

    private static IEnumerable<Notice> Limits(long spacingMinutes) =>
        spacingMinutes switch
        {
            < CoarseMinutes => [],
            <= 60 => [new ReadingsCoarse(spacingMinutes)],
            _ => [new ReadingsTooCoarse(spacingMinutes)],
        };
}
