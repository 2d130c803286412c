using Ripplecast.Forecasting.Calendars;

namespace Ripplecast.Forecasting.Models.Auto;

/// <summary>A summary of the load up to one hour, in kW.</summary>
internal struct OriginState
{
    /// <summary>The hour's index; 0 if it was not learnt.</summary>
    public int Index;

    /// <summary>The slow regression's residuals, smoothed over ever longer times.</summary>
    public float Last,
        BeforeLast,
        Hours,
        HalfDay,
        Days,
        Week;

    /// <summary>The fast regression's residuals, smoothed over a day.</summary>
    public float FastDay;

    /// <summary>
    /// The residuals weighted by the hour's height above the mean. They are positive when the peaks have grown.
    /// </summary>
    public float ShapedDay,
        ShapedWeek;

    /// <summary>The residuals against the four-week mean of the same hour.</summary>
    public float ProfileDay;

    /// <summary>The last load, the mean load, and the usual distance of the expected load from the mean.</summary>
    public float LoadKw,
        MeanKw,
        SwingKw;

    /// <summary>
    /// How far the load usually is from the week's mean at the same hour: the unit in which meters are compared.
    /// </summary>
    public float NoiseKw;

    /// <summary>
    /// Three differences: the last hour minus the same hour a day before, and the last day's mean minus that of the day
    /// before and of a week before.
    /// </summary>
    public float HourOnDay,
        DayOnDay,
        DayOnWeek;

    /// <summary>
    /// The usual load of the quietest hour of the day. It estimates a building's load on a day off that has not been
    /// seen yet.
    /// </summary>
    public float BaseKw;

    /// <summary>See <see cref="RecentDays.DaytimeKw"/>.</summary>
    public float DaytimeKw;

    /// <summary>
    /// The ratio of the load to <see cref="TypicalDay"/>'s shape, over the hours that have been seen.
    /// </summary>
    public float TypicalScaleKw;
}

/// <summary>
/// The state at each of the last days' hours, so that every lead can learn from what was known at its origin.
/// </summary>
internal sealed class OriginHistory
{
    private const double MeanRate = 1.0 / 500;

    /// <summary>The lowest noise as a share of the mean load. It prevents a division by zero.</summary>
    private const float LeastNoiseShare = 1e-4f;

    /// <summary>The limit for an hour's height above the mean, in units of the usual swing.</summary>
    private const float HighestShape = 3;

    private readonly OriginState[] _states = new OriginState[Leads.Longest + 1];
    private Ewma _mean = new(MeanRate),
        _swing = new(MeanRate),
        _noise = new(MeanRate);
    private Ewma _weekKw = new(1.0 / Hour.PerWeek),
        _weekShape = new(1.0 / Hour.PerWeek);
    private int _latest;

    public ref readonly OriginState Latest => ref _states[_latest % _states.Length];

    /// <summary>Empty if that hour was a gap.</summary>
    public ReadOnlySpan<OriginState> At(long index) =>
        index > 0 && _states[index % _states.Length].Index == index
            ? _states.AsSpan((int)(index % _states.Length), 1)
            : [];

    public void Add(in Hour hour, in Outcome outcome, RecentDays recent)
    {
        var old = Latest;
        float residual = outcome.LimitedKw - outcome.SlowKw;
        _mean.Add(outcome.LimitedKw);
        _swing.Add(Math.Abs(outcome.SlowKw - _mean.Value));
        _noise.Add(Math.Abs(outcome.LoadKw - (float.IsNaN(outcome.Mean7Kw) ? _mean.Value : outcome.Mean7Kw)));
        _weekKw.Add(outcome.LoadKw);
        _weekShape.Add(TypicalDay.ShapeAt(hour.OfDay));
        float noiseKw = (float)(_noise.Value + LeastNoiseShare * Math.Abs(_mean.Value)) + 1e-9f;
        float swingKw = (float)_swing.Value + 0.3f * noiseKw;
        float shaped =
            residual * Math.Clamp((float)(outcome.SlowKw - _mean.Value) / swingKw, -HighestShape, HighestShape);

        // Over a gap each mean fades as if the missing residuals had been 0.
        long missed = Math.Max(0, hour.Index - old.Index - 1);
        float loadKw = outcome.LoadKw;
        float Follow(float mean, float hours, float value) =>
            mean * (missed == 0 ? 1 - 1 / hours : MathF.Pow(1 - 1 / hours, missed + 1)) + value / hours;
        float Rise(float fromKw) => float.IsNaN(fromKw) ? 0 : loadKw - fromKw;

        _latest = (int)hour.Index;
        _states[_latest % _states.Length] = new OriginState
        {
            Index = _latest,
            Last = residual,
            BeforeLast = missed == 0 ? old.Last : residual,
            Hours = Follow(old.Hours, 3, residual),
            HalfDay = Follow(old.HalfDay, 10, residual),
            Days = Follow(old.Days, 36, residual),
            Week = Follow(old.Week, 150, residual),
            FastDay = Follow(old.FastDay, 20, outcome.LimitedKw - outcome.FastKw),
            ShapedDay = Follow(old.ShapedDay, 20, shaped),
            ShapedWeek = Follow(old.ShapedWeek, 100, shaped),
            ProfileDay = Follow(old.ProfileDay, 24, Rise(outcome.Like28Kw)),
            LoadKw = loadKw,
            MeanKw = (float)_mean.Value,
            SwingKw = swingKw,
            NoiseKw = noiseKw,
            HourOnDay = Rise(outcome.YesterdayKw),
            DayOnDay = Follow(old.DayOnDay, 36, Rise(outcome.YesterdayKw)),
            DayOnWeek = Follow(old.DayOnWeek, 24, Rise(outcome.WeekAgoKw)),
            BaseKw = recent.BaseKw,
            DaytimeKw = recent.DaytimeKw,
            TypicalScaleKw = (float)(_weekKw.Value / _weekShape.Value),
        };
    }
}

/// <summary>An hour's load with the predictions that were made an hour before. Unknown values are NaN.</summary>
/// <param name="LoadKw">The measured load.</param>
/// <param name="LimitedKw">The load after outliers are limited.</param>
/// <param name="SlowKw">The slow regression's prediction.</param>
/// <param name="FastKw">The sum of the slow and the fast regression's predictions.</param>
internal readonly record struct Outcome(float LoadKw, float LimitedKw, float SlowKw, float FastKw)
{
    public float YesterdayKw { get; init; } = float.NaN;

    public float Mean7Kw { get; init; } = float.NaN;

    public float Like28Kw { get; init; } = float.NaN;

    public float WeekAgoKw { get; init; } = float.NaN;
}
