namespace Ripplecast.Statistics;

/// <summary>A straight line over time.</summary>
/// <param name="Intercept">Its value at time 0.</param>
/// <param name="Slope">Its rise in a unit of time.</param>
public readonly record struct TrendLine(double Intercept, double Slope)
{
    /// <summary>
    /// The least-squares line through the values that are not NaN; level if they all stand at one time.
    /// </summary>
    public static TrendLine Fit(ReadOnlySpan<double> times, ReadOnlySpan<double> values)
    {
        double count = 0,
            meanTime = 0,
            mean = 0,
            squares = 0,
            products = 0;
        for (int i = 0; i < values.Length; i++)
        {
            (count, meanTime, mean) = double.IsNaN(values[i])
                ? (count, meanTime, mean)
                : (count + 1, meanTime + times[i], mean + values[i]);
        }

        (meanTime, mean) = (meanTime / count, mean / count);
        for (int i = 0; i < values.Length; i++)
        {
            if (!double.IsNaN(values[i]))
            {
                squares += (times[i] - meanTime) * (times[i] - meanTime);
                products += (times[i] - meanTime) * (values[i] - mean);
            }
        }

        double slope = squares > 0 ? products / squares : 0;
        return new TrendLine(mean - slope * meanTime, slope);
    }

    /// <summary>The line's value at a time.</summary>
    public double At(double time) => Intercept + Slope * time;
}
