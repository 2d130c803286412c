namespace Ripplecast.Relays.Identification;

/// <summary>
/// The usual use of a raster: an m-of-n field that picks a group, then a pair of slots for each command, on and off.
/// </summary>
/// <param name="Rules">The pairs for which both an on and an off command were heard.</param>
/// <param name="HasGroups">Whether the field picks among several groups.</param>
/// <param name="Explained">The share of the pulses after the field that those pairs account for.</param>
internal sealed record PairScheme(List<RuleKeys> Rules, bool HasGroups, double Explained)
{
    private const int LongestField = 24;

    /// <summary>A few telegrams may address all groups at once, or be of another kind.</summary>
    private const double LeastRegularShare = 0.9,
        MostClashingShare = 0.02;
    private const double LeastExplained = 0.6,
        AsWellExplained = 0.95;

    /// <summary>Returns null if the telegrams do not follow this scheme.</summary>
    public static PairScheme? Find(SlotLog log)
    {
        var readings = Enumerable
            .Range(0, Math.Clamp(log.Slots - 1, 0, LongestField + 1))
            .Where(length => length == 0 || IsField(log.Words, length))
            .Select(length => (Length: length, Scheme: Read(log.Words, length)))
            .ToList();
        double least = Math.Max(
            LeastExplained,
            AsWellExplained * readings.Select(one => one.Scheme.Explained).DefaultIfEmpty().Max()
        );

        // The slots of a 1-of-n field also look like pairs. So among equally good interpretations, the longest field is
        // preferred.
        return readings
            .Where(one => one.Scheme.Explained >= least)
            .OrderBy(one => HoldsPair(log.Words, one.Length))
            .ThenByDescending(one => one.Length)
            .Select(one => one.Scheme)
            .FirstOrDefault();
    }

    private static int Weight(string word, Range slots) => word.AsSpan(slots).Count('1');

    private static bool HasFixedWeight(List<string> words, int length) =>
        words
            .CountBy(word => Weight(word, ..length))
            .Any(weight => weight.Key > 0 && weight.Value >= LeastRegularShare * words.Count);

    private static bool IsField(List<string> words, int length) =>
        HasFixedWeight(words, length)
        && words.Count(word => Weight(word, length..) > 0) >= LeastRegularShare * words.Count;

    /// <summary>
    /// A pair that is in every telegram has a fixed number of pulses too, so it can be mistaken for the end of the
    /// field.
    /// </summary>
    private static bool HoldsPair(List<string> words, int length) =>
        Enumerable
            .Range(1, Math.Max(0, length - 2))
            .Any(first =>
                HasFixedWeight(words, first)
                && HasFixedWeight(words, first + 2)
                && words.DistinctBy(word => word[first..(first + 2)]).Count() > 1
            );

    private static PairScheme Read(List<string> words, int fieldLength)
    {
        var firsts = Enumerable
            .Range(0, (words[0].Length - fieldLength) / 2)
            .Select(pair => fieldLength + 2 * pair)
            .ToList();
        if (
            words.Count(word => firsts.Exists(first => Weight(word, first..(first + 2)) == 2))
            > MostClashingShare * words.Count
        )
        {
            return new PairScheme([], false, 0);
        }

        int usualWeight = words.CountBy(word => Weight(word, ..fieldLength)).MaxBy(weight => weight.Value).Key;
        var groups = words
            .Where(word => Weight(word, ..fieldLength) == usualWeight)
            .GroupBy(word => word[..fieldLength])
            .OrderByDescending(group => group.Key, StringComparer.Ordinal)
            .ToList();
        var rules = new List<RuleKeys>();
        int explained = 0;
        foreach (var (group, first) in groups.SelectMany(_ => firsts, (group, first) => (group, first)))
        {
            int ons = group.Count(word => word[first] == '1'),
                offs = group.Count(word => word[first + 1] == '1');
            if (ons > 0 && offs > 0)
            {
                int[] field = [.. Enumerable.Range(1, fieldLength).Where(slot => group.Key[slot - 1] == '1')];
                rules.Add(
                    new RuleKeys
                    {
                        Preselection = groups.Count > 1 ? field : null,
                        OnSlots = [first + 1],
                        OffSlots = [first + 2],
                    }
                );
                explained += ons + offs;
            }
        }

        int pulses = groups.Sum(group => group.Sum(word => Weight(word, fieldLength..)));
        return new PairScheme(rules, groups.Count > 1, explained / Math.Max(1.0, pulses));
    }
}
