using NodaTime;
using Ripplecast.Forecasting.Errors;

namespace Ripplecast.Forecasting;

/// <summary>The load that is expected from an origin on.</summary>
/// <param name="Origin">The first hour's start.</param>
/// <param name="Hours">Each hour.</param>
/// <param name="Days">The energy of each local day, or of the part of it that is forecast.</param>
/// <param name="IsWarmingUp">Less than a week has been learnt, so the forecast is rough.</param>
/// <param name="Notes">What its reader should know, in plain words.</param>
public sealed record Forecast(
    Instant Origin,
    IReadOnlyList<ForecastHour> Hours,
    IReadOnlyList<ForecastDay> Days,
    bool IsWarmingUp,
    IReadOnlyList<string> Notes
)
{
    /// <summary>The forecaster's own notes as data, in the order of <see cref="Notes"/>.</summary>
    public IReadOnlyList<Caveat> Caveats { get; init; } = [];

    internal LoadPaths Paths { get; init; } = LoadPaths.WithoutErrors;

    /// <summary>Returns this forecast with other means. Each band keeps its width, and moves with its mean.</summary>
    /// <param name="meansKw">One mean for each hour.</param>
    /// <param name="zone">The zone of the days.</param>
    public Forecast WithMeans(IReadOnlyList<double> meansKw, DateTimeZone zone)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(meansKw.Count, Hours.Count);
        List<ForecastHour> hours = [.. Hours.Zip(meansKw, (hour, meanKw) => hour.WithMean(meanKw))];
        var byDay = hours.ToLookup(hour => hour.Time.InZone(zone).Date);
        ForecastDay Moved(ForecastDay day)
        {
            double meanKwh = byDay[day.Date].Sum(hour => hour.Mean);
            double floorKwh = byDay[day.Date].Sum(hour => hour.FloorKw);
            double shiftKwh = meanKwh - day.MeanKwh;
            return new ForecastDay(
                day.Date,
                day.Hours,
                meanKwh,
                Math.Max(floorKwh, day.P10Kwh + shiftKwh),
                day.P90Kwh + shiftKwh
            );
        }

        return this with
        {
            Hours = hours,
            Days = [.. Days.Select(Moved)],
        };
    }
}

/// <summary>The energy of one local day, with a band from the paths that the load may take.</summary>
/// <param name="Date">The day.</param>
/// <param name="Hours">How many of its hours are counted.</param>
/// <param name="MeanKwh">The expected energy.</param>
/// <param name="P10Kwh">The energy is below this one time in ten.</param>
/// <param name="P90Kwh">The energy is above this one time in ten.</param>
public sealed record ForecastDay(LocalDate Date, int Hours, double MeanKwh, double P10Kwh, double P90Kwh);

/// <summary>The parts that add up to an hour's mean, in kW.</summary>
/// <param name="Level">The usual load, and how the recent past has moved it.</param>
/// <param name="Calendar">The effect of hour, weekday, holiday and season.</param>
/// <param name="Weather">The effect of unusual temperature and sunshine.</param>
/// <param name="Relays">The load behind the relays that are expected to be on.</param>
public readonly record struct LoadParts(double Level, double Calendar, double Weather = 0, double Relays = 0)
{
    /// <summary>Their sum.</summary>
    public double Total => Level + Calendar + Weather + Relays;

    internal LoadParts Plus(LoadParts other) =>
        new(Level + other.Level, Calendar + other.Calendar, Weather + other.Weather, Relays + other.Relays);
}

/// <summary>The distribution of one hour's mean load, in kW.</summary>
public sealed class ForecastHour
{
    private readonly ErrorBand _band;

    internal ForecastHour(
        Instant time,
        LoadParts parts,
        ErrorBand band,
        LoadRange range,
        WeatherSpread spread = default
    )
    {
        WeatherSpread = spread;
        UsualErrorKw = band.ScaleKw;
        _band = band;
        Range = range;
        Time = time;
        Mean = range.Compress(parts.Total);
        Parts = parts with { Level = parts.Level + Mean - parts.Total };
    }

    private ForecastHour(ForecastHour hour, Instant time, double offsetKw)
    {
        _band = hour._band;
        Range = hour.Range.With(Math.Max(hour.Range.FloorKw, hour.Mean + offsetKw));
        Time = time;
        Mean = hour.Mean + offsetKw;
        Parts = hour.Parts with { Calendar = hour.Parts.Calendar + offsetKw };
    }

    /// <summary>The hour's start.</summary>
    public Instant Time { get; }

    /// <summary>
    /// The expected load. Means add up to the right energy, whereas a house's medians add up to too little.
    /// </summary>
    public double Mean { get; }

    /// <summary>The parts that add up to the mean.</summary>
    public LoadParts Parts { get; }

    /// <summary>The part of the band that comes from uncertain weather.</summary>
    internal WeatherSpread WeatherSpread { get; }

    internal LoadRange Range { get; }

    /// <summary>The part of the expected error that behaves like the model's past errors.</summary>
    internal double UsualErrorKw { get; init; }

    /// <summary>
    /// The standard deviation of the part that has no precedent, such as a new habit. It lasts for days.
    /// </summary>
    internal double LastingDeviationKw
    {
        get
        {
            double explainedKw = WeatherSpread.Widen(UsualErrorKw);
            return Math.Sqrt(Math.Max(0, _band.ScaleKw * _band.ScaleKw - explainedKw * explainedKw))
                / ErrorBand.ErrorPerDeviation;
        }
    }

    /// <summary>The lowest possible load.</summary>
    internal double FloorKw => Range.FloorKw;

    /// <summary>
    /// A step within this hour. Its mean and band are shifted by an offset from a <see cref="QuarterPattern"/>.
    /// </summary>
    public ForecastHour Step(Instant start, double offsetKw) => new(this, start, offsetKw);

    /// <summary>
    /// The load that is not exceeded with the given probability. It never falls as the probability rises.
    /// </summary>
    public double Quantile(double level) =>
        level is > 0 and < 1
            ? Range.Compress(Mean + _band.Quantile(level))
            : throw new ArgumentOutOfRangeException(nameof(level), level, "A quantile's level lies between 0 and 1.");

    /// <summary>A step with a band of its own. </summary>
    /// <param name="errorKw">The mean absolute error of the offset.</param>
    /// <param name="steps">The range of the meter's past steps, which reaches beyond that of whole hours.</param>
    internal ForecastHour Step(Instant start, double offsetKw, double errorKw, LoadRange steps) =>
        errorKw == 0
            ? Step(start, offsetKw)
            : new ForecastHour(
                start,
                Parts with
                {
                    Calendar = Parts.Calendar + offsetKw,
                },
                _band with
                {
                    StepErrorKw = errorKw,
                },
                Range.Union(steps).With(Math.Max(FloorKw, Mean + offsetKw)) with
                {
                    IsOfSteps = true,
                }
            );

    internal ForecastHour WithMean(double meanKw) =>
        new(
            Time,
            Parts with
            {
                Level = Parts.Level + meanKw - Mean,
            },
            _band,
            LoadRange.Above(meanKw < 0 ? double.NegativeInfinity : FloorKw),
            WeatherSpread
        )
        {
            UsualErrorKw = UsualErrorKw,
        };
}
