using NodaTime;
using Ripplecast.Forecasting.Calendars;
using Ripplecast.Forecasting.Models;
using Ripplecast.Forecasting.Models.Auto;
using Ripplecast.Forecasting.Models.Auto.Blending;
using Ripplecast.Forecasting.Relays;

namespace Ripplecast.Forecasting;

/// <summary>
/// Learns one meter hour by hour, in fixed memory, and forecasts it. Forecasting never changes what is learnt.
/// </summary>
public sealed class Forecaster
{
    /// <summary>The longest horizon, in hours.</summary>
    public const int LongestHorizon = 366 * Hour.PerDay;

    /// <summary>No load counts as unusual until this many hours have been learnt.</summary>
    public const int HoursBeforeEpisodes = 2 * Hour.PerWeek;

    /// <summary>
    /// This many zeros at the start of a record mean that the sensor did not exist yet. A solar plant's night is
    /// shorter.
    /// </summary>
    private const int ZerosBeforeSensor = Hour.PerDay;

    private readonly SiteCalendar _calendar;
    private readonly ForecastOptions _options;
    private readonly Func<ILoadModel> _newModel;
    private readonly RelayInputs _relays = new();
    private readonly StuckMeterDetector _guard = new();
    private Learner _learner;
    private Instant _first;
    private long _lastSeenIndex;
    private long _lastLearntIndex;
    private bool _hasTemperature,
        _hasSun;

    /// <summary>Starts with nothing learnt.</summary>
    public Forecaster(SiteCalendar calendar, ForecastOptions? options = null)
        : this(calendar, options ?? new ForecastOptions(), () => NewModel(options?.Model ?? ModelKind.Auto)) { }

    internal Forecaster(SiteCalendar calendar, ForecastOptions options, Func<ILoadModel> newModel)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(options.ErrorWeeks, 2);
        _calendar = calendar;
        _options = options;
        _newModel = newModel;
        _learner = new Learner(newModel(), _relays, options);
    }

    /// <summary>How many hours of load have been learnt. A forecast needs at least one.</summary>
    public int HoursLearnt { get; private set; }

    /// <summary>The load behind each relay; 0 while none can be detected.</summary>
    public IReadOnlyDictionary<string, double> RelayKw => _relays.Kw;

    /// <summary>The site's days off: Saturday and Sunday, until its load shows others.</summary>
    public IReadOnlyList<IsoDayOfWeek> RestDays =>
        [.. Enumerable.Range(0, WorkWeek.Days).Where(_learner.Week.IsDayOff).Select(day => (IsoDayOfWeek)(day + 1))];

    /// <summary>The latest hundred stretches of unusual load, oldest first. The last one may still grow.</summary>
    public IReadOnlyList<LoadEpisode> Episodes => _learner.Episodes;

    internal SiteCalendar Calendar => _calendar;

    internal ForecastOptions Options => _options;

    /// <summary>
    /// Sets a relay's load as measured elsewhere, in place of the estimate from hours. Null restores the estimate.
    /// </summary>
    public void SetRelayKw(string relay, double? kw) => _relays[relay].MeasuredKw = kw;

    /// <summary>Learns an hour. Hours may be left out, and are then gaps.</summary>
    /// <exception cref="ArgumentException">The hour is not later than the one before.</exception>
    public void Learn(LoadHour known) => Learn(known, stackalloc double[Leads.Count]);

    /// <summary>Learns an hour, and gives what would have been forecast for it at each lead, or NaN.</summary>
    internal void Learn(LoadHour known, Span<double> predictions)
    {
        _first = _lastSeenIndex == 0 ? known.Start : _first;
        var hour = HourAt(known.Start, known.TemperatureC, known.IrradianceWPerM2);
        if (hour.Index <= _lastSeenIndex)
        {
            throw new ArgumentException(
                $"Hours must be learnt in order, and {known.Start} is not after the last.",
                nameof(known)
            );
        }

        _lastSeenIndex = hour.Index;
        _hasTemperature |= !double.IsNaN(hour.TemperatureC) && _options.Model == ModelKind.Auto;
        _hasSun |= !double.IsNaN(hour.Sun) && _options.Model == ModelKind.Auto;
        if (!double.IsFinite(known.LoadKw) || IsExcluded(known.Start))
        {
            _learner.Learn(hour, double.NaN, known.RelayShares, predictions);
        }
        else if (IsAway(hour.Day) && HoursLearnt > 0)
        {
            _learner.LearnAway(hour, known.LoadKw, known.RelayShares, predictions);
            _lastLearntIndex = hour.Index;
        }
        else
        {
            LearnAtHome(hour, known, predictions);
        }
    }

    /// <summary>Forecasts the hours from an origin on.</summary>
    /// <param name="origin">The first hour's start, after the last hour that was learnt.</param>
    /// <param name="horizon">How many hours.</param>
    /// <param name="temperatureC">The weather forecast: an hour's temperature by its start, or NaN.</param>
    /// <exception cref="InvalidOperationException">Nothing has been learnt.</exception>
    public Forecast Forecast(Instant origin, int horizon, Func<Instant, double>? temperatureC = null) =>
        ForecastIn(start => new HourWeather(temperatureC?.Invoke(start) ?? double.NaN, double.NaN), origin, horizon);

    /// <summary>Forecasts the hours from an origin on, with temperature and sunshine that are taken as exact.</summary>
    /// <param name="weather">The weather forecast, by an hour's start.</param>
    /// <param name="origin">The first hour's start, after the last hour that was learnt.</param>
    /// <param name="horizon">How many hours.</param>
    /// <exception cref="InvalidOperationException">Nothing has been learnt.</exception>
    public Forecast ForecastIn(Func<Instant, HourWeather> weather, Instant origin, int horizon) =>
        ForecastIn(weather, WeatherError.None, origin, horizon);

    /// <summary>Forecasts the hours from an origin on, with bands that allow for the error of the weather.</summary>
    /// <param name="weather">The weather forecast, by an hour's start.</param>
    /// <param name="weatherError">The error of that forecast. Its lead counts from the origin.</param>
    /// <param name="origin">The first hour's start, after the last hour that was learnt.</param>
    /// <param name="horizon">How many hours.</param>
    /// <exception cref="InvalidOperationException">Nothing has been learnt.</exception>
    public Forecast ForecastIn(
        Func<Instant, HourWeather> weather,
        WeatherError weatherError,
        Instant origin,
        int horizon
    )
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(horizon);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(horizon, LongestHorizon);
        if (HoursLearnt == 0)
        {
            throw new InvalidOperationException("No hour of load has been learnt yet.");
        }

        var hours = new Hour[horizon];
        for (int i = 0; i < horizon; i++)
        {
            var start = origin + Duration.FromHours(i);
            var (temperatureC, irradianceWPerM2) = weather(start);
            hours[i] = HourAt(start, temperatureC, irradianceWPerM2);
        }

        ArgumentOutOfRangeException.ThrowIfLessThanOrEqual(hours[0].Index, _lastSeenIndex, nameof(origin));
        bool usesWeather = _hasTemperature || _hasSun;
        var forecast = _learner.Forecast(origin, hours, IsAway, usesWeather ? weatherError : WeatherError.None);
        var paths = _learner.Paths(hours[0]);
        List<Caveat> caveats = [.. Caveats(hours)];
        return new Forecast(
            origin,
            forecast,
            paths.Days(hours, forecast),
            HoursLearnt < Hour.PerWeek,
            caveats.ConvertAll(caveat => caveat.Describe(horizon))
        )
        {
            Caveats = caveats,
            Paths = paths,
        };
    }

    private static ILoadModel NewModel(ModelKind kind) =>
        kind switch
        {
            ModelKind.Auto => new AutoModel(BlendNetwork.Trained),
            ModelKind.SeasonalNaive => new SeasonalNaive(),
            ModelKind.DoubleSeasonal => new SeasonalFactors(hasMonths: false),
            ModelKind.TripleSeasonal => new SeasonalFactors(hasMonths: true),
            ModelKind.Fourier => new FourierModel(),
            ModelKind.HoltWinters => new HoltWinters(),
            _ => throw new ArgumentOutOfRangeException(nameof(kind)),
        };

    /// <summary>Works like LINQ's Any, but does not allocate, because it runs for every hour.</summary>
    private static bool Any<TPeriod, TTime>(
        IReadOnlyList<TPeriod> periods,
        TTime time,
        Func<TPeriod, TTime, bool> contains
    )
    {
        for (int i = 0; i < periods.Count; i++)
        {
            if (contains(periods[i], time))
            {
                return true;
            }
        }

        return false;
    }

    private void LearnAtHome(in Hour hour, LoadHour known, Span<double> predictions)
    {
        if (known.LoadKw != 0 && _learner.Range is { LeastKw: 0, MostKw: 0, Hours: >= ZerosBeforeSensor })
        {
            _learner = new Learner(_newModel(), _relays, _options);
            HoursLearnt = 0;
        }

        bool isBelieved = _guard.Admits(known.LoadKw);
        if (!isBelieved)
        {
            _learner.Judge(hour, known.LoadKw);
        }

        _learner.Learn(hour, isBelieved ? known.LoadKw : double.NaN, known.RelayShares, predictions);
        if (isBelieved)
        {
            HoursLearnt++;
            _lastLearntIndex = hour.Index;
        }
    }

    private Hour HourAt(Instant start, double temperatureC, double irradianceWPerM2) =>
        _calendar.HourAt(start, 1 + (long)Math.Round((start - _first).TotalHours)) with
        {
            Start = start,
            TemperatureC = HourWeather.IsTemperature(temperatureC) ? temperatureC : double.NaN,
            Sun = HourWeather.IsIrradiance(irradianceWPerM2) ? Math.Max(0, irradianceWPerM2) / 1000 : double.NaN,
            Week = _learner.Week,
        };

    private bool IsExcluded(Instant start) =>
        Any(_options.Excluded, start, static (period, start) => period.Contains(start));

    private bool IsAway(Day day) => Any(_options.Away, day.Date, static (days, date) => days.Contains(date));

    private IEnumerable<Caveat> Caveats(Hour[] hours)
    {
        if (HoursLearnt < Hour.PerWeek)
        {
            yield return new Caveat(CaveatKind.WarmingUp, HoursLearnt);
        }

        if (_guard.IsStuck)
        {
            yield return new Caveat(CaveatKind.MeterStuck, 0);
        }
        else if (hours[0].Index - _lastLearntIndex - 1 is >= Hour.PerDay and var missingHours)
        {
            yield return new Caveat(CaveatKind.HoursMissing, (int)missingHours);
        }

        if (_learner.IsChangeSuspected)
        {
            yield return new Caveat(CaveatKind.ChangeSuspected, 0);
        }

        if (_options.Away.Count > 0 && hours.Count(hour => IsAway(hour.Day)) is > 0 and var awayHours)
        {
            yield return new Caveat(CaveatKind.Away, awayHours);
        }

        if (_hasTemperature && hours.Count(hour => double.IsNaN(hour.TemperatureC)) is > 0 and var withoutTemperature)
        {
            yield return new Caveat(CaveatKind.WithoutTemperature, withoutTemperature);
        }

        if (_hasSun && hours.Count(hour => double.IsNaN(hour.Sun)) is > 0 and var withoutSun)
        {
            yield return new Caveat(CaveatKind.WithoutSunshine, withoutSun);
        }
    }
}
