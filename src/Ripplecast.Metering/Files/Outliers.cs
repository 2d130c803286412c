using Ripplecast.Metering.Hours;

namespace Ripplecast.Metering.Files;

/// <summary>Finds the values of a series that stand far above all its others.</summary>
internal static class Outliers
{
    /// <summary>
    /// Real loads fill the range between their usual value and their peak. Outliers leave a gap of this factor.
    /// </summary>
    private const double LeastGap = 20;

    /// <summary>A kettle or a car charger can draw some tens of times the median of a house.</summary>
    private const double LeastOverMedian = 100;

    /// <summary>Fewer values than this do not show a usual level.</summary>
    private const int LeastValues = 8;

    /// <summary>Returns the outliers, oldest first. At most a quarter of the values can be outliers.</summary>
    public static List<Reading> In(RawSeries series)
    {
        double[] sizes = [.. series.Values.Select(reading => Math.Abs(reading.Value)).Where(size => size > 0)];
        Array.Sort(sizes);
        for (int i = sizes.Length - sizes.Length / 4; i < sizes.Length && sizes.Length >= LeastValues; i++)
        {
            double least = sizes[i];
            if (least >= LeastGap * sizes[i - 1] && least >= LeastOverMedian * sizes[sizes.Length / 2])
            {
                return [.. series.Values.Where(reading => Math.Abs(reading.Value) >= least)];
            }
        }

        return [];
    }
}
