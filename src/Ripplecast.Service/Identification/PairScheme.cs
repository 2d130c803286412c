namespace Ripplecast.Service.Identification;

/// <summary>The usual use of a raster: an m-of-n field that picks a group, then a pair of slots for each command, on and off.</summary>
/// <param name="Rules">The pairs of which both on and off were heard.</param>
/// <param name="HasGroups">Whether the field picks among several groups.</param>
/// <param name="Explained">The share of the pulses after the field that those pairs account for.</param>
internal sealed record PairScheme(List<RuleKeys> Rules, bool HasGroups, double Explained)
{
    private const int LongestField = 24;

    /// <summary>A few telegrams may address all groups at once, or be of another kind.</summary>
    private const double LeastRegularShare = 0.9, MostClashingShare = 0.02;
    private const double LeastExplained = 0.6, AsWellExplained = 0.95;

    /// <summary>Null if the telegrams are not of this kind.</summary>
    public static PairScheme? Find(SlotLog log)
    {
        var schemes = Enumerable.Range(0, Math.Clamp(log.Slots - 1, 0, LongestField + 1))
            .Where(length => length == 0 || IsField(log.Words, length))
            .Select(length => Read(log.Words, length))
            .Where(scheme => scheme.Explained >= LeastExplained)
            .ToList();

        // The slots of a 1-of-n field pass for pairs too, so of the readings that explain as much, the longest field is the true one.
        return schemes.FindLast(scheme => scheme.Explained >= AsWellExplained * schemes.Max(other => other.Explained));
    }

    private static int Weight(string word, Range slots) => word.AsSpan(slots).Count('1');

    private static bool IsField(List<string> words, int length)
    {
        bool HasFixedWeight(Range slots) => words.CountBy(word => Weight(word, slots))
            .Any(weight => weight.Key > 0 && weight.Value >= LeastRegularShare * words.Count);

        // A pair that is in every telegram has a fixed weight too.
        bool EndsField(int end) => end > 2 && HasFixedWeight(..(end - 2)) && words.Select(word => word[(end - 2)..end]).Distinct().Count() > 1;
        int commanding = words.Count(word => Weight(word, length..) > 0);
        return HasFixedWeight(..length) && commanding >= LeastRegularShare * words.Count && !Enumerable.Range(0, length + 1).Any(EndsField);
    }

    private static PairScheme Read(List<string> words, int fieldLength)
    {
        var firsts = Enumerable.Range(0, (words[0].Length - fieldLength) / 2).Select(pair => fieldLength + 2 * pair).ToList();
        if (words.Count(word => firsts.Exists(first => Weight(word, first..(first + 2)) == 2)) > MostClashingShare * words.Count)
        {
            return new PairScheme([], false, 0);
        }

        int usualWeight = words.CountBy(word => Weight(word, ..fieldLength)).MaxBy(weight => weight.Value).Key;
        var groups = words.Where(word => Weight(word, ..fieldLength) == usualWeight)
            .GroupBy(word => word[..fieldLength])
            .OrderByDescending(group => group.Key, StringComparer.Ordinal)
            .ToList();
        var rules = new List<RuleKeys>();
        int explained = 0;
        foreach (var (group, first) in groups.SelectMany(_ => firsts, (group, first) => (group, first)))
        {
            int ons = group.Count(word => word[first] == '1'), offs = group.Count(word => word[first + 1] == '1');
            if (ons > 0 && offs > 0)
            {
                int[] field = [.. Enumerable.Range(1, fieldLength).Where(slot => group.Key[slot - 1] == '1')];
                rules.Add(new RuleKeys { Preselection = groups.Count > 1 ? field : null, OnSlots = [first + 1], OffSlots = [first + 2] });
                explained += ons + offs;
            }
        }

        int pulses = groups.Sum(group => group.Sum(word => Weight(word, fieldLength..)));
        return new PairScheme(rules, groups.Count > 1, explained / Math.Max(1.0, pulses));
    }
}
