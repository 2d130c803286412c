using NodaTime;

namespace Ripplecast.Service;

/// <summary>
/// Tells the results that are derived from a series over time how far back the series has changed. A result remembers
/// the revision that it has seen, so the series need not know who depends on it.
/// </summary>
public sealed class ChangeLog
{
    /// <summary>
    /// Each meter has a log, so it must stay small. A result is seldom more than a few changes behind.
    /// </summary>
    private const int MostChanges = 32;

    private readonly Lock _lock = new();

    /// <summary>
    /// Both the revisions and the times rise, because a change hides earlier ones that reach less far back.
    /// </summary>
    private readonly List<(long Revision, Instant From)> _changes = [];

    /// <summary>Raised after each change. Handlers must only queue work.</summary>
    public event Action? Changed;

    public long Revision { get; private set; }

    /// <summary>Records that the series has changed from an instant on.</summary>
    public void Add(Instant from)
    {
        lock (_lock)
        {
            while (_changes is [.., var last] && last.From >= from)
            {
                _changes.RemoveAt(_changes.Count - 1);
            }

            _changes.Add((++Revision, from));

            // A result that is further behind sees a change that reaches too far back. That costs time, and is never
            // wrong.
            if (_changes.Count > MostChanges)
            {
                _changes[1] = (_changes[1].Revision, _changes[0].From);
                _changes.RemoveAt(0);
            }
        }

        Changed?.Invoke();
    }

    /// <summary>The earliest instant that has changed since a revision; null if nothing has.</summary>
    public Instant? EarliestSince(long revision)
    {
        lock (_lock)
        {
            int first = _changes.FindLastIndex(change => change.Revision <= revision) + 1;
            return first < _changes.Count ? _changes[first].From : null;
        }
    }
}
