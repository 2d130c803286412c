using Ripplecast.Telegrams.Scanning;
using ScottPlot;

namespace Ripplecast.Cli.Output;

internal static class ScanPlot
{
    private const double LowestHz = 90;

    public static void Save(ScanReport report, string path)
    {
        var figure = new Figure();
        var padding = new PixelPadding(75, 100, 55, 40);
        var spectrogram = figure.Panel("Spectrum without the mains", "Time (s)", "Frequency (Hz)");
        DrawSpectrogram(spectrogram, report);
        spectrogram.Layout.Fixed(padding);
        foreach (var tone in report.Tones.Where(tone => tone.EnvelopePercent.Count > 0).Take(3))
        {
            var envelope = figure.Panel($"Envelope at {tone.FrequencyHz:F2} Hz", "Time (s)", "Level (% of mains)");
            envelope.Add.Signal(
                tone.EnvelopePercent.ToArray(),
                report.DurationS / tone.EnvelopePercent.Count,
                Figure.Blue
            );
            envelope.Axes.SetLimits(0, report.DurationS, 0, 1.8 * tone.LevelPercent);
            envelope.Layout.Fixed(padding);
        }

        figure.Save(path);
    }

    private static void DrawSpectrogram(Plot plot, ScanReport report)
    {
        var (binHz, spectra) = report.Spectrogram;

        // A picture has fewer rows than the spectrum has bins, so the view closes in on the tones.
        int first = (int)(LowestHz / binHz),
            last = spectra[0].Length - 1;
        if (report.Tones.Count > 0)
        {
            first = Math.Max(first, (int)((report.Tones.Min(tone => tone.FrequencyHz) - 120) / binHz));
            last = Math.Min(last, (int)((report.Tones.Max(tone => tone.FrequencyHz) + 120) / binHz));
        }

        var decibels = new double[last - first + 1, spectra.Count];
        for (int column = 0; column < spectra.Count; column++)
        {
            for (int bin = first; bin <= last; bin++)
            {
                decibels[last - bin, column] = Math.Clamp(20 * Math.Log10(spectra[column][bin] / 100 + 1e-9), -85, -30);
            }
        }

        var heatmap = plot.Add.Heatmap(decibels);
        heatmap.Rectangle = new CoordinateRect(0, report.DurationS, (first - 0.5) * binHz, (last + 0.5) * binHz);
        plot.Add.ColorBar(heatmap).Label = "dB below mains";
        plot.Axes.SetLimits(0, report.DurationS, first * binHz, last * binHz);
    }
}
