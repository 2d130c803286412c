namespace Ripplecast.Metering.Hours;

/// <summary>Stretches of time, joined where they overlap.</summary>
internal sealed class TimeSet
{
    private readonly List<(long FromMs, long ToMs)> _spans = [];

    /// <param name="spans">In any order.</param>
    /// <param name="joinedGapMs">Gaps up to this long are closed.</param>
    public TimeSet(IEnumerable<(long FromMs, long ToMs)> spans, long joinedGapMs = 0)
    {
        foreach (var span in spans.OrderBy(span => span.FromMs))
        {
            if (_spans is [.., var last] && span.FromMs - last.ToMs <= joinedGapMs)
            {
                _spans[^1] = (last.FromMs, Math.Max(last.ToMs, span.ToMs));
            }
            else
            {
                _spans.Add(span);
            }
        }
    }

    public IReadOnlyList<(long FromMs, long ToMs)> Spans => _spans;

    /// <summary>Its spans, cut to a stretch of time.</summary>
    public IEnumerable<(long FromMs, long ToMs)> Within(long fromMs, long toMs)
    {
        int first = Math.Max(0, ~_spans.BinarySearch((fromMs, long.MinValue)) - 1);
        return _spans
            .Skip(first)
            .TakeWhile(span => span.FromMs < toMs)
            .Where(span => span.ToMs > fromMs)
            .Select(span => (Math.Max(span.FromMs, fromMs), Math.Min(span.ToMs, toMs)));
    }

    public long OverlapMs(long fromMs, long toMs) => Within(fromMs, toMs).Sum(span => span.ToMs - span.FromMs);
}
