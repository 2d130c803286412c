namespace Ripplecast.Metering.Hours.Counters;

/// <summary>From an instant on, a counter's readings are to be multiplied by a factor.</summary>
/// <param name="Factor">The factor, which replaces any earlier one.</param>
/// <param name="IsDeclared">True if the configuration or the sensor has named the new unit.</param>
public readonly record struct UnitChange(long TimeMs, double Factor, bool IsDeclared = false);

/// <summary>
/// Detects that a counter continues in another unit, as after a firmware update, and converts it back to its old unit.
/// </summary>
public static class UnitChanges
{
    /// <summary>
    /// A lifetime total holds at least this many hours of load and this much energy. A daily counter holds less.
    /// </summary>
    private const double LifetimeHours = 300,
        LifetimeKwh = 100;

    /// <summary>
    /// How far a lifetime total can have moved between two readings, or been rounded, as a share of its value.
    /// </summary>
    private const double MostDrift = 0.005;

    /// <summary>
    /// A small counter may double between readings, so its rises must also match the new unit within this factor.
    /// </summary>
    private const double AlikeRises = 20;

    /// <summary>Its step into the new unit must also be this much steeper than those rises.</summary>
    private const double LeastJump = 5;

    /// <summary>How far to look for the load on either side.</summary>
    private const int Reach = 500,
        LeastRises = 2,
        MostRises = 9;

    /// <summary>The readings in one unit.</summary>
    public static List<Reading> Apply(IReadOnlyList<Reading> readings, IReadOnlyList<UnitChange> changes)
    {
        var scaled = new List<Reading>(readings.Count);
        int next = 0;
        foreach (var reading in readings)
        {
            while (next < changes.Count && changes[next].TimeMs <= reading.TimeMs)
            {
                next++;
            }

            scaled.Add(next == 0 ? reading : reading with { Value = reading.Value * changes[next - 1].Factor });
        }

        return scaled;
    }

    /// <summary>
    /// Returns all unit changes, oldest first. Known changes are kept if they were declared or lie before an instant.
    /// The others are detected again.
    /// </summary>
    public static List<UnitChange> Find(IReadOnlyList<Reading> readings, IReadOnlyList<UnitChange> known, long fromMs)
    {
        var changes = new List<UnitChange>();
        var standing = new Queue<UnitChange>(known.Where(change => change.TimeMs < fromMs || change.IsDeclared));
        int previous = -1;
        for (int i = 0; i < readings.Count; i++)
        {
            while (standing.TryPeek(out var change) && change.TimeMs <= readings[i].TimeMs)
            {
                changes.Add(standing.Dequeue());
            }

            var last = changes is [.., var latest] ? latest : new UnitChange(long.MinValue, 1);
            if (
                previous >= 0
                && last.TimeMs <= readings[previous].TimeMs
                && Decades(readings, previous, i, last.Factor) is not 0 and var decades
            )
            {
                changes.Add(
                    new UnitChange(readings[i].TimeMs, Math.Pow(10, Math.Round(Math.Log10(last.Factor)) - decades))
                );
            }

            // A device that boots may send zeros between the two units.
            previous = readings[i].Value != 0 ? i : previous;
        }

        return [.. changes, .. standing];
    }

    /// <summary>By how many powers of ten the unit changes between two readings.</summary>
    private static int Decades(IReadOnlyList<Reading> readings, int before, int at, double factor)
    {
        double ratio = readings[at].Value / readings[before].Value;
        if (ratio is not ((> 0 and < 0.2) or > 5))
        {
            return 0;
        }

        int decades = (int)Math.Round(Math.Log10(ratio));
        double drift = ratio / Math.Pow(10, decades) - 1,
            value = Math.Abs(readings[before].Value);
        var ratesBefore = Rates(readings, before, direction: -1).Take(Reach).ToList();
        if (
            Math.Abs(drift) < MostDrift
            && value * factor > LifetimeKwh
            && value > LifetimeHours * ratesBefore.DefaultIfEmpty().Average()
        )
        {
            return decades;
        }

        // A counter that starts from almost zero also grows by a large factor, but its step is like the following ones.
        double rateAfter = MedianRate(Rates(readings, at, direction: 1).Take(Reach));
        bool isJump = decades < 0 || Rate(readings[before], readings[at]) > LeastJump * rateAfter;
        double change = rateAfter / MedianRate(ratesBefore) / Math.Pow(10, decades);
        return
            isJump && decades % 3 == 0 && drift is > -MostDrift and < 1 && change is > 1 / AlikeRises and < AlikeRises
            ? decades
            : 0;
    }

    /// <summary>The counter's rates an hour, in one direction from a reading until the next jump.</summary>
    private static IEnumerable<double> Rates(IReadOnlyList<Reading> readings, int from, int direction)
    {
        for (int i = from; i + direction >= 0 && i + direction < readings.Count; i += direction)
        {
            Reading near = readings[i],
                far = readings[i + direction];
            if (far.Value / near.Value is not (> 0.2 and < 5))
            {
                yield break;
            }

            yield return Rate(near, far);
        }
    }

    private static double Rate(Reading one, Reading other) =>
        Math.Abs((other.Value - one.Value) / (other.TimeMs - one.TimeMs)) * HourGrid.HourMs;

    private static double MedianRate(IEnumerable<double> rates) =>
        rates.Where(rate => rate > 0).Take(MostRises).Order().ToList() is { Count: >= LeastRises } moving
            ? moving[moving.Count / 2]
            : double.NaN;
}
