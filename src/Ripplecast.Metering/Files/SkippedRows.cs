using Ripplecast.Metering.Hours;

namespace Ripplecast.Metering.Files;

/// <summary>
/// The rows of one table that gave no series anything. They count only if a series of that table is used.
/// </summary>
internal sealed class SkippedRows
{
    private const int NamedLines = 5;

    public Dictionary<Skip, long> Counts { get; } = [];

    /// <summary>How many rows of the table were not skipped. Only tables count them.</summary>
    public long UsedCount { get; set; }

    /// <summary>The line numbers of the first few skipped rows.</summary>
    public List<int> Lines { get; } = [];

    /// <summary>
    /// Adds the counts of another file. Lines are no longer named, because they would not say of which file.
    /// </summary>
    public void Add(SkippedRows other)
    {
        foreach (var (reason, count) in other.Counts)
        {
            Counts[reason] = Counts.GetValueOrDefault(reason) + count;
        }

        UsedCount += other.UsedCount;
        Lines.Clear();
    }

    public void Add(Skip reason, int line)
    {
        Counts[reason] = Counts.GetValueOrDefault(reason) + 1;
        if (Lines.Count < NamedLines)
        {
            Lines.Add(line);
        }
    }
}
