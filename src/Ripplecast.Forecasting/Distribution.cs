namespace Ripplecast.Forecasting;

/// <summary>
/// The values that an amount may take, such as a week's energy. Its quantiles and its chances agree with each other.
/// </summary>
public sealed class Distribution
{
    private readonly double[] _sorted;

    /// <param name="samples">Two or more values that are equally likely. They are sorted in place.</param>
    internal Distribution(double[] samples)
    {
        Array.Sort(samples);
        _sorted = samples;
    }

    /// <summary>The value that is not exceeded with the given probability.</summary>
    public double Quantile(double level)
    {
        if (level is not (>= 0 and <= 1))
        {
            throw new ArgumentOutOfRangeException(nameof(level), level, "A quantile's level lies from 0 to 1.");
        }

        double position = level * (_sorted.Length - 1);
        int below = Math.Min((int)position, _sorted.Length - 2);
        return _sorted[below] + (position - below) * (_sorted[below + 1] - _sorted[below]);
    }

    /// <summary>
    /// The probability that the amount passes a limit. It rests on up to 182 paths, so 0 means under about 1%.
    /// </summary>
    public double ChanceOver(double limit)
    {
        int above = Array.FindIndex(_sorted, value => value > limit);
        if (above <= 0)
        {
            return above == 0 ? 1 : 0;
        }

        double position = above - (_sorted[above] - limit) / (_sorted[above] - _sorted[above - 1]);
        return 1 - position / (_sorted.Length - 1);
    }

    /// <summary>
    /// Moves the values away from their median by a factor for each side, but none below a floor that it was above.
    /// </summary>
    internal Distribution Widen(double lowFactor, double highFactor, double floor)
    {
        double median = Quantile(0.5);
        double Moved(double value) => median + (value - median) * (value < median ? lowFactor : highFactor);
        return Select((value, _) => Math.Max(Math.Min(floor, value), Moved(value)));
    }

    /// <summary>Changes each value. The function is given the value and its level.</summary>
    internal Distribution Select(Func<double, double, double> change) =>
        new([.. _sorted.Select((value, i) => change(value, (double)i / (_sorted.Length - 1)))]);
}
