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
            throw new InputException(meters.Count == 0 ? new NoUsableTime() : new TooManyHours(options.MostHours));
        }

        var file = new MeterFile([], content.Evidence, new SkipCounts());
        var counted = new HashSet<SkippedRows>();
        var records = meters
            .Select(
                (meter, i) => file.Build(meter.Key, meter.Value, options, counted, isOneOfSeveral: meters.Count > 1, i)
            )
            .ToList();
        file.WarnOfSkips(counted);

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
                : throw ChoiceNeeded.Refusal(
                    new WhichMeter(Meters.Count),
                    Meters.Select(meter => Choice.Of(flag, meter.Name, meter.ImportKwh))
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

            evidence.Warn(new EmptyMetersLeftOut(empty));
        }

        return empty.Count;
    }

    private void WarnOfSkips(HashSet<SkippedRows> counted)
    {
        var reasons = Enum.GetValues<Skip>().Where(reason => Skips[reason] > 0).ToList();
        if (reasons.Count == 0)
        {
            return;
        }

        var skipped = new RowsSkipped([.. reasons.Select(reason => new SkipCount(reason, Skips[reason]))]);
        var lines = counted.SelectMany(rows => rows.Lines).Distinct().Order().ToList();
        Evidence.Warn(lines.Count == 0 ? skipped : new Sentences(skipped, new SeeLines(lines)));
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
            var unheard = own.WarningNotices.ExceptBy(Evidence.Warnings, warning => warning.Text);
            foreach (var warning in unheard.Take(MostMetersWarnedOf - Evidence.Warnings.Count).ToList())
            {
                Action<Notice> tell = own.Doubts.Contains(warning.Text) ? Evidence.Doubt : Evidence.Warn;
                tell(new MeterWarning(name, warning));
            }

            return record;
        }
        catch (InputException error) when (isOneOfSeveral)
        {
            throw new InputException(new MeterRefused(name, error.Notice), error);
        }
    }
}
