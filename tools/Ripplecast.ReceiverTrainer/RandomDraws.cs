namespace Ripplecast.ReceiverTrainer;

internal static class RandomDraws
{
    public static bool Chance(this Random random, double probability) => random.NextDouble() < probability;

    public static double Uniform(this Random random, double low, double high) =>
        double.Lerp(low, high, random.NextDouble());

    /// <summary>
    /// A value whose logarithm is uniform, for a quantity that is only known to an order of magnitude.
    /// </summary>
    public static double LogUniform(this Random random, double low, double high) =>
        low * Math.Pow(high / low, random.NextDouble());

    public static double Gaussian(this Random random) =>
        Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * double.CosPi(2 * random.NextDouble());

    public static T OneOf<T>(this Random random, params IReadOnlyList<T> choices) =>
        choices[random.Next(choices.Count)];

    /// <summary>The times of events that come independently, at a mean rate.</summary>
    public static IEnumerable<double> Times(this Random random, double perS, double lengthS)
    {
        for (double timeS = 0; (timeS -= Math.Log(1 - random.NextDouble()) / perS) < lengthS; )
        {
            yield return timeS;
        }
    }

    /// <summary>
    /// A smooth function of time with a variance of about 1, which changes within about the given time.
    /// </summary>
    public static Func<double, double> Wander(this Random random, double changeS, double lengthS)
    {
        double[] knots = [.. Enumerable.Range(0, (int)(lengthS / changeS) + 3).Select(_ => random.Gaussian())];
        return timeS =>
        {
            double position = Math.Clamp(timeS / changeS, 0, knots.Length - 2),
                part = position - (int)position;
            return double.Lerp(knots[(int)position], knots[(int)position + 1], part * part * (3 - 2 * part));
        };
    }
}
