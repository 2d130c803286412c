using Ripplecast.Metering.Formats;
using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Files;

/// <summary>A meter file as it was understood. Every verb reads meter files through this type.</summary>
/// <param name="Meters">The meters in the file. Most files have one.</param>
/// <param name="Evidence">What was worked out, and what is in doubt.</param>
/// <param name="Skips">What was left out.</param>
public sealed record MeterFile(IReadOnlyList<MeterRecord> Meters, Evidence Evidence, SkipCounts Skips)
{
    private const int MostMetersWarnedOf = 10;

    public IEnumerable<string> Conclusions => Evidence.Conclusions.Select(conclusion => conclusion.Text);

    /// <summary>Opens a file, or standard input for "-", and adds its name to any error.</summary>
    public static T Open<T>(string path, ReadOptions options, Func<Stream, ReadOptions, T> read)
    {
        using var input = InputException.OpenRead(path);
        using var stream = input.CanSeek ? input : Archive.Spool(input, options.MostBytes);
        try
        {
            return read(stream, options);
        }
        catch (InputException error)
        {
            throw new InputException($"{(path == "-" ? "the input" : path)}: {error.Message}", error);
        }
    }

    public static MeterFile Read(Stream stream, ReadOptions options) =>
        Archive.Read(stream, options, Of, file =>
            $"{file.Meters.Sum(meter => meter.ImportKwh):0.###} kWh from {file.Meters.Min(meter => meter.First)}"
        );

    public static MeterFile Of(FileContent content)
    {
        var options = content.Options;
        var meters = IMeterFormat.All.First(format => format.Matches(content)).Collect(content);
        if (options.SkipsEmptyMeters && RemoveEmpty(meters, content.Evidence) > 0 && meters.Count == 0)
        {
            return new MeterFile([], content.Evidence, new SkipCounts());
        }

        long hours = meters
            .Values.SelectMany(series => series)
            .Sum(series =>
                series.Readings is [var first, .., var last] ? (last.TimeMs - first.TimeMs) / HourGrid.HourMs : 0
            );
        if (meters.Count == 0 || hours > options.MostHours)
        {
            throw new InputException(
                meters.Count == 0
                    ? "no row has a usable time"
                    : $"the file spans more than {options.MostHours} hours over all its meters; split it"
            );
        }

        var file = new MeterFile([], content.Evidence, new SkipCounts());
        var counted = new HashSet<SkippedRows>();
        var records = meters
            .Select(
                (meter, i) => file.Build(meter.Key, meter.Value, options, counted, isOneOfSeveral: meters.Count > 1, i)
            )
            .ToList();
        if (file.Skips.ByLabel() is { Count: > 0 } skips)
        {
            var lines = counted.SelectMany(rows => rows.Lines).Distinct().Order().ToList();
            file.Evidence.Warn(
                $"Skipped: {string.Join(", ", skips.Select(skip => $"{skip.Value} {skip.Key.Replace('_', ' ')}"))}."
                    + (lines.Count > 0 ? $" See line {string.Join(", ", lines)}." : "")
            );
        }

        return file with
        {
            Meters = records,
        };
    }

    /// <summary>The only meter, or the one of that name.</summary>
    /// <param name="name">The meter's name in the file.</param>
    /// <param name="flag">The flag with which the user gives the name.</param>
    public MeterRecord Single(string? name, string flag = "--meter") =>
        Meters.FirstOrDefault(meter => meter.Name == name)
        ?? (
            Meters is [var only]
                ? only
                : throw Choices.Refusal(
                    $"the file holds {Meters.Count} meters; pick one:",
                    Meters.Select(meter => (flag, meter.Name, $"{meter.ImportKwh:0.###} kWh"))
                )
        );

    /// <summary>Returns the number of meters that it has removed.</summary>
    private static int RemoveEmpty(Dictionary<string, List<RawSeries>> meters, Evidence evidence)
    {
        var empty = meters
            .Where(meter => !meter.Value.Exists(series => series.IsFlow && series.Values.Skip(1).Any()))
            .Select(meter => meter.Key)
            .ToList();
        if (empty.Count > 0)
        {
            foreach (var name in empty)
            {
                meters.Remove(name);
            }

            evidence.Warn($"Meters with fewer than two readings are left out: {Table.Quoted(empty)}.");
        }

        return empty.Count;
    }

    /// <summary>
    /// Builds one meter. Meters of a file are mostly alike, so only new warnings are kept after the first.
    /// </summary>
    private MeterRecord Build(
        string name,
        List<RawSeries> series,
        ReadOptions options,
        HashSet<SkippedRows> counted,
        bool isOneOfSeveral,
        int place
    )
    {
        var own = place == 0 ? Evidence : new Evidence();
        try
        {
            var record = new MeterBuilder(options, own, Skips, counted).Build(name, series);
            foreach (
                string warning in own
                    .Warnings.Except(Evidence.Warnings)
                    .Take(Math.Max(0, MostMetersWarnedOf - Evidence.Warnings.Count))
                    .ToList()
            )
            {
                Action<string> tell = own.Doubts.Contains(warning) ? Evidence.Doubt : Evidence.Warn;
                tell($"Meter '{name}': {warning}");
            }

            return record;
        }
        catch (InputException error) when (isOneOfSeveral)
        {
            throw new InputException($"meter '{name}': {error.Message}", error);
        }
    }
}
