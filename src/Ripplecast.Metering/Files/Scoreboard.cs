using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Files;

/// <summary>A piece of evidence for a way to read a file, or against it if its points are negative.</summary>
/// <param name="Ground">The basis of a conclusion that rests on it.</param>
internal sealed record Clue(int Points, Ground Ground = Ground.Proved);

/// <summary>Adds up the clues for each way to read a file. Of equal candidates, the earlier one is the best.</summary>
internal sealed class Scoreboard<T>(IEnumerable<T> candidates)
    where T : notnull
{
    /// <summary>A smaller lead decides nothing. The points of all clues are set against this number.</summary>
    private const int LeastLead = 10;

    private readonly List<Entry> _entries = [.. candidates.Select(candidate => new Entry(candidate, []))];

    public T Best => Leader.Candidate;

    /// <summary>The best candidate, followed by those that are too close to it to be ruled out.</summary>
    public List<T> Contenders =>
        [
            .. _entries
                .Where(entry => Leader.Score - entry.Score < LeastLead)
                .OrderByDescending(entry => entry.Score)
                .Select(entry => entry.Candidate),
        ];

    public bool IsClose => Contenders.Count > 1;

    /// <summary>The basis of the best candidate's strongest clue. A close result is only assumed.</summary>
    public Ground Ground =>
        IsClose ? Ground.Assumed : Leader.Clues.MaxBy(clue => clue.Points)?.Ground ?? Ground.Assumed;

    private Entry Leader => _entries.MaxBy(entry => entry.Score)!;

    /// <summary>Counts a clue for each candidate of which it is true.</summary>
    public void Count(Clue clue, Predicate<T> isTrueOf)
    {
        foreach (var entry in _entries.Where(entry => isTrueOf(entry.Candidate)))
        {
            entry.Clues.Add(clue);
        }
    }

    /// <summary>Counts a clue for one candidate, if the clue is present.</summary>
    public void Count(Clue clue, T candidate, bool isPresent) => Count(clue, one => isPresent && one.Equals(candidate));

    private sealed record Entry(T Candidate, List<Clue> Clues)
    {
        public int Score => Clues.Sum(clue => clue.Points);
    }
}
