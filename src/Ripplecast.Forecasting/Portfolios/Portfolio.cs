using NodaTime;
using Ripplecast.Forecasting.Calendars;
using Ripplecast.Forecasting.Errors;
using Ripplecast.Forecasting.Models;

namespace Ripplecast.Forecasting.Portfolios;

/// <summary>
/// Forecasts the total of many meters, in memory that does not grow with their number. The mean adds up the meters'
/// forecasts, so meters may be new or late. The band comes from the past errors of that sum.
/// </summary>
public sealed class Portfolio
{
    /// <summary>The total's errors are learnt from hours that this share of its meters have.</summary>
    private const double LeastShare = 0.5;

    private readonly Lock _lock = new();
    private readonly PortfolioSetup _setup;
    private readonly Reconciler _reconciler;
    private readonly ErrorHistory _errors = new();
    private readonly double[] _loadsKw = new double[ErrorHistory.Hours];
    private readonly LoadParts[] _parts;
    private readonly WeatherSpread[] _weatherSpreads;
    private double _floorKw;
    private int _warmingUp;

    /// <param name="calendar">The calendar of all meters.</param>
    /// <param name="options">The options of all meters.</param>
    /// <param name="weatherError">The error of the weather ahead.</param>
    /// <param name="origin">The first hour's start.</param>
    /// <param name="horizon">How many hours.</param>
    public Portfolio(
        SiteCalendar calendar,
        ForecastOptions options,
        WeatherError weatherError,
        Instant origin,
        int horizon
    )
        : this(new PortfolioSetup(calendar, options, weatherError, origin, horizon)) { }

    internal Portfolio(PortfolioSetup setup)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(setup.Horizon);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(setup.Horizon, Forecaster.LongestHorizon);
        _setup = setup;
        _reconciler = new Reconciler(setup);
        _parts = new LoadParts[setup.Horizon];
        _weatherSpreads = new WeatherSpread[setup.Horizon];
    }

    /// <summary>A meter has left if its last load is older than the portfolio's newest by more than this.</summary>
    public static Duration LeftAfter { get; } = Duration.FromDays(7);

    /// <summary>How many meters count in the total.</summary>
    public int Meters { get; private set; }

    /// <summary>Forecasts a meter and adds it to the total. Several threads may call this at once.</summary>
    /// <param name="hours">The meter's record, oldest first. From the origin on, only its weather is read.</param>
    /// <returns>The meter's own forecast; null if it has no load before the origin, and so does not count.</returns>
    public Forecast? Add(IReadOnlyList<LoadHour> hours)
    {
        if (MeterRun.Of(hours, _setup) is not { } run)
        {
            return null;
        }

        Add(run, hours);
        return run.Forecast;
    }

    /// <summary>Forecasts the total of the meters that have been added.</summary>
    /// <exception cref="InvalidOperationException">No meter counts.</exception>
    public Forecast Forecast()
    {
        if (Meters == 0)
        {
            throw new InvalidOperationException("No meter has load before the origin.");
        }

        var reconciliation = _reconciler.Reconcile();
        var errors = LearnErrors(reconciliation.PastKw);
        var bands = errors.Bands();
        var hours = new Hour[_setup.Horizon];
        var forecast = new ForecastHour[hours.Length];
        for (int i = 0; i < hours.Length; i++)
        {
            hours[i] = HourAt(ErrorHistory.Hours + i);
            var parts = _parts[i] with { Level = _parts[i].Level + reconciliation.AheadKw[i] };
            var band = bands.At(hours[i], parts.Total);
            forecast[i] = new ForecastHour(
                _setup.StartOf(ErrorHistory.Hours + i),
                parts,
                band with
                {
                    ScaleKw = _weatherSpreads[i].Widen(band.ScaleKw),
                },
                LoadRange.Above(_floorKw),
                _weatherSpreads[i]
            )
            {
                UsualErrorKw = band.ScaleKw,
            };
        }

        string[] notes =
            _warmingUp == 0
                ? []
                : [$"Meters with less than a week of load have a rough forecast: {_warmingUp} of {Meters}."];
        var paths = errors.Paths(hours[0]);
        return new Forecast(
            _setup.Origin,
            forecast,
            paths.Days(hours, forecast),
            IsWarmingUp: 2 * _warmingUp > Meters,
            notes
        )
        {
            Paths = paths,
        };
    }

    internal void Add(MeterRun run, IReadOnlyList<LoadHour> hours)
    {
        lock (_lock)
        {
            Meters++;
            _warmingUp += run.Forecast.IsWarmingUp ? 1 : 0;
            _floorKw = Math.Min(_floorKw, run.Forecast.Hours[0].FloorKw);
            _errors.Add(run.ErrorsKw);
            _reconciler.Add(run, hours);
            AddLoads(run);
            foreach (var (i, hour) in run.Forecast.Hours.Index())
            {
                _parts[i] = _parts[i].Plus(hour.Parts);
                _weatherSpreads[i] = _weatherSpreads[i].Plus(hour.WeatherSpread);
            }
        }
    }

    /// <summary>Before its first load a meter adds its mean, so that the total's level stays the present one.</summary>
    private void AddLoads(MeterRun run)
    {
        double meanKw = run.Forecast.Hours.Average(hour => hour.Mean);
        for (int hour = 0; hour < _loadsKw.Length; hour++)
        {
            _loadsKw[hour] += float.IsNaN(run.LoadsKw[hour]) ? meanKw : run.LoadsKw[hour];
        }
    }

    private ErrorModel LearnErrors(double[] shiftsKw)
    {
        var errors = new ErrorModel(ErrorHistory.Hours / Hour.PerWeek);
        var wellCovered = Enumerable
            .Range(0, ErrorHistory.Hours)
            .Where(hour => _errors.Share(hour, lead: 0) >= LeastShare);
        Span<double> predictions = stackalloc double[Leads.Count];

        // The error model needs one load at least, from which it guesses the first errors.
        foreach (int hour in wellCovered.DefaultIfEmpty(ErrorHistory.Hours - 1))
        {
            for (int lead = 0; lead < Leads.Count; lead++)
            {
                predictions[lead] =
                    _errors.Share(hour, lead) >= LeastShare
                        ? _loadsKw[hour] - _errors.ErrorKw(hour, lead) + shiftsKw[hour * Leads.Count + lead]
                        : double.NaN;
            }

            errors.Learn(HourAt(hour), _loadsKw[hour], predictions);
        }

        return errors;
    }

    /// <summary>The index starts after the longest lead, so that every hour has an origin at each lead.</summary>
    private Hour HourAt(int historyHour) =>
        _setup.Calendar.HourAt(_setup.StartOf(historyHour), Leads.Longest + 1 + historyHour) with
        {
            Week = WorkWeek.Usual,
        };
}
