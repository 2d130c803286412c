using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Files;

/// <summary>The series of one meter from all files of one layout.</summary>
internal sealed class Layout
{
    public List<RawSeries> Series { get; } = [];

    /// <summary>The file that was joined last.</summary>
    public required Part<CollectedFile> Latest { get; set; }

    /// <summary>The place of that file among all files, which are sorted by their issue.</summary>
    public int Rank { get; set; }
}

/// <summary>Joins several files into one history. Where they overlap, the later issue of the data wins.</summary>
internal sealed class FileJoin(ReadOptions options, Evidence evidence)
{
    /// <summary>Two files that share this much of their time are two versions of the same period.</summary>
    private const double LeastShareOfSamePeriod = 0.8;

    /// <summary>
    /// A correction changes a smaller share of a period's values. A larger change may be another meter.
    /// </summary>
    private const double MostShareCorrected = 0.5;

    private const int MostWarnings = 10;

    /// <summary>Files of more layouts are not one meter's history.</summary>
    private const int MostLayouts = 50;

    private int _changedValues;

    /// <summary>Returns each meter's layouts, with the latest last. Most meters have one.</summary>
    public Dictionary<string, List<Layout>> Join(List<Part<CollectedFile>> parts)
    {
        // A file that does not say when it was made cannot have been made before its last value.
        var byIssue = parts.OrderBy(part => part.Result.Issued?.ToUnixTimeMilliseconds() ?? part.Result.LastMs);
        var meters = new Dictionary<string, List<Layout>>();
        foreach (var (rank, part) in byIssue.Index())
        {
            TakeEvidence(part, isAlone: parts.Count == 1);
            foreach (var (meter, series) in part.Result.Meters)
            {
                meters.TryAdd(meter, []);
                var layout = Add(meters[meter], part, series);
                layout.Latest = part;
                layout.Rank = rank;
            }
        }

        if (parts.Count > 1)
        {
            evidence.Note(new FilesJoined(parts.Count), Ground.Said);
        }

        if (_changedValues > 0)
        {
            evidence.Warn(new LaterFileCounts(_changedValues));
        }

        return meters.ToDictionary(meter => meter.Key, meter => WithSupplements(meter.Value));
    }

    /// <summary>Joins the hours of two layouts. A whole hour is never replaced by a partial one.</summary>
    public MeterRecord Join((Layout Layout, MeterRecord Record) earlier, (Layout Layout, MeterRecord Record) later)
    {
        var (before, after) = (earlier.Record, later.Record);
        if (before.Grid != after.Grid)
        {
            throw Question(earlier.Layout.Latest, later.Layout.Latest, before.ImportKwh, after.ImportKwh);
        }

        var hours = before.Hours.ToDictionary(hour => hour.Start);
        int shared = after.Hours.Count(hour => hours.ContainsKey(hour.Start));
        int changed = 0;
        foreach (var hour in after.Hours)
        {
            bool isKnown = hours.TryGetValue(hour.Start, out var known);
            if (!isKnown || hour.Quality <= known.Quality)
            {
                hours[hour.Start] = hour;
                changed +=
                    isKnown
                    && known.Quality == hour.Quality
                    && !SeriesEnergies.Agree([known], [hour])
                    && known.FlowKw + hour.FlowKw > 0
                        ? 1
                        : 0;
            }
        }

        if (IsAnotherSeries(changed, shared, Math.Max(before.Hours.Count, after.Hours.Count)))
        {
            throw Question(earlier.Layout.Latest, later.Layout.Latest, before.ImportKwh, after.ImportKwh);
        }

        if (changed > 0)
        {
            evidence.Warn(new LaterFileCounts(changed));
        }

        return new MeterRecord(
            after.Name,
            after.Grid,
            [.. hours.Values.OrderBy(hour => hour.Start)],
            NodaTime.Instant.Min(before.First, after.First),
            Overlaid(before.TemperaturesC, after.TemperaturesC),
            Overlaid(before.RelayShares, after.RelayShares)
        )
        {
            IrradiancesWPerM2 = Overlaid(before.IrradiancesWPerM2, after.IrradiancesWPerM2),
            Trace = after.Trace,
        };
    }

    private static Dictionary<NodaTime.Instant, T> Overlaid<T>(
        IReadOnlyDictionary<NodaTime.Instant, T> before,
        IReadOnlyDictionary<NodaTime.Instant, T> after
    ) => after.UnionBy(before, hour => hour.Key).ToDictionary();

    private static bool IsAnotherSeries(int changed, int shared, int count) =>
        shared >= LeastShareOfSamePeriod * count && changed > MostShareCorrected * shared;

    private static InputException Question(
        Part<CollectedFile> one,
        Part<CollectedFile> other,
        double oneKwh,
        double otherKwh
    ) =>
        ChoiceNeeded.Refusal(
            new WhichEntry(),
            [Choice.Of(ReadOption.Entry.Key, one.Name, oneKwh), Choice.Of(ReadOption.Entry.Key, other.Name, otherKwh)]
        );

    private static bool AreSame(RawSeries one, RawSeries other) =>
        (one.Name, one.Role, one.UnitText, one.Factor) == (other.Name, other.Role, other.UnitText, other.Factor);

    /// <summary>
    /// The spacing of a series' latest rows; null if they are too few or uneven, as a counter's or a logger's may be.
    /// </summary>
    private static long? EvenSpacingMs(RawSeries series)
    {
        const int rows = 12;
        var latest = series.Readings.TakeLast(rows).ToList();
        var spacingsMs = latest
            .Zip(latest.Skip(1), (before, after) => after.TimeMs - before.TimeMs)
            .Distinct()
            .ToList();
        return latest.Count == rows && spacingsMs is [var only] ? only : null;
    }

    private static bool Continues(RawSeries later, RawSeries earlier) =>
        later.IsFlow
        && AreSame(later, earlier)
        && later.RowLengths?.UsualMs == earlier.RowLengths?.UsualMs
        && (EvenSpacingMs(later) is not { } spacingMs || spacingMs == (EvenSpacingMs(earlier) ?? spacingMs));

    /// <summary>Adds the files that hold only export, or only weather, to a layout that lacks those.</summary>
    private static List<Layout> WithSupplements(List<Layout> layouts)
    {
        static bool HasImport(Layout layout) =>
            layout.Series.Exists(series => series.Role is Role.Import or Role.Net or Role.Unknown);

        foreach (var supplement in layouts.FindAll(layout => !HasImport(layout)))
        {
            var lacking = layouts.FindAll(layout =>
                HasImport(layout)
                && !layout.Series.Exists(own => supplement.Series.Exists(other => other.Role == own.Role))
            );
            foreach (var layout in lacking)
            {
                layout.Series.AddRange(supplement.Series);
                layouts.Remove(supplement);
            }
        }

        return [.. layouts.OrderBy(layout => layout.Rank)];
    }

    private void TakeEvidence(Part<CollectedFile> part, bool isAlone)
    {
        var own = part.Result.Evidence;
        if (isAlone)
        {
            evidence.Add(own);
            return;
        }

        foreach (var (notice, ground) in own.Conclusions)
        {
            evidence.Note(notice, ground);
        }

        foreach (var warning in own.WarningNotices.Where(_ => evidence.Warnings.Count < MostWarnings))
        {
            evidence.Warn(new InFile(part.Name, warning));
        }
    }

    private Layout Add(List<Layout> layouts, Part<CollectedFile> part, List<RawSeries> all)
    {
        var layout = layouts.Find(known =>
            all.Exists(later => known.Series.Exists(earlier => Continues(later, earlier)))
        )
            ?? layouts.Find(known =>
                !all.Exists(later => later.IsFlow) && !known.Series.Exists(earlier => earlier.IsFlow)
            );
        if (layout is null)
        {
            layout = new Layout { Latest = part };
            layout.Series.AddRange(all);
            layouts.Add(layout);
            return layouts.Count <= MostLayouts ? layout : throw new InputException(new TooManyLayouts(MostLayouts));
        }

        foreach (var skipped in all.Select(series => series.SkippedRows).Distinct())
        {
            layout.Series[0].SkippedRows.Add(skipped);
        }

        foreach (var later in all)
        {
            if (layout.Series.Find(series => AreSame(series, later)) is { } earlier)
            {
                JoinSeries(earlier, later, layout.Latest, part);
            }
            else
            {
                later.SkippedRows = layout.Series[0].SkippedRows;
                layout.Series.Add(later);
            }
        }

        return layout;
    }

    private void JoinSeries(
        RawSeries earlier,
        RawSeries later,
        Part<CollectedFile> earlierFile,
        Part<CollectedFile> laterFile
    )
    {
        double KwhOf(RawSeries series) => new SeriesEnergies(options).HoursOf(series).Sum(hour => hour.ImportKwh);

        int before = earlier.Readings.Count;
        bool mayBeAnother =
            later.IsFlow && laterFile.Result.Issued is null && before <= later.Readings.Count / LeastShareOfSamePeriod;
        double earlierKwh = mayBeAnother && !laterFile.IsNamed ? KwhOf(earlier) : 0;
        int changed = earlier.Join(later);
        int shared = before + later.Readings.Count - earlier.Readings.Count;
        _changedValues += later.IsFlow ? changed : 0;
        if (mayBeAnother && IsAnotherSeries(changed, shared, later.Readings.Count))
        {
            // The order in which the user has named two files says which one counts.
            evidence.Doubt(
                laterFile.IsNamed
                    ? new FileReplacesAnother(laterFile.Name, earlierFile.Name)
                    : throw Question(earlierFile, laterFile, earlierKwh, KwhOf(later))
            );
        }
    }
}
