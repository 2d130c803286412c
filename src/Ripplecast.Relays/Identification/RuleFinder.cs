using Ripplecast.Telegrams;
using Ripplecast.Telegrams.Commands;

namespace Ripplecast.Relays.Identification;

/// <summary>Lists the relays that a grid's telegrams switch.</summary>
internal static class RuleFinder
{
    /// <param name="telegrams">The telegrams, oldest first.</param>
    /// <param name="notes">Receives notes for the user.</param>
    public static List<RuleKeys> Find(List<LoggedTelegram> telegrams, List<Notice> notes)
    {
        // Unsure telegrams are left out, because one wrong bit would look like another relay.
        var tones = ByTone(telegrams.Where(telegram => telegram.Frame.Confidence >= Frame.SureConfidence));
        var rules = new List<RuleKeys>();
        foreach (var tone in tones)
        {
            double? toneHz =
                tones.Count > 1 ? Math.Round(tone.Average(telegram => telegram.Frame.FrequencyHz), 1) : null;
            var byCoding = tone.ToLookup(telegram =>
                telegram.Frame.Protocol.Coding is Coding.Ejp ? Coding.Slots : telegram.Frame.Protocol.Coding
            );
            RuleKeys[] found =
            [
                .. Commands(byCoding[Coding.Decabit])
                    .Select(int.Parse)
                    .Order()
                    .Select(command => new RuleKeys { Decabit = command }),
                .. Commands(byCoding[Coding.Hdo])
                    .Order(StringComparer.Ordinal)
                    .Select(code => new RuleKeys { Hdo = code }),
                .. OfSlots([.. byCoding[Coding.Slots]], notes),
            ];
            rules.AddRange(found.Select(rule => rule with { FrequencyHz = toneHz }));
        }

        return rules;
    }

    /// <summary>Groups telegrams by their tone. If any telegram has no frequency, all form one group.</summary>
    private static List<List<LoggedTelegram>> ByTone(IEnumerable<LoggedTelegram> telegrams)
    {
        var all = telegrams.ToList();
        if (all.Exists(telegram => telegram.Frame.FrequencyHz <= 0))
        {
            return [all];
        }

        var tones = new List<List<LoggedTelegram>>();
        foreach (var telegram in all)
        {
            if (tones.Find(tone => Tones.AreSame(telegram.Frame.FrequencyHz, tone[0].Frame.FrequencyHz)) is not { } own)
            {
                tones.Add(own = []);
            }

            own.Add(telegram);
        }

        return tones;
    }

    private static IEnumerable<string> Commands(IEnumerable<LoggedTelegram> telegrams) =>
        telegrams
            .DistinctBy(telegram => telegram.Frame.Bits)
            .SelectMany(telegram => Command.Read(telegram.Frame.Protocol, telegram.Frame.Bits))
            .Select(command => command.Name)
            .Distinct();

    private static List<RuleKeys> OfSlots(List<LoggedTelegram> telegrams, List<Notice> notes)
    {
        if (telegrams.Count == 0)
        {
            return [];
        }

        var log = new SlotLog(telegrams);
        var pairs = PairScheme.Find(log);
        if (pairs is { HasGroups: true })
        {
            return pairs.Rules;
        }

        // Without groups, two slots that never carry tone together may just as well be two states.
        var commands = pairs?.Rules.FindAll(rule => !log.Holds(rule.OnSlots![0]) && !log.Holds(rule.OffSlots![0]))
            ?? [];
        var states = Enumerable
            .Range(1, log.Slots)
            .Where(slot =>
                log.Changes(slot) > 0 && !commands.Exists(rule => rule.OnSlots![0] == slot || rule.OffSlots![0] == slot)
            )
            .ToList();
        bool isData = 2 * states.Count(log.CarriesData) > states.Count;
        if (states.RemoveAll(slot => isData || log.CarriesData(slot)) is > 0 and var count)
        {
            notes.Add(new RandomSlots(count));
        }

        return [.. commands, .. states.Select(slot => new RuleKeys { OnSlots = [slot] })];
    }
}
