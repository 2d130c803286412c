namespace Ripplecast.Statistics.Harmonics;

/// <summary>Power over frequency.</summary>
/// <param name="FrequencyStep">The first frequency, and the step to each next one.</param>
/// <param name="Power">The sum of squares that a sinusoid of each frequency explains.</param>
public sealed record Periodogram(double FrequencyStep, double[] Power)
{
    /// <summary>The frequency at an index.</summary>
    public double FrequencyAt(int index) => (index + 1) * FrequencyStep;

    /// <summary>
    /// Gini's coefficient of the power: about 0.5 for white noise, near 1 where a few lines hold it all.
    /// </summary>
    public double Gini =>
        Power.Order().Select((power, rank) => power * (2.0 * rank + 1 - Power.Length)).Sum()
        / Power.Length
        / Math.Max(Power.Sum(), double.Epsilon);

    /// <summary>The Lorenz curve: the share of the power in the weakest 0, 1, … 100% of the frequencies.</summary>
    public double[] LorenzCurve()
    {
        double sum = 0;
        double[] cumulative = [0, .. Power.Order().Select(power => sum += power)];
        return
        [
            .. Enumerable
                .Range(0, 101)
                .Select(percent =>
                    cumulative[(int)((long)percent * Power.Length / 100)] / Math.Max(sum, double.Epsilon)
                ),
        ];
    }
}
