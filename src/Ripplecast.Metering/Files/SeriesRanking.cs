using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Files;

/// <summary>Scores the candidates for one direction of a meter, and asks the user if the best two are close.</summary>
/// <param name="option">The option by which the user names this direction's series.</param>
internal sealed class SeriesRanking(ReadOption option, SeriesEnergies energies, Evidence evidence)
{
    /// <summary>A series with a smaller share of another's days covers much less than that one.</summary>
    public const double LeastShareOfDays = 0.75;

    /// <summary>Series whose energies differ by more than this factor measure different things.</summary>
    private const double MostRatioOfAlike = 2;

    private static readonly Clue _coversMuchLessTime = new(-500);
    private static readonly Clue _isContainedInAnother = new(-300);
    private static readonly Clue _isThePlainLoad = new(200);
    private static readonly Clue _staysInsideTheHouse = new(-100);
    private static readonly Clue _namesTheDirection = new(80);
    private static readonly Clue _namesTheGrid = new(40);

    /// <summary>Energy is what the meter counted. Power may have been sampled.</summary>
    private static readonly Clue _isEnergy = new(20);

    /// <summary>A counter is often rounded more coarsely than the intervals beside it.</summary>
    private static readonly Clue _isCounterBesideIntervals = new(-10);

    /// <exception cref="InputException">Several candidates are about as likely.</exception>
    public List<RawSeries> Best(List<RawSeries> pool)
    {
        if (pool.Count <= 1)
        {
            return pool;
        }

        // A format's registers never hold the same energy twice, so each register counts once.
        if (pool.TrueForAll(one => one.Register is not null) && pool.DistinctBy(one => one.Register).Count() > 1)
        {
            return [.. pool.GroupBy(one => one.Register).SelectMany(register => Best([.. register]))];
        }

        var board = Weigh(pool);
        var favourite = Winner(board);
        int fullDays = FullDaysOf(pool);
        board.Count(_coversMuchLessTime, candidate =>
            energies.DaysOf(candidate.Series) is > 0 and var days && days < LeastShareOfDays * fullDays
        );
        evidence.Add(Winner(board).Findings);
        if (board.Best != favourite)
        {
            ExplainFuller(board.Best, favourite);
        }

        return board.Best.Series;
    }

    public InputException Question(Notice question, IEnumerable<RawSeries> answers) =>
        ChoiceNeeded.Refusal(question, answers.Select(one => energies.ChoiceOf(one, option)));

    /// <summary>The clues that a series' own name, unit and values give.</summary>
    private static IEnumerable<Clue> CluesOf(RawSeries series, List<RawSeries> pool)
    {
        // Our own export has both 'load' and 'import_kwh'. In any other file, a 'load' column is the whole load.
        bool isOwnExport = pool.Exists(other => other.Column == "import_kwh");
        bool isCounterBesideIntervals =
            series.LooksLikeCounter() == true
            && pool.Exists(other =>
                other.Role == series.Role
                && other.Unit?.IsEnergy == series.Unit?.IsEnergy
                && other.LooksLikeCounter() == false
            );
        (Clue Clue, bool IsPresent)[] clues =
        [
            (_isThePlainLoad, series.IsPlainLoad && !isOwnExport),
            (_staysInsideTheHouse, series.Name.Says(Concept.Inside)),
            (_namesTheDirection, series.Role is Role.Import or Role.Export),
            (_namesTheGrid, series.Name.Says(Concept.Grid)),
            (_isEnergy, series.Unit?.IsEnergy == true),
            (_isCounterBesideIntervals, isCounterBesideIntervals),
        ];
        return clues.Where(one => one.IsPresent).Select(one => one.Clue);
    }

    private Candidate Winner(Scoreboard<Candidate> board) =>
        board.IsClose
            ? throw Question(new WhichSeries(), board.Contenders.SelectMany(candidate => candidate.Series).Distinct())
            : board.Best;

    private Scoreboard<Candidate> Weigh(List<RawSeries> pool)
    {
        var cluesOf = pool.ToDictionary(series => series, series => CluesOf(series, pool).ToList());
        var candidates = pool.GroupBy(series => cluesOf[series].Sum(clue => clue.Points))
            .SelectMany(similar => new SeriesCandidates(energies).Among([.. similar]))
            .ToList();
        var board = new Scoreboard<Candidate>(candidates);
        board.Count(_isContainedInAnother, candidate => candidate.IsContained);
        foreach (var candidate in candidates)
        {
            foreach (var clue in cluesOf[candidate.Series[0]])
            {
                board.Count(clue, candidate, isPresent: true);
            }
        }

        return board;
    }

    /// <summary>The most days that a series could give as hours of the meter's load.</summary>
    private int FullDaysOf(List<RawSeries> pool) =>
        pool.Exists(series => series.IsPlainLoad)
            ? 0
            : pool.Where(series =>
                    !series.Name.Says(Concept.Inside) && SeriesEnergies.SpacingMs(series) <= HourGrid.HourMs
                )
                .Select(series => energies.DaysOf([series]))
                .DefaultIfEmpty()
                .Max();

    /// <summary>A longer series may stand in for a better named one only if both measure about the same.</summary>
    private void ExplainFuller(Candidate fuller, Candidate favourite)
    {
        int days = energies.DaysOf(favourite.Series);
        int fullerDays = energies.DaysOf(fuller.Series);
        if (energies.RatioOnCommonHours(favourite.Series, fuller.Series) > MostRatioOfAlike)
        {
            throw Question(
                new SeriesIsShort(favourite.Names, days, fullerDays),
                [.. favourite.Series, .. fuller.Series]
            );
        }

        evidence.Assume(
            new FullerSeriesRead(fuller.Names, favourite.Names, days, fullerDays),
            new NameItInstead(option.Key)
        );
    }
}
