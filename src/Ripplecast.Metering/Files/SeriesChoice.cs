using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Files;

/// <summary>Picks the series that make up a meter's import and export, and refuses to guess between unlike ones.</summary>
internal static class SeriesChoice
{
    public static (List<RawSeries> Import, List<RawSeries> Export) Of(List<RawSeries> all, ReadOptions options, bool areAllParts)
    {
        var filled = all.FindAll(series => series.Readings.Exists(reading => !double.IsNaN(reading.Value)));
        List<RawSeries> With(Role role) => filled.FindAll(series => series.Role == role);
        List<RawSeries> FirstOf(params Role[] roles) => roles.Select(With).FirstOrDefault(found => found.Count > 0) ?? [];

        var export = options.ExportColumns.Count > 0 ? Named(all, options.ExportColumns) : null;
        var import = options.ImportColumns.Count > 0 ? Named(all, options.ImportColumns) : null;
        filled.RemoveAll(series => export?.Contains(series) == true || import?.Contains(series) == true);

        // A column that the user names stands alone: what looks like its export may belong to another.
        export ??= import is not null ? [] : Narrow(FirstOf(Role.Export, Role.Generation), areAllParts, "--export-column");
        import ??= Narrow(
            export.Count > 0 ? FirstOf(Role.Import, Role.Net) : FirstOf(Role.Import, Role.Net, Role.Unknown), areAllParts, "--column");
        if (options.ImportColumns.Count == 0
            && import.Exists(series => series.Name.Says(Concept.Net) || series.Readings.Exists(reading => reading.Value < 0)))
        {
            // Net values hold the export already.
            export = options.ExportColumns.Count > 0 || !import.Exists(series => series.Role == Role.Net) ? export : [];
        }

        return import.Count + export.Count > 0
            ? (import, export)
            : throw new InputException(all.Count == 0
                ? "no column of load or energy was found; name it with --column"
                : $"there are no values in {Table.Quoted(all.Select(series => series.Name))}");
    }

    private static List<RawSeries> Named(List<RawSeries> all, IReadOnlyList<string> names) =>
    [
        .. names.SelectMany(name =>
            all.FindAll(series => name.Equals(series.Column, StringComparison.OrdinalIgnoreCase)
                || name.Equals(series.Category, StringComparison.OrdinalIgnoreCase)) is [_, ..] exact ? exact
            : all.FindAll(series => series.Name.Contains(name, StringComparison.OrdinalIgnoreCase)) is [_] part ? part
            : throw new InputException(
                $"no single column is called '{name}'; there are: {Table.Quoted(all.Select(series => series.Name))}")).Distinct(),
    ];

    private static List<RawSeries> Narrow(List<RawSeries> series, bool areAllParts, string flag)
    {
        if (areAllParts)
        {
            return series;
        }

        // The same energy may stand in a file twice: as power, as a counter, or as a total beside its parts.
        series = Prefer(series, one => one.Column.Equals("load", StringComparison.OrdinalIgnoreCase));
        series = Prefer(series, one => one.Unit?.IsEnergy == true);
        series = series.Exists(one => one.LooksLikeCounter() == false) ? series.FindAll(one => one.LooksLikeCounter() != true) : series;
        series = series.Count > 1 && series.Find(one => IsSumOf(one, series.FindAll(other => other != one))) is { } total
            && (series.Count > 2 || total.Name.Says(Concept.Total))
            ? [total]
            : Prefer(series, one => one.Name.Says(Concept.Total));
        bool AreParts() => series.Select(one => Vocabulary.Stem(one.Name)).Distinct().Count() == 1
            && series.Select(one => one.Unit).Distinct().Count() == 1
            && series.TrueForAll(one => one.Role != Role.Unknown);
        bool TakeTurns() => series
            .SelectMany(one => one.Readings.Where(reading => reading.Value is not (0 or double.NaN)).Select(reading => reading.TimeMs))
            .CountBy(time => time)
            .All(time => time.Value == 1)
            && series.TrueForAll(one =>
                one.LooksLikeCounter() != true && one.Unit == series[0].Unit
                    && (one.Category.Length == 0 || one.Role != Role.Net || one.Unit is not null));
        return series.Count <= 1 || AreParts() || TakeTurns()
            ? series
            : throw new InputException(
                $"which column is meant: {Table.Quoted(series.Select(one => one.Name))}? Name it with {flag}, or several to add them up");
    }

    private static List<RawSeries> Prefer(List<RawSeries> series, Predicate<RawSeries> isBetter) =>
        series.FindAll(isBetter) is [_, ..] better ? better : series;

    private static bool IsSumOf(RawSeries total, List<RawSeries> parts)
    {
        var sums = parts
            .SelectMany(part => part.Readings.Take(5000))
            .Where(reading => !double.IsNaN(reading.Value))
            .AggregateBy(reading => reading.TimeMs, 0.0, (sum, reading) => sum + reading.Value)
            .ToDictionary();
        var values = total.Readings.Take(1000).Where(reading => !double.IsNaN(reading.Value)).ToList();
        return values.Exists(reading => reading.Value != 0)
            && values.Sum(reading => Math.Abs(reading.Value - sums.GetValueOrDefault(reading.TimeMs))) <= 0.01 * values.Sum(reading =>
                Math.Abs(reading.Value));
    }
}
