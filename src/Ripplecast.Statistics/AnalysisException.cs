namespace Ripplecast.Statistics;

/// <summary>The data does not allow the analysis. The message gives the reason in words for the user.</summary>
public sealed class AnalysisException(string message) : Exception(message)
{
    internal static void ThrowIfFewer(int count, int least, string what)
    {
        if (count < least)
        {
            throw new AnalysisException($"too few points: {what} needs at least {least}, and there are {count}");
        }
    }

    /// <summary>Refuses too few values and a constant series. NaN marks a gap and does not count.</summary>
    internal static void ThrowIfUnfit(IEnumerable<double> values, int least, string what)
    {
        double[] known = [.. values.Where(double.IsFinite)];
        ThrowIfFewer(known.Length, least, what);
        if (known.Max() - known.Min() <= 1e-12 * Math.Abs(known[0]))
        {
            throw new AnalysisException($"the series is constant, which leaves nothing for {what}");
        }
    }
}
