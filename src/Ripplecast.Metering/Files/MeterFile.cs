using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Files;

/// <summary>One or more meter files as they were understood. Every verb reads meter files through this type.</summary>
/// <param name="Meters">The meters in the file. Most files have one.</param>
/// <param name="Evidence">What was worked out, and what is in doubt.</param>
/// <param name="Skips">What was left out.</param>
public sealed record MeterFile(IReadOnlyList<MeterRecord> Meters, Evidence Evidence, SkipCounts Skips)
{
    private const int MostMetersWarnedOf = 10;
    private const int MostFilesWarnedOf = 3;

    public IEnumerable<string> Conclusions => Evidence.Conclusions.Select(conclusion => conclusion.Text);

    /// <summary>The meters that are left out because they have no values.</summary>
    public IReadOnlyList<string> BlankMeters { get; private init; } = [];

    /// <summary>Reads one or more files as one history.</summary>
    public static MeterFile Read(IReadOnlyList<GivenFile> files, ReadOptions options)
    {
        var unpacked = Archive.ReadAll(files, options, CollectedFile.Of);

        // The file of a single day may not show the order of day and month, while the others do.
        var orders = unpacked.Parts.Select(part => part.Result.Evidence.ProvedDateOrder).OfType<DateOrder>().Distinct();
        if (
            unpacked.Failures.Exists(failure => failure.Error.Notice is DateOrderUnclear)
            && orders.ToList() is [var order]
        )
        {
            unpacked = Archive.ReadAll(files, options with { DateOrder = order }, CollectedFile.Of);
        }

        return Of(unpacked, options).WithMeters();
    }

    /// <summary>The only meter, or the one of that name.</summary>
    /// <param name="name">The meter's name in the file.</param>
    /// <param name="option">The option with which the user gives the name.</param>
    public MeterRecord Single(string? name, string option = "meter")
    {
        if (name is not null && BlankMeters.Contains(name))
        {
            throw new InputException(new MeterRefused(name, new TooFewReadings()));
        }

        return Meters.FirstOrDefault(meter => meter.Name == name)
            ?? (
                Meters is [var only]
                    ? only
                    : throw ChoiceNeeded.Refusal(
                        new WhichMeter(Meters.Count),
                        Meters.Select(meter => Choice.Of(option, meter.Name, meter.ImportKwh))
                    )
            );
    }

    /// <summary>Reads one file, all of whose meters may be blank.</summary>
    internal static MeterFile Of(FileContent content)
    {
        var unpacked = new Unpacked<CollectedFile>();
        unpacked.Parts.Add(new Part<CollectedFile>("", IsNamed: true, CollectedFile.Of(content)));
        return Of(unpacked, content.Options);
    }

    private static MeterFile Of(Unpacked<CollectedFile> unpacked, ReadOptions options)
    {
        SetAsideOtherData(unpacked);
        unpacked.ThrowIfUnusable();
        var file = new MeterFile([], new Evidence(), new SkipCounts());
        file.WarnOfFailures(unpacked.Failures);
        var join = new FileJoin(options, file.Evidence);
        var meters = join.Join(unpacked.Parts);

        long hours = meters
            .Values.SelectMany(layouts => layouts)
            .SelectMany(layout => layout.Series)
            .Distinct()
            .Sum(series =>
                series.Readings is [var first, .., var last] ? (last.TimeMs - first.TimeMs) / HourGrid.HourMs : 0
            );
        if (hours > options.MostHours)
        {
            throw new InputException(new TooManyHours(options.MostHours));
        }

        var counted = new HashSet<SkippedRows>();
        var records = new List<MeterRecord>();
        var blank = new List<string>();
        bool isOneOfSeveral = meters.Count > 1 || options.MeterColumn is not null;
        foreach (var (name, layouts) in meters)
        {
            // A layout of nothing but placeholders adds no hour.
            var built = layouts
                .Where(layout => HasValues(layout) || (layouts.Count == 1 && !isOneOfSeveral))
                .Select(layout =>
                    (
                        Layout: layout,
                        Record: file.Build(name, layout.Series, options, counted, isOneOfSeveral, records.Count)!
                    )
                )
                .Where(one => one.Record is not null)
                .ToList();
            if (built.Count == 0)
            {
                blank.Add(name);
                continue;
            }

            records.Add(built.Aggregate((earlier, later) => (later.Layout, join.Join(earlier, later))).Record);
        }

        if (blank.Count > 0)
        {
            file.Evidence.Warn(new EmptyMetersLeftOut(blank));
        }

        file.WarnOfSkips(counted);
        return file with { Meters = records, BlankMeters = blank };
    }

    /// <summary>Treats a file of gas or water among several like one that cannot be read.</summary>
    private static void SetAsideOtherData(Unpacked<CollectedFile> unpacked)
    {
        if (unpacked.Parts.Count == 1)
        {
            return;
        }

        foreach (var part in unpacked.Parts.ToList())
        {
            var series = part.Result.Meters.Values.SelectMany(own => own).ToList();
            if (series.TrueForAll(one => one.Role == Role.Ignored))
            {
                unpacked.Parts.Remove(part);
                unpacked.Failures.Add(
                    new Failure(
                        part.Name,
                        part.IsNamed,
                        Bytes: 0,
                        SeriesChoice.NoElectricity(series.ConvertAll(one => one.Name))
                    )
                );
            }
        }
    }

    private static bool HasValues(Layout layout) =>
        layout.Series.Exists(series => series.IsFlow && series.Values.Any());

    private MeterFile WithMeters() => Meters.Count > 0 ? this : throw new InputException(new TooFewReadings());

    private void WarnOfFailures(List<Failure> all)
    {
        // A note or a bill beside the data is no cause for concern.
        var others = all.FindAll(failure =>
            failure.Error.Notice is NoDataRows or NotATable or FileKindUnreadable or NotElectricity
        );
        foreach (var other in others.Take(MostFilesWarnedOf))
        {
            Evidence.Note(new FileLeftOut(other.Name, other.Error.Notice), Ground.Said);
        }

        var failures = all.Except(others).ToList();
        foreach (var failure in failures.Take(MostFilesWarnedOf))
        {
            Evidence.Warn(new FileLeftOut(failure.Name, failure.Error.Notice));
        }

        if (failures.Count > MostFilesWarnedOf)
        {
            Evidence.Doubt(new ManyFilesLeftOut(failures.Count));
        }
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
    /// <returns>Null if the meter has too few readings.</returns>
    private MeterRecord? Build(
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
        catch (InputException error) when (error.Notice is TooFewReadings)
        {
            return null;
        }
        catch (InputException error) when (isOneOfSeveral)
        {
            throw new InputException(new MeterRefused(name, error.Notice), error);
        }
    }
}
