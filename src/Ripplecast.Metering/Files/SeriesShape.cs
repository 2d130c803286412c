using Ripplecast.Metering.Hours;

namespace Ripplecast.Metering.Files;

/// <summary>How often a series rises and falls, and whether that makes it a counter.</summary>
/// <param name="IsCounter">Null if the values never change.</param>
internal sealed record SeriesShape(int Rises, int Falls, bool? IsCounter)
{
    public static SeriesShape Of(IEnumerable<Reading> readings)
    {
        double[] values = [.. readings.Select(reading => reading.Value).Where(double.IsFinite).Take(200_000)];
        double[] rises = [.. values.Zip(values.Skip(1), (a, b) => b - a).Where(change => change > 0).Order()];
        int falls = values.Zip(values.Skip(1), (a, b) => b < a).Count(isFall => isFall);
        if (rises.Length + falls == 0)
        {
            return new SeriesShape(0, 0, null);
        }

        // A few rising values indicate a counter only if they are much larger than their rises.
        double level = values.Order().ElementAt(values.Length / 2);
        double rise = rises.Length > 0 ? rises[rises.Length / 2] : double.MaxValue;

        // A counter either gains, or starts afresh near zero. A load that climbs through each day does neither.
        bool gains = values[^1] - values[0] > rise * rises.Length / 2;
        bool keepsItsLevel = falls >= 2 && !gains && values.Min() > level / 2;
        bool isCounter =
            (rises.Length >= 6 * falls + 6 && rise < 0.5 * level && !keepsItsLevel)
            || (rises.Length > 1.5 * falls && rise < 0.002 * level)
            || (falls == 0 && rise < 0.02 * level);
        return new SeriesShape(rises.Length, falls, isCounter);
    }
}
