using NodaTime;

namespace Ripplecast;

/// <summary>Operations on stretches of time, which may overlap and come in any order.</summary>
public static class Intervals
{
    /// <summary>
    /// The parts of some stretches that none of the others covers. They keep the order of the first ones.
    /// </summary>
    public static List<Interval> Except(IEnumerable<Interval> stretches, IEnumerable<Interval> others)
    {
        var covers = others.OrderBy(cover => cover.Start).ToList();
        var left = new List<Interval>();
        foreach (var stretch in stretches)
        {
            var from = stretch.Start;
            foreach (var cover in covers.TakeWhile(cover => cover.Start < stretch.End))
            {
                if (cover.Start > from)
                {
                    left.Add(new Interval(from, cover.Start));
                }

                from = Instant.Max(from, cover.End);
            }

            if (from < stretch.End)
            {
                left.Add(new Interval(from, stretch.End));
            }
        }

        return left;
    }

    /// <summary>The length of the time that two stretches share.</summary>
    public static Duration OverlapWith(this Interval one, Interval other) =>
        Duration.Max(Duration.Zero, Instant.Min(one.End, other.End) - Instant.Max(one.Start, other.Start));

    /// <summary>
    /// Finds the last item at or before an instant in a list that is sorted by time. Returns -1 if there is none.
    /// </summary>
    public static int IndexAt<T>(this IReadOnlyList<T> items, Instant time, Func<T, Instant> timeOf)
    {
        int low = 0;
        int high = items.Count;
        while (low < high)
        {
            int middle = (low + high) / 2;
            if (timeOf(items[middle]) <= time)
            {
                low = middle + 1;
            }
            else
            {
                high = middle;
            }
        }

        return low - 1;
    }
}
