using NodaTime;
using Ripplecast.Forecasting.Calendars;
using Ripplecast.Forecasting.Errors;
using Ripplecast.Forecasting.Models;
using Ripplecast.Forecasting.Models.Auto;
using Ripplecast.Forecasting.Relays;

namespace Ripplecast.Forecasting;

/// <summary>Learns one meter hour by hour, in fixed memory, and forecasts it. Forecasting never changes what is learnt.</summary>
public sealed class Forecaster
{
    /// <summary>The longest horizon, in hours.</summary>
    public const int LongestHorizon = 366 * Hour.PerDay;

    private readonly SiteCalendar _calendar;
    private readonly ForecastOptions _options;
    private readonly ILoadModel _model;
    private readonly ErrorModel _errors = new();
    private readonly DailyErrors _dailyErrors = new();
    private readonly RelayInputs _relays = new();
    private readonly StuckMeterGuard _guard = new();
    private Instant _first;
    private Hour? _lastSeen;
    private long _lastLearntIndex;
    private bool _hasTemperature;
    private double _lowestKw;

    /// <summary>Starts with nothing learnt.</summary>
    public Forecaster(SiteCalendar calendar, ForecastOptions? options = null)
    {
        (_calendar, _options) = (calendar, options ?? new ForecastOptions());
        _model = _options.Model switch
        {
            ModelKind.Auto => new AutoModel(),
            ModelKind.SeasonalNaive => new SeasonalNaive(),
            ModelKind.DoubleSeasonal => new SeasonalFactors(hasMonths: false),
            ModelKind.TripleSeasonal => new SeasonalFactors(hasMonths: true),
            ModelKind.Fourier => new FourierModel(),
            ModelKind.HoltWinters => new HoltWinters(),
            _ => throw new ArgumentOutOfRangeException(nameof(options)),
        };
    }

    /// <summary>How many hours of load have been learnt. A forecast needs at least one.</summary>
    public int HoursLearnt { get; private set; }

    /// <summary>The load behind each relay; 0 while none can be made out.</summary>
    public IReadOnlyDictionary<string, double> RelayKw => _relays.Kw;

    /// <summary>Gives a relay's load as measured elsewhere, in place of the estimate from hours; null goes back to that.</summary>
    public void SetRelayKw(string relay, double? kw) => _relays[relay].MeasuredKw = kw;

    /// <summary>Learns an hour. Hours may be left out, and are then gaps.</summary>
    /// <exception cref="ArgumentException">It is not later than the one before.</exception>
    public void Learn(LoadHour known)
    {
        _first = _lastSeen is null ? known.Start : _first;
        var hour = HourAt(known.Start, known.TemperatureC);
        if (hour.Index <= _lastSeen?.Index)
        {
            throw new ArgumentException($"Hours must be learnt in order, and {known.Start} is not after the last.", nameof(known));
        }

        _lastSeen = hour;
        _hasTemperature |= !double.IsNaN(hour.TemperatureC) && _options.Model == ModelKind.Auto;
        double loadKw = double.IsFinite(known.LoadKw) && !IsExcluded(known.Start) && _guard.Admits(known.LoadKw)
            ? known.LoadKw
            : double.NaN;
        Span<double> claims = stackalloc double[Leads.Count], relayClaims = stackalloc double[Leads.Count];
        _model.Learn(hour, loadKw - _relays.Learn(hour, known.RelayShares, loadKw, relayClaims), claims);
        if (double.IsNaN(loadKw))
        {
            return;
        }

        (HoursLearnt, _lastLearntIndex) = (HoursLearnt + 1, hour.Index);
        _lowestKw = loadKw < 0 ? double.NegativeInfinity : _lowestKw;
        for (int lead = 0; lead < Leads.Count; lead++)
        {
            claims[lead] = Math.Max(_lowestKw, claims[lead] + relayClaims[lead]);
        }

        _errors.Learn(hour, loadKw, claims);
        _dailyErrors.Learn(hour, loadKw, claims);
    }

    /// <summary>Forecasts the hours from an origin on.</summary>
    /// <param name="origin">The first hour's start, after the last hour that was learnt.</param>
    /// <param name="horizon">How many hours.</param>
    /// <param name="temperatureC">The weather forecast: an hour's temperature by its start, or NaN.</param>
    /// <exception cref="InvalidOperationException">Nothing has been learnt.</exception>
    public Forecast Forecast(Instant origin, int horizon, Func<Instant, double>? temperatureC = null)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(horizon);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(horizon, LongestHorizon);
        if (HoursLearnt == 0 || _lastSeen is not { } last)
        {
            throw new InvalidOperationException("No hour of load has been learnt yet.");
        }

        ArgumentOutOfRangeException.ThrowIfLessThanOrEqual(HourAt(origin, double.NaN).Index, last.Index, nameof(origin));
        var hours = new Hour[horizon];
        for (int i = 0; i < horizon; i++)
        {
            var start = origin + Duration.FromHours(i);
            hours[i] = HourAt(start, temperatureC?.Invoke(start) ?? double.NaN);
        }

        var parts = new LoadParts[horizon];
        double weatherSpreadKw = _model.Predict(hours, parts);
        for (int i = 0; i < horizon; i++)
        {
            parts[i] = _relays.AddTo(parts[i], hours[i], last.LocalIndex);
        }

        var bands = _errors.Bands(hours, parts);
        var forecast = new ForecastHour[horizon];
        int unknownRun = 0, withoutWeather = 0;
        for (int i = 0; i < horizon; i++)
        {
            // The errors were learnt with the weather known. Without it they grow, the longer it has been missing.
            unknownRun = _hasTemperature && double.IsNaN(hours[i].TemperatureC) ? unknownRun + 1 : 0;
            withoutWeather += Math.Sign(unknownRun);
            double addedKw = 0.8 * weatherSpreadKw * unknownRun / (unknownRun + 12.0);
            var band = bands[i] with { ScaleKw = double.Hypot(bands[i].ScaleKw, addedKw) };
            forecast[i] = new ForecastHour(origin + Duration.FromHours(i), parts[i], band, _lowestKw);
        }

        bool isWarmingUp = HoursLearnt < Hour.PerWeek;
        return new Forecast(
            origin,
            forecast,
            Days(hours, forecast),
            isWarmingUp,
            [.. Notes(isWarmingUp, hours[0].Index - _lastLearntIndex - 1, withoutWeather, horizon)]);
    }

    private Hour HourAt(Instant start, double temperatureC) => _calendar.HourAt(
        start, 1 + (long)Math.Round((start - _first).TotalHours), temperatureC is > -90 and < 70 ? temperatureC : double.NaN);

    private bool IsExcluded(Instant start)
    {
        for (int i = 0; i < _options.Excluded.Count; i++)
        {
            if (_options.Excluded[i].Contains(start))
            {
                return true;
            }
        }

        return false;
    }

    private List<ForecastDay> Days(Hour[] hours, ForecastHour[] forecast)
    {
        var days = new List<ForecastDay>();
        for (int first = 0, end = 1; end <= hours.Length; end++)
        {
            if (end == hours.Length || hours[end].Day.Date != hours[first].Day.Date)
            {
                days.Add(_dailyErrors.Total(
                    hours[first].Day, forecast.AsSpan(first..end), hours[(first + end) / 2].Index - _lastLearntIndex, _lowestKw));
                first = end;
            }
        }

        return days;
    }

    private IEnumerable<string> Notes(bool isWarmingUp, long missingHours, int withoutWeather, int horizon)
    {
        if (isWarmingUp)
        {
            yield return $"Warming up: the forecast is rough until a week is learnt, and {HoursLearnt} hours are.";
        }

        if (_guard.IsStuck)
        {
            yield return "The meter seems stuck: it repeats one value, which is not learnt from.";
        }
        else if (missingHours >= Hour.PerDay)
        {
            yield return $"The last {missingHours} hours before the forecast are missing.";
        }

        if (withoutWeather > 0)
        {
            yield return $"Forecast without weather for {withoutWeather} of {horizon} hours: the usual temperatures stand in.";
        }
    }
}
