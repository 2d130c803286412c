using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Files;

/// <summary>One way to get a meter's import or export: a series, or several that are added up.</summary>
/// <param name="Findings">What comparing it with similar series has shown.</param>
/// <param name="IsContained">True if another candidate holds the same energy better, or holds it as a part.</param>
internal sealed record Candidate(List<RawSeries> Series, Evidence Findings, bool IsContained = false)
{
    public List<string> Names => Series.ConvertAll(one => one.Name);
}

/// <summary>
/// Compares series that their names do not tell apart, and finds the copies, totals and parts among them.
/// </summary>
internal sealed class SeriesCandidates(SeriesEnergies energies)
{
    /// <summary>More series than this are not tested for sums.</summary>
    public const int MostCompared = 8;

    private readonly Evidence _findings = new();

    /// <summary>Returns each series alone, and the sum of those that are parts of one whole.</summary>
    public List<Candidate> Among(List<RawSeries> similar)
    {
        var rivals = similar.Count is 1 or > MostCompared ? similar : WithoutParts(WithoutCopies(similar));
        bool areParts = rivals.Count > 1 && AreParts(rivals);
        var candidates = similar.ConvertAll(one => new Candidate(
            [one],
            _findings,
            IsContained: areParts || !rivals.Contains(one)
        ));
        return areParts ? [new Candidate(rivals, _findings), .. candidates] : candidates;
    }

    /// <summary>
    /// Removes series that duplicate another. Named phases are kept, because two phases may draw the same load.
    /// </summary>
    private List<RawSeries> WithoutCopies(List<RawSeries> series)
    {
        const int hoursADay = 24;
        var kept = new List<RawSeries>(series);
        foreach (var copy in Enumerable.Reverse(series))
        {
            if (kept.Find(other => other != copy && IsCopy(copy, other)) is not { } original)
            {
                continue;
            }

            kept.Remove(copy);
            _findings.Note(new CopyLeftOut(copy.Name, original.Name), Ground.Proved);
            if (energies.HoursOf(copy).Count > energies.HoursOf(original).Count + hoursADay)
            {
                _findings.Warn(new CoarseSeriesIsLonger(copy.Name, original.Name));
            }
        }

        return kept;
    }

    private bool IsCopy(RawSeries copy, RawSeries original) =>
        energies.IsCoarserCopy(copy, original)
        || (
            !copy.Name.Says(Concept.Tariff)
            && !energies.IsCoarserCopy(original, copy)
            && energies.IsSum(copy, [original])
        );

    private List<RawSeries> WithoutParts(List<RawSeries> series)
    {
        if (
            series.Count > 2
            && series.Find(one => energies.IsSum(one, series.Where(other => other != one))) is { } total
        )
        {
            _findings.Note(new SeriesIsSum(total.Name), Ground.Proved);
            return [total];
        }

        return series.FindAll(one => one.Name.Says(Concept.Total)) is [_, ..] totals ? totals : series;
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
        bool areAlike = names.DistinctBy(Vocabulary.Stem).Count() == 1;
        bool areCalledParts = areAlike && names.TrueForAll(name => name.Says(Concept.Tariff));
        bool takeTurns = energies.TakeTurns(series);
        bool areSurelyElectricity = series.TrueForAll(one =>
            one.Category.Length == 0 || one.Role != Role.Net || one.Unit is not null
        );
        if (takeTurns && areAlike)
        {
            _findings.Note(new SeriesTakeTurns(names), Ground.Proved);
        }
        else if (areCalledParts && names.TrueForAll(name => name.Says(Concept.Phase)))
        {
            _findings.Note(new SeriesArePhases(names), Ground.Said);
        }
        else if (areCalledParts || (takeTurns && areSurelyElectricity))
        {
            _findings.Assume(new SeriesAddedUp(names), new NameOneAlone());
        }
        else
        {
            return false;
        }

        return true;
    }
}
