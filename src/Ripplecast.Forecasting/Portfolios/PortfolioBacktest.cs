using NodaTime;
using Ripplecast.Forecasting.Calendars;

namespace Ripplecast.Forecasting.Portfolios;

/// <summary>
/// Forecasts the total of many meters from several origins. Each meter is learnt once for all of them.
/// </summary>
public sealed class PortfolioBacktest
{
    /// <summary>
    /// An hour is scored unless the meters that lack it have more than this share of its expected load.
    /// </summary>
    private const double MostMissingShare = 0.05;

    private readonly List<Round> _rounds;

    /// <param name="calendar">The calendar of all meters.</param>
    /// <param name="options">The options of all meters.</param>
    /// <param name="origins">The origins, oldest first. Each takes about 2 MB until the rounds are read.</param>
    /// <param name="horizon">Hours in each forecast.</param>
    /// <param name="weatherAt">
    /// The weather forecast at an origin, and its error; null to use the measured weather.
    /// </param>
    public PortfolioBacktest(
        SiteCalendar calendar,
        ForecastOptions options,
        IEnumerable<Instant> origins,
        int horizon,
        Func<Instant, (Func<Instant, HourWeather> Weather, WeatherError Error)>? weatherAt
    )
    {
        PortfolioSetup SetupAt(Instant origin) =>
            weatherAt?.Invoke(origin) is var (weather, error)
                ? new PortfolioSetup(calendar, options, error, origin, horizon) { Weather = weather }
                : new PortfolioSetup(calendar, options, WeatherError.None, origin, horizon);

        _rounds = [.. origins.Select(origin => new Round(SetupAt(origin)))];
    }

    /// <summary>
    /// Adds a meter to the total of each origin at which it has not left. Several threads may call this at once.
    /// </summary>
    /// <param name="hours">The meter's record, oldest first.</param>
    public void Add(IReadOnlyList<LoadHour> hours)
    {
        var loads = hours.Where(hour => double.IsFinite(hour.LoadKw)).ToList();
        bool IsPresent(Round round) =>
            loads.FindLastIndex(hour => hour.Start < round.Setup.Origin) is >= 0 and var last
            && round.Setup.Origin - loads[last].Start <= Portfolio.LeftAfter;

        var rounds = _rounds.FindAll(IsPresent);
        if (rounds.Count == 0)
        {
            return;
        }

        var loadsKw = loads
            .Where(hour => !rounds[0].Setup.Options.Excluded.Any(period => period.Contains(hour.Start)))
            .ToDictionary(hour => hour.Start, hour => hour.LoadKw);
        var runs = MeterRun.Of(hours, rounds.ConvertAll(round => round.Setup));
        var naiveRuns = MeterRun.Of(
            [.. loads.Select(hour => hour with { RelayShares = null })],
            rounds.ConvertAll(round => round.NaiveSetup)
        );
        foreach (var (round, run, naive) in rounds.Zip(runs, naiveRuns))
        {
            if (run is not null && naive is not null)
            {
                round.Model.Add(run, hours);
                round.Naive.Add(naive, []);
                round.AddActual(run.Forecast, loadsKw);
            }
        }
    }

    /// <summary>
    /// The forecast of each origin that has a meter. The actual load is that of the meters that count at the origin.
    /// One that lacks an hour counts with its own forecast.
    /// </summary>
    public IEnumerable<BacktestRound> Rounds() =>
        _rounds
            .Where(round => round.Model.Meters > 0)
            .Select(round => new BacktestRound(round.Model.Forecast(), round.Naive.Forecast(), round.ActualKw()));

    private sealed class Round
    {
        private readonly Lock _lock = new();
        private readonly (double LoadKw, double SizeKw, double MissingKw)[] _sums;

        public Round(PortfolioSetup setup)
        {
            Setup = setup;
            NaiveSetup = setup with { Options = setup.Options with { Model = ModelKind.SeasonalNaive } };
            Model = new Portfolio(Setup);
            Naive = new Portfolio(NaiveSetup);
            _sums = new (double, double, double)[setup.Horizon];
        }

        public PortfolioSetup Setup { get; }

        public PortfolioSetup NaiveSetup { get; }

        public Portfolio Model { get; }

        public Portfolio Naive { get; }

        public void AddActual(Forecast own, Dictionary<Instant, double> loadsKw)
        {
            lock (_lock)
            {
                foreach (var (i, hour) in own.Hours.Index())
                {
                    bool isKnown = loadsKw.TryGetValue(hour.Time, out double loadKw);
                    _sums[i].LoadKw += isKnown ? loadKw : hour.Mean;
                    _sums[i].SizeKw += Math.Abs(hour.Mean);
                    _sums[i].MissingKw += isKnown ? 0 : Math.Abs(hour.Mean);
                }
            }
        }

        public double[] ActualKw() =>
            Array.ConvertAll(_sums, sum => sum.MissingKw > MostMissingShare * sum.SizeKw ? double.NaN : sum.LoadKw);
    }
}
