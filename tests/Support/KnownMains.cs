using Ripplecast.Quality;

namespace Ripplecast.Tests.Support;

/// <summary>Mains that is given by a formula, so that its true values are known.</summary>
internal static class KnownMains
{
    public const double FullScaleV = 500;

    public static QualityOptions Scaled { get; } = new() { FullScaleV = FullScaleV };

    /// <param name="rateHz">Samples a second.</param>
    /// <param name="shape">The voltage at a time, over the peak of the fundamental.</param>
    /// <param name="fundamentalV">The RMS voltage of the fundamental.</param>
    public static float[] Make(double lengthS, int rateHz, Func<double, double> shape, double fundamentalV = 230)
    {
        var samples = new float[(int)(lengthS * rateHz)];
        for (int i = 0; i < samples.Length; i++)
        {
            samples[i] = (float)Math.Clamp(fundamentalV * Math.Sqrt(2) / FullScaleV * shape((double)i / rateHz), -1, 1);
        }

        return samples;
    }

    public static double Sine(double frequencyHz, double timeS) => double.SinPi(2 * frequencyHz * timeS);

    /// <summary>50 Hz mains whose voltage follows steps. Each step gives its start and its level in percent.</summary>
    public static float[] Stepped(double lengthS, int rateHz, params (double FromS, double Percent)[] steps) =>
        Make(lengthS, rateHz, timeS =>
            steps.LastOrDefault(step => step.FromS <= timeS, (0, 100)).Item2 / 100 * Sine(50.02, timeS)
        );

    public static (List<QualityInterval> Intervals, List<VoltageEvent> Events) Measure(
        float[] samples,
        int rateHz,
        QualityOptions options
    )
    {
        var (meter, results) = (new QualityMeter(rateHz, options), new List<QualityResult>());
        meter.Process(samples, results);
        meter.Finish(results);
        return ([.. results.OfType<QualityInterval>()], [.. results.OfType<VoltageEvent>()]);
    }
}
