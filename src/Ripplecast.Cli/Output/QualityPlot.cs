using Ripplecast.Quality;

namespace Ripplecast.Cli.Output;

internal static class QualityPlot
{
    private const string TimeLabel = "Time (min)";

    public static void Save(List<QualityResult> results, string path)
    {
        var intervals = results.OfType<QualityInterval>().ToList();
        var events = results.OfType<VoltageEvent>().ToList();
        var figure = new Figure(columns: 2);
        DrawVoltage(figure, intervals, events);
        DrawFrequency(figure, intervals);
        DrawSteps(figure.Panel("Harmonic distortion", TimeLabel, "THD (%)"), intervals, interval =>
            interval.ThdPercent
        );
        DrawSteps(figure.Panel("Flicker", TimeLabel, "Pst"), intervals, interval => interval.Pst);
        DrawHarmonics(figure, intervals);
        if (events.MaxBy(one => Math.Abs(one.ExtremePercent - 100)) is { } deepest)
        {
            DrawWaveform(figure, deepest);
        }

        figure.Save(path);
    }

    private static void DrawVoltage(Figure figure, List<QualityInterval> intervals, List<VoltageEvent> events)
    {
        bool hasScale = intervals.Exists(interval => interval.VoltageV is not null);
        var panel = figure.Panel(
            "Voltage, with each event's extreme",
            TimeLabel,
            hasScale ? "% of nominal" : "% of the usual level"
        );
        foreach (var one in events)
        {
            panel.Add.Marker(one.OffsetS / 60, one.ExtremePercent, size: 8, color: Figure.Orange);
        }

        DrawSteps(panel, intervals, interval => interval.VoltagePercent);
        var percents = intervals
            .Select(interval => interval.VoltagePercent)
            .Concat(events.Select(one => one.ExtremePercent))
            .ToList();
        panel.Axes.SetLimitsY(Math.Min(90, percents.Min()) - 3, Math.Max(110, percents.Max()) + 3);
    }

    /// <summary>
    /// An interval's values are spread evenly over it, since it does not say which ten seconds it has left out.
    /// </summary>
    private static void DrawFrequency(Figure figure, List<QualityInterval> intervals)
    {
        static IEnumerable<double> Minutes(QualityInterval interval) =>
            interval.FrequenciesHz.Select(
                (_, i) => (interval.OffsetS + interval.DurationS * (i + 0.5) / interval.FrequenciesHz.Count) / 60
            );
        var panel = figure.Panel("Frequency over ten seconds", TimeLabel, "Frequency (Hz)");
        var frequenciesHz = intervals.SelectMany(interval => interval.FrequenciesHz).Select(hz => Math.Round(hz, 4));
        Figure.Line(panel, intervals.SelectMany(Minutes), frequenciesHz, Figure.Blue);
    }

    private static void DrawSteps(
        ScottPlot.Plot panel,
        List<QualityInterval> intervals,
        Func<QualityInterval, double?> valueOf
    )
    {
        double[] values = [.. intervals.SelectMany(interval => Enumerable.Repeat(valueOf(interval) ?? double.NaN, 2))];
        var minutes = intervals
            .SelectMany(one => new[] { one.OffsetS / 60, (one.OffsetS + one.DurationS) / 60 })
            .ToList();
        Figure.Line(panel, minutes, values, Figure.Blue);

        // A line without any value gives the axes no range.
        double highest = values.Where(double.IsFinite).Append(0.01).Max();
        panel.Axes.SetLimits(minutes.FirstOrDefault(), minutes.LastOrDefault(1), 0, 1.2 * highest);
    }

    private static void DrawHarmonics(Figure figure, List<QualityInterval> intervals)
    {
        var orders = intervals
            .SelectMany(interval => interval.HarmonicsPercent.Index().Skip(1))
            .GroupBy(one => one.Index + 1)
            .ToList();
        var panel = figure.Panel("Harmonics, highest of any interval", "Order", "% of the fundamental");
        panel.Axes.Bottom.TickGenerator = new ScottPlot.TickGenerators.NumericAutomatic { IntegerTicksOnly = true };
        Figure.Bars(
            panel,
            orders.Select(order => (double)order.Key),
            orders.Select(order => order.Max(one => one.Item)),
            width: 0.7
        );
    }

    private static void DrawWaveform(Figure figure, VoltageEvent deepest)
    {
        var (startS, stepS, values) = deepest.Waveform;
        var panel = figure.Panel(
            $"{deepest.Kind} at {deepest.OffsetS:F2} s",
            "Time from its start (ms)",
            "% of the usual peak"
        );
        Figure.Line(panel, values.Select((_, i) => 1000 * (startS + i * stepS)), values, Figure.Blue);
    }
}
