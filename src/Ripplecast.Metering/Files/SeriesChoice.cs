using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Files;

/// <summary>
/// Picks the series that make up a meter's import and export. If different series are equally likely, it asks the user.
/// </summary>
internal sealed class SeriesChoice(ReadOptions options, Evidence evidence, SeriesEnergies energies)
{
    /// <summary>Given as the export column, it says that there is none.</summary>
    public const string None = "none";
    private readonly SeriesRanking _imports = new(ReadOption.Column, energies, evidence);
    private readonly SeriesRanking _exports = new(ReadOption.ExportColumn, energies, evidence);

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
        var import = Named(all, options.ImportColumns, _imports, IsInward);
        var export = Named(all, options.ExportColumns is [None] ? [] : options.ExportColumns, _exports, IsOutward);
        filled.RemoveAll(series => import.Contains(series) || export.Contains(series));
        if (options.ImportColumns.Count == 0)
        {
            // A number without any role is the load only if the file has no other flow.
            bool hasNamedFlow = export.Count > 0 || filled.Exists(series => IsInward(series) || IsOutward(series));
            import = _imports.Best(
                filled.FindAll(series => hasNamedFlow ? IsInward(series) : series.Role == Role.Unknown)
            );
        }

        if (options.ExportColumns.Count == 0 && !import.Exists(HoldsExport))
        {
            // Generation stands in for export only where the reader has chosen the import, and no series is called
            // export.
            bool takesGeneration =
                options.ImportColumns.Count == 0 && !filled.Exists(series => series.Role == Role.Export);
            export = _exports.Best(
                filled.FindAll(series => series.Role == (takesGeneration ? Role.Generation : Role.Export))
            );
        }
        if (import.Count + export.Count == 0 || !import.Concat(export).Any(series => series.Values.Any()))
        {
            throw all.Count == 0
                ? new InputException(new NoLoadColumn())
                : NoElectricity(all.ConvertAll(series => series.Name));
        }

        ReportAssumptions(import, export, filled);
        return (import, export);
    }

    private static bool IsInward(RawSeries series) => series.Role is Role.Import or Role.Net;

    private static bool IsOutward(RawSeries series) => series.Role is Role.Export or Role.Generation;

    private static bool HoldsExport(RawSeries series) =>
        IsOutward(series) || (series.Role == Role.Net && (series.Name.Says(Concept.Net) || Has(series, -1)));

    /// <summary>Returns the series that a name means, trying the stricter ways to match first.</summary>
    private static List<RawSeries>? Matching(List<RawSeries> all, string name)
    {
        var containing = all.FindAll(one => one.Name.Contains(name, StringComparison.OrdinalIgnoreCase));
        List<RawSeries>[] matches =
        [
            all.FindAll(series => name.Equals(series.Name, StringComparison.OrdinalIgnoreCase)),
            all.FindAll(series =>
                name.Equals(series.Column, StringComparison.OrdinalIgnoreCase)
                || name.Equals(series.Category, StringComparison.OrdinalIgnoreCase)
            ),
            all.FindAll(series => name == $"{series.Position}"),
            containing.Count == 1 && !name.All(char.IsDigit) ? containing : [],
        ];
        return Array.Find(matches, found => found.Count > 0);
    }

    /// <summary>
    /// Finds the series that the user named. If a column holds several kinds of row, the ranking chooses among them.
    /// </summary>
    private static List<RawSeries> Named(
        List<RawSeries> all,
        IReadOnlyList<string> names,
        SeriesRanking ranking,
        Predicate<RawSeries> fits
    )
    {
        List<RawSeries> Find(string name)
        {
            var matching = Matching(all, name)
                ?? throw ranking.Question(new NoSuchSeries(name), all.Where(series => series.Values.Any()));
            var likeliest = matching.GroupBy(series => (series.Values.Any(), fits(series))).MaxBy(group => group.Key)!;
            return ranking.Best([.. likeliest]);
        }

        return [.. names.SelectMany(Find).Distinct()];
    }

    private static bool Has(RawSeries series, int sign) =>
        series.Values.Any(reading => Math.Sign(reading.Value) == sign);

    /// <summary>
    /// Looks for an unnamed export series. Its sign, or the difference of two series, can identify it.
    /// </summary>
    private void FindDirections(List<RawSeries> filled)
    {
        var loads = filled.FindAll(series => series.Role is Role.Import or Role.Net or Role.Unknown);
        if (
            loads.Count is < 2 or > SeriesCandidates.MostCompared
            || filled.Exists(series => series.Role == Role.Export)
        )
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
}
