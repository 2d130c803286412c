using Ripplecast.Quality;

namespace Ripplecast.Cli.Output;

/// <summary>
/// Prints intervals as the rows of a table, with the events between them. Rows come at once, since a pipe may never
/// end.
/// </summary>
internal sealed class QualityTable
{
    private const double LeastShownHarmonicPercent = 0.1;

    private readonly double[] _highestPercent = new double[QualityOptions.HighestOrder];
    private int _rows;
    private EventCounts _events;

    public void Print(QualityResult result)
    {
        if (_rows++ == 0)
        {
            PrintRow("Start", "Length", "Frequency", "Voltage", "THD", "Pst", "Plt", "");
        }

        if (result is QualityInterval interval)
        {
            PrintInterval(interval);
        }
        else if (result is VoltageEvent found)
        {
            _events = _events.With(found);
            string kind = found.Variation ? "variation" : $"{found.Kind}".ToLowerInvariant();
            PrintRow(
                Clock(found.OffsetS),
                $"{found.DurationS:F2} s",
                "",
                $"{found.ExtremePercent:F1} %",
                "",
                "",
                "",
                kind
            );
        }
    }

    public void PrintSummary()
    {
        var shown = _highestPercent
            .Index()
            .Skip(1)
            .Where(one => one.Item >= LeastShownHarmonicPercent)
            .Select(one => $"H{one.Index + 1} {one.Item:F2}%");
        string none = _highestPercent[0] == 0 ? "none was measured" : $"none above {LeastShownHarmonicPercent}%";
        Console.WriteLine($"\nHighest harmonics: {string.Join(", ", shown.DefaultIfEmpty(none))}");
        Console.WriteLine($"Dips, swells and interruptions: {_events.Dips + _events.Swells + _events.Interruptions}");
        if (_events.Variations > 0)
        {
            Console.WriteLine($"Variations of over a minute: {_events.Variations}");
        }
    }

    private static string Clock(double offsetS) =>
        $"{(int)(offsetS / 3600)}:{(int)(offsetS / 60) % 60:00}:{(int)offsetS % 60:00}";

    private static string Amount(double? value, string format, string unit = "") =>
        value is { } number ? $"{number.ToString(format, null)} {unit}".TrimEnd() : "-";

    private static void PrintRow(
        string start,
        string length,
        string frequency,
        string voltage,
        string thd,
        string pst,
        string plt,
        string notes
    ) =>
        Console.WriteLine(
            $"{start, 8} {length, 9} {frequency, 11} {voltage, 9} {thd, 8} {pst, 6} {plt, 6}  {notes}".TrimEnd()
        );

    private static IEnumerable<string> NotesOn(QualityInterval interval)
    {
        string?[] notes =
        [
            interval.Flagged ? "flagged" : null,
            interval.Clipped ? "clipped" : null,
            interval.Gaps > 0 ? "samples lost" : null,
            .. interval.Signalling.Select(level => $"{level.FrequencyHz} Hz up to {level.HighestPercent:F2}%"),
        ];
        return notes.OfType<string>();
    }

    private void PrintInterval(QualityInterval interval)
    {
        foreach (var (i, percent) in interval.HarmonicsPercent.Index())
        {
            _highestPercent[i] = Math.Max(_highestPercent[i], percent);
        }

        PrintRow(
            Clock(interval.OffsetS),
            $"{interval.DurationS:F0} s",
            Amount(interval.FrequencyHz, "F3", "Hz"),
            interval.VoltageV is null
                ? Amount(interval.VoltagePercent, "F1", "%")
                : Amount(interval.VoltageV, "F1", "V"),
            Amount(interval.ThdPercent, "F2", "%"),
            Amount(interval.Pst, "F2"),
            Amount(interval.Plt, "F2"),
            string.Join(", ", NotesOn(interval))
        );
    }
}
