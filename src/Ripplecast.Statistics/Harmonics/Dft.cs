using System.Numerics;
using MathNet.Numerics.IntegralTransforms;

namespace Ripplecast.Statistics.Harmonics;

/// <summary>Picks components from the discrete Fourier transform of evenly spaced values.</summary>
internal static class Dft
{
    public static (Periodogram Spectrum, List<Component> Components) Analyse(
        double[] times,
        double[] values,
        HarmonicOptions options
    )
    {
        if (!IsEven(times))
        {
            throw new AnalysisException("the DFT needs evenly spaced values without gaps; the Lomb method takes any");
        }

        int count = values.Length;
        var bins = Array.ConvertAll(values, value => (Complex)value);
        Fourier.Forward(bins, FourierOptions.Matlab);
        double step = (count - 1) / (times[^1] - times[0]) / count;
        double[] power = [.. bins.Skip(1).Take((count - 1) / 2).Select(bin => 2 * Math.Pow(bin.Magnitude, 2) / count)];
        var spectrum = new Periodogram(step, power);
        var components = Choose(power, options)
            .Select(index =>
                Component.From(
                    spectrum.FrequencyAt(index),
                    2 * bins[index + 1].Real / count,
                    -2 * bins[index + 1].Imaginary / count,
                    times[0]
                )
            );
        return (spectrum, [.. components]);
    }

    public static bool IsEven(double[] times)
    {
        double step = (times[^1] - times[0]) / (times.Length - 1);
        return step > 0 && times.Select((time, i) => Math.Abs(time - times[0] - i * step)).Max() < 0.01 * step;
    }

    /// <summary>
    /// Bártfai's three rules, strongest first. With none given, a component must hold 5% of the power.
    /// </summary>
    private static IEnumerable<int> Choose(double[] power, HarmonicOptions options)
    {
        double total = power.Sum(),
            taken = 0;
        double leastShare = options.LeastShare ?? (options is { Number: null, CumulativeShare: null } ? 0.05 : 1e-20);
        bool IsPeak(int i) => (i == 0 || power[i] > power[i - 1]) && (i == power.Length - 1 || power[i] > power[i + 1]);
        return Enumerable
            .Range(0, power.Length)
            .Where(i => power[i] >= leastShare * total && power[i] > 0 && (!options.PeaksOnly || IsPeak(i)))
            .OrderByDescending(i => power[i])
            .Take(options.Number ?? int.MaxValue)
            .TakeWhile(i => (taken += power[i]) - power[i] < (options.CumulativeShare ?? 2) * total);
    }
}
