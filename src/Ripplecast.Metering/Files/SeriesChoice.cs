using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Files;

/// <summary>
/// Picks the series that make up a meter's import and export. If different series are equally likely, it asks the user.
/// </summary>
internal sealed class SeriesChoice(ReadOptions options, Evidence evidence, SeriesEnergies energies)
{
    /// <summary>Given as the export column, it says that there is none.</summary>
    public const string None = "none";
    private const string ImportFlag = "--column",
        ExportFlag = "--export-column";

    /// <summary>A series with a smaller share of another's days covers much less than that one.</summary>
    public const double LeastShareOfDays = 0.75;

    /// <summary>Series whose energies differ by more than this factor measure different things.</summary>
    private const double MostRatioOfAlike = 2;

    /// <summary>More series than this are not tested for sums.</summary>
    private const int MostCompared = 8;

    /// <summary>The refusal of a file whose series, given by name, hold no electricity.</summary>
    public static InputException NoElectricity(List<string> names) =>
        new(
            names.FindAll(name => name.Says(Concept.Fluid)) is [_, ..] fluids
                ? new NotElectricity(fluids)
                : new NoElectricityValues(names)
        );

    public (List<RawSeries> Import, List<RawSeries> Export) Of(List<RawSeries> all)
    {
        var filled = all.FindAll(series => series.Values.Any());
        if (options.ImportColumns.Count == 0)
        {
            new SeriesFilter(evidence, energies).RemoveOthers(filled);
        }

        FindDirections(filled);
        var import = options.ImportColumns.Count > 0 ? Named(all, options.ImportColumns, ImportFlag) : null;
        var export =
            options.ExportColumns is [None] ? []
            : options.ExportColumns.Count > 0 ? Named(all, options.ExportColumns, ExportFlag)
            : null;
        filled.RemoveAll(series => export?.Contains(series) == true || import?.Contains(series) == true);
        List<RawSeries> FirstOf(params Role[] roles) =>
            roles.Select(role => filled.FindAll(series => series.Role == role)).FirstOrDefault(found => found.Count > 0)
            ?? [];

        // Our own export has both 'load' and 'import_kwh'. In any other file with a 'load' column, that column is the
        // whole load.
        bool isPlain =
            !filled.Exists(series => series.Column == "import_kwh") && filled.Exists(series => series.Column == "load");
        var loads = isPlain ? FirstOf(Role.Net) : FirstOf(Role.Import, Role.Net);
        bool hasExport = export?.Count > 0 || FirstOf(Role.Export, Role.Generation).Count > 0;
        var alternatives = isPlain ? [] : filled.FindAll(series => series.Role is Role.Import or Role.Net);
        import ??= Choose(loads.Count > 0 || hasExport ? loads : FirstOf(Role.Unknown), alternatives, ImportFlag);

        // Net values hold the export already.
        bool isWhole = import.Exists(series =>
            series.Role is Role.Export or Role.Generation
            || (
                series.Role == Role.Net
                && (series.Name.Says(Concept.Net) || series.Values.Any(reading => reading.Value < 0))
            )
        );
        var exports = options.ImportColumns.Count > 0 ? FirstOf(Role.Export) : FirstOf(Role.Export, Role.Generation);
        export ??= isWhole ? [] : Choose(exports, exports, ExportFlag);
        if (import.Count + export.Count == 0 || !import.Concat(export).Any(series => series.Values.Any()))
        {
            throw all.Count == 0
                ? new InputException(new NoLoadColumn())
                : NoElectricity(all.ConvertAll(series => series.Name));
        }

        ReportAssumptions(import, export, filled);
        return (import, export);
    }

    private static List<RawSeries> Prefer(List<RawSeries> series, Predicate<RawSeries> isBetter) =>
        series.FindAll(isBetter) is [_, ..] better ? better : series;

    private static bool Has(RawSeries series, int sign) =>
        series.Values.Any(reading => Math.Sign(reading.Value) == sign);

    /// <summary>
    /// Looks for an unnamed export series. Its sign, or the difference of two series, can identify it.
    /// </summary>
    private void FindDirections(List<RawSeries> filled)
    {
        var loads = filled.FindAll(series => series.Role is Role.Import or Role.Net or Role.Unknown);
        if (loads.Count is < 2 or > MostCompared || filled.Exists(series => series.Role == Role.Export))
        {
            return;
        }

        var positive = loads.FindAll(series => !Has(series, -1));
        var triples =
            from net in loads.Except(positive)
            from import in positive
            from export in loads
            where
                export != net
                && export != import
                && Has(export, 1) != Has(export, -1)
                && Has(import, 1)
                && energies.IsDifference(net, import, export)
            select (net, import, export);
        if (triples.Take(1).ToList() is [var (difference, taken, fed)])
        {
            difference.Role = Role.Ignored;
            taken.Role = Role.Import;
            fed.Role = Role.Export;
            evidence.Note(new SeriesIsDifference(difference.Name, taken.Name, fed.Name), Ground.Proved);
        }
        else if (
            loads is [{ IsUnlabelled: true }, { IsUnlabelled: true }]
            && loads.Except(positive).ToList() is [var negative]
            && !Has(negative, 1)
        )
        {
            negative.Role = Role.Export;
            evidence.Note(new NegativeIsExport(negative.Name), Ground.Proved);
        }
    }

    /// <summary>
    /// Finds the series that the user named. If a column holds several kinds of row, the usual rules choose among them.
    /// </summary>
    private List<RawSeries> Named(List<RawSeries> all, IReadOnlyList<string> names, string flag)
    {
        List<RawSeries> Matching(string name) =>
            new Predicate<RawSeries>[]
            {
                series => name.Equals(series.Name, StringComparison.OrdinalIgnoreCase),
                series =>
                    name.Equals(series.Column, StringComparison.OrdinalIgnoreCase)
                    || name.Equals(series.Category, StringComparison.OrdinalIgnoreCase),
                series => name == $"{series.Position}",
                series =>
                    !name.All(char.IsDigit)
                    && all.FindAll(one => one.Name.Contains(name, StringComparison.OrdinalIgnoreCase)) is [var only]
                    && only == series,
            }
                .Select(all.FindAll)
                .FirstOrDefault(found => found.Count > 0)
            ?? throw Refusal(new NoSuchSeries(name), all.FindAll(series => series.Values.Any()), flag);
        bool Fits(RawSeries series) =>
            flag == ExportFlag ? series.Role is Role.Export or Role.Generation : series.Role is Role.Import or Role.Net;
        return
        [
            .. names
                .SelectMany(name => Narrow(Prefer(Prefer(Matching(name), series => series.Values.Any()), Fits), flag))
                .Distinct(),
        ];
    }

    /// <summary>Chooses by name, unless the preferred series covers much less time than another candidate.</summary>
    private List<RawSeries> Choose(List<RawSeries> series, List<RawSeries> alternatives, string flag)
    {
        if (alternatives.Count < 2)
        {
            return Narrow(series, flag);
        }

        var favoured = new SeriesChoice(options, new Evidence(), energies).Narrow(series, flag);
        int days = energies.DaysOf(favoured);
        var fuller = alternatives.FindAll(rival =>
            days > 0
            && !rival.Name.Says(Concept.Inside)
            && SeriesEnergies.SpacingMs(rival) <= HourGrid.HourMs
            && days < LeastShareOfDays * energies.DaysOf([rival])
        );
        if (fuller.Count == 0)
        {
            return Narrow(series, flag);
        }

        var chosen = Narrow(fuller, flag);
        List<string> Names(List<RawSeries> some) => some.ConvertAll(one => one.Name);
        int fullerDays = energies.DaysOf(chosen);
        if (energies.RatioOnCommonHours(favoured, chosen) > MostRatioOfAlike)
        {
            throw Refusal(new SeriesIsShort(Names(favoured), days, fullerDays), [.. favoured, .. chosen], flag);
        }

        evidence.Assume(
            new FullerSeriesRead(Names(chosen), Names(favoured), days, fullerDays),
            new NameItInstead(flag)
        );
        return chosen;
    }

    private List<RawSeries> Narrow(List<RawSeries> series, string flag)
    {
        if (series.Count <= 1)
        {
            return series;
        }

        if (series.TrueForAll(one => one.Register is not null) && series.DistinctBy(one => one.Register).Count() > 1)
        {
            return [.. series.GroupBy(one => one.Register).SelectMany(register => Narrow([.. register], flag))];
        }

        // The same energy may stand in a file twice: as power, as a counter, or as a total beside its parts.
        series = Prefer(series, one => one.Column.Equals("load", StringComparison.OrdinalIgnoreCase));
        series = Prefer(series, one => !one.Name.Says(Concept.Inside));
        series = Prefer(series, one => one.Name.Says(Concept.Grid));
        series = Prefer(series, one => one.Unit?.IsEnergy == true);
        series = series.Exists(one => one.LooksLikeCounter() == false)
            ? series.FindAll(one => one.LooksLikeCounter() != true)
            : series;
        series = series.Count > MostCompared ? series : WithoutParts(WithoutCopies(series));
        return series.Count == 1 || AreParts(series) ? series : throw Refusal(new WhichSeries(), series, flag);
    }

    /// <summary>
    /// Removes series that duplicate another. Named phases are kept, because two phases may draw the same load.
    /// </summary>
    private List<RawSeries> WithoutCopies(List<RawSeries> series)
    {
        var kept = new List<RawSeries>(series);
        foreach (var copy in Enumerable.Reverse(series))
        {
            bool IsOriginal(RawSeries other) =>
                other != copy
                && (
                    energies.IsCoarserCopy(copy, other)
                    || (
                        !copy.Name.Says(Concept.Tariff)
                        && !energies.IsCoarserCopy(other, copy)
                        && energies.IsSum(copy, [other])
                    )
                );
            if (kept.Find(IsOriginal) is { } original)
            {
                kept.Remove(copy);
                evidence.Note(new CopyLeftOut(copy.Name, original.Name), Ground.Proved);
                if (energies.HoursOf(copy).Count > energies.HoursOf(original).Count + 24)
                {
                    evidence.Warn(new CoarseSeriesIsLonger(copy.Name, original.Name));
                }
            }
        }

        return kept;
    }

    private List<RawSeries> WithoutParts(List<RawSeries> series)
    {
        if (
            series.Count > 2
            && series.Find(one => energies.IsSum(one, series.Where(other => other != one))) is { } total
        )
        {
            evidence.Note(new SeriesIsSum(total.Name), Ground.Proved);
            return [total];
        }

        return Prefer(series, one => one.Name.Says(Concept.Total));
    }

    /// <summary>
    /// True if the series should be added up. Similar names are not enough: they must name tariffs or phases, or the
    /// series must alternate in time.
    /// </summary>
    private bool AreParts(List<RawSeries> series)
    {
        if (
            series.Exists(one => one.IsUnlabelled || one.Role == Role.Unknown)
            || series.DistinctBy(one => one.Unit).Count() > 1
        )
        {
            return false;
        }

        var names = series.ConvertAll(one => one.Name);
        bool areAlike = series.DistinctBy(one => Vocabulary.Stem(one.Name)).Count() == 1;
        bool areCalledParts = areAlike && series.TrueForAll(one => one.Name.Says(Concept.Tariff));
        bool takeTurns = energies.TakeTurns(series);
        if (takeTurns && areAlike)
        {
            evidence.Note(new SeriesTakeTurns(names), Ground.Proved);
        }
        else if (areCalledParts && series.TrueForAll(one => one.Name.Says(Concept.Phase)))
        {
            evidence.Note(new SeriesArePhases(names), Ground.Said);
        }
        else if (
            areCalledParts
            || (
                takeTurns
                && series.TrueForAll(one => one.Category.Length == 0 || one.Role != Role.Net || one.Unit is not null)
            )
        )
        {
            evidence.Assume(new SeriesAddedUp(names), new NameOneAlone());
        }
        else
        {
            return false;
        }

        return true;
    }

    private void ReportAssumptions(List<RawSeries> import, List<RawSeries> export, List<RawSeries> others)
    {
        if (options.ExportColumns.Count == 0 && export is [{ Role: Role.Generation } generation, ..])
        {
            evidence.Assume(new GenerationTakenAsExport(generation.Name), new OnlyNetIsRight());
        }
        else if (
            options.ImportColumns.Count == 0
            && export.Count > 0
            && import is [var used, ..]
            && !used.Name.Says(Concept.Grid)
            && others.Exists(series => series.Role == Role.Generation)
        )
        {
            evidence.Assume(new TakenAsGridImport(used.Name), new NameTheGeneration());
        }

        if (
            options.ImportColumns.Count == 0
            && import.Find(series => series.Name.Says(Concept.Forecast)) is { } forecast
        )
        {
            evidence.Doubt(new OnlyForecastFound(forecast.Name));
        }

        if (options.ImportColumns.Count == 0 && import.Count == 0)
        {
            evidence.Warn(new OnlyExportFound());
        }
    }

    private InputException Refusal(Notice question, List<RawSeries> series, string flag) =>
        ChoiceNeeded.Refusal(question, series.Select(one => energies.ChoiceOf(one, flag)));
}
