namespace Ripplecast.Statistics.Harmonics;

/// <summary>
/// A series as a few sinusoids, by Bártfai's harmonic regression: pick them from a spectrum, then refine them together.
/// </summary>
/// <param name="Model">The baseline and the components, strongest first.</param>
/// <param name="Quality">How well it fits.</param>
/// <param name="Spectrum">The periodogram before any component was taken out.</param>
/// <param name="Refinement">What refining gained; null if it was not done.</param>
public sealed record HarmonicAnalysis(
    HarmonicModel Model,
    FitQuality Quality,
    Periodogram Spectrum,
    RefinementGain? Refinement
)
{
    private const int UsualLombComponents = 10;

    /// <summary>Analyses the points whose value is not NaN.</summary>
    /// <exception cref="AnalysisException">The data does not allow it, or the fit does not converge.</exception>
    public static HarmonicAnalysis Of(double[] times, double[] values, HarmonicOptions options)
    {
        (times, values) = KnownInOrder(times, values);
        var baseline = new HarmonicModel(
            options.RemovesTrend ? TrendLine.Fit(times, values) : new TrendLine(values.Average(), 0),
            []
        );
        double[] rest = baseline.Residuals(times, values);
        if (rest.Max(Math.Abs) < 1e-12 * (values.Max() - values.Min()))
        {
            throw new AnalysisException("the series is a straight line, which leaves nothing for a harmonic analysis");
        }

        var (spectrum, components) =
            options.Method == HarmonicMethod.Dft
                ? Dft.Analyse(times, rest, options)
                : RemoveInTurn(times, rest, options);
        var model = baseline with { Components = components };
        int parameters = 3 * components.Count + (options.RemovesTrend ? 1 : 0);
        RefinementGain? gain = null;
        if (options.Refines && components.Count > 0)
        {
            var refined = new HarmonicFitter(times, values, options.RemovesTrend).Refine(
                components.ConvertAll(component => component.Frequency)
            );
            gain = RefinementGain.Of(
                values,
                model.Residuals(times, values),
                refined.Residuals(times, values),
                parameters
            );
            model = refined with
            {
                Components = [.. refined.Components.Zip(components, (better, rough) => better with { P = rough.P })],
            };
        }

        model = model with { Components = [.. model.Components.OrderByDescending(component => component.Amplitude)] };
        return new HarmonicAnalysis(
            model,
            FitQuality.Of(values, Array.ConvertAll(times, model.At), parameters),
            spectrum,
            gain
        );
    }

    /// <summary>The least-squares model with just these frequencies, and its quality.</summary>
    public static (HarmonicModel Model, FitQuality Quality) At(
        double[] times,
        double[] values,
        IReadOnlyList<double> frequencies
    )
    {
        (times, values) = KnownInOrder(times, values);
        var model = new HarmonicFitter(times, values, hasTrend: false).FitAt(frequencies);
        return (model, FitQuality.Of(values, Array.ConvertAll(times, model.At), 2 * frequencies.Count));
    }

    /// <summary>
    /// Analyses a window of so many points as it slides along. A window that allows no analysis has null.
    /// </summary>
    public static IEnumerable<(double Start, double End, HarmonicAnalysis? Analysis)> Slide(
        double[] times,
        double[] values,
        HarmonicOptions options,
        int width,
        int step
    )
    {
        AnalysisException.ThrowIfFewer(values.Length, width, $"a window of {width} points");
        for (int first = 0; first + width <= values.Length; first += step)
        {
            HarmonicAnalysis? analysis;
            try
            {
                analysis = Of(times[first..(first + width)], values[first..(first + width)], options);
            }
            catch (AnalysisException)
            {
                analysis = null;
            }

            yield return (times[first], times[first + width - 1], analysis);
        }
    }

    private static (double[] Times, double[] Values) KnownInOrder(double[] times, double[] values)
    {
        AnalysisException.ThrowIfUnfit(values, 6, "a harmonic analysis");
        int[] known =
        [
            .. Enumerable.Range(0, values.Length).Where(i => double.IsFinite(values[i])).OrderBy(i => times[i]),
        ];
        return times[known[0]] < times[known[^1]]
            ? (Array.ConvertAll(known, i => times[i]), Array.ConvertAll(known, i => values[i]))
            : throw new AnalysisException("all points stand at the same time");
    }

    /// <summary>Takes the highest peak out of the values for as long as it is significant.</summary>
    private static (Periodogram Spectrum, List<Component> Components) RemoveInTurn(
        double[] times,
        double[] values,
        HarmonicOptions options
    )
    {
        var lomb = new LombPeriodogram(times, options.Oversampling);
        var first = lomb.Of(values);
        var components = new List<Component>();
        double total = values.Sum(value => value * value),
            left = total;
        int most = Math.Min(options.Number ?? UsualLombComponents, (values.Length - 4) / 3);
        var (whole, settled) = (values, 1);
        while (components.Count < most && left > Math.Max(1e-12, 1 - (options.CumulativeShare ?? 1)) * total)
        {
            var spectrum = components.Count == 0 ? first : lomb.Of(values);
            int peak = System.Numerics.Tensors.TensorPrimitives.IndexOfMax<double>(spectrum.Power);

            // This p is exact for one frequency in Gaussian noise. It is then corrected for the number of frequencies
            // that were tried.
            double single = Math.Pow(
                Math.Max(0, 1 - spectrum.Power[peak] / left),
                (values.Length - 3.0 * components.Count - 3) / 2
            );
            double p =
                single < 1e-10
                    ? single * lomb.IndependentFrequencies
                    : 1 - Math.Pow(1 - single, lomb.IndependentFrequencies);
            if (p > options.Significance || spectrum.Power[peak] < (options.LeastShare ?? 0) * total)
            {
                break;
            }

            // A component that was fitted while others leaked into it leaves a residual peak beside itself. A joint fit
            // removes that.
            if (
                options.Refines
                && settled < components.Count
                && components.Exists(known =>
                    Math.Abs(known.Frequency - spectrum.FrequencyAt(peak)) * (times[^1] - times[0]) < 0.5
                )
            )
            {
                var joint = new HarmonicFitter(times, whole, hasTrend: false).Refine(
                    components.ConvertAll(known => known.Frequency)
                );
                components = [.. joint.Components.Zip(components, (better, rough) => better with { P = rough.P })];
                (values, settled) = (joint.Residuals(times, whole), components.Count);
                left = values.Sum(value => value * value);
                continue;
            }

            var fitter = new HarmonicFitter(times, values, hasTrend: false);
            var one = options.Refines
                ? fitter.Refine([spectrum.FrequencyAt(peak)])
                : fitter.FitAt([spectrum.FrequencyAt(peak)]);
            components.Add(one.Components[0] with { P = p });
            values = one.Residuals(times, values);
            left = values.Sum(value => value * value);
        }

        return (first, components);
    }
}
