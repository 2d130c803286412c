using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Ripplecast.Forecasting.Calendars;

namespace Ripplecast.Forecasting.Models.Auto;

[InlineArray(Regressors.Count)]
internal struct RegressionWeights
{
    private float _first;
}

/// <summary>The state of one hour of the day after one day.</summary>
internal struct HourlyState
{
    public int Index;
    public RegressionWeights Weights;
    public LoadProfile Loads;

    /// <summary>
    /// The slow regression's residuals in kW: the last, and smoothed over all days and over each kind.
    /// </summary>
    public float LastResidual,
        Residual,
        WorkdayResidual,
        DayOffResidual;

    /// <summary>The load that the slow regression has recently attributed to the weather.</summary>
    public float UsualWeatherKw;

    public readonly float SlowKw(ReadOnlySpan<float> regressors) =>
        DecayingRegression.Dot(Weights[..Regressors.SlowCount], regressors);

    /// <summary>What the fast regression adds to the slow one.</summary>
    public readonly float DriftKw(ReadOnlySpan<float> regressors) =>
        DecayingRegression.Dot(Weights[Regressors.SlowCount..], regressors[Regressors.SlowCount..]);

    public readonly float WeatherKw(ReadOnlySpan<float> regressors) =>
        DecayingRegression.Dot(
            Weights[Regressors.CalendarCount..Regressors.SlowCount],
            regressors[Regressors.CalendarCount..]
        );
}

/// <summary>
/// The first stage for one local hour of the day: a slow regression on calendar and weather, and a fast one on its
/// residuals.
/// </summary>
/// <remarks>
/// The last days' states are kept, so that the later stages can learn from what was known at any lead.
/// </remarks>
internal sealed class HourlyModel
{
    private const int KeptDays = Leads.Longest / Hour.PerDay;
    private const double SlowHalfLifeDays = 540;
    private const double FastHalfLifeDays = 12;

    /// <summary>The weight of a new day in the smoothed residuals, and in the usual weather.</summary>
    private const float ResidualRate = 0.25f,
        WeatherRate = 0.08f;

    private readonly DecayingRegression _slow = new(Regressors.CalendarCount, SlowHalfLifeDays);
    private readonly DecayingRegression _fast = new(Regressors.FastCount, FastHalfLifeDays);
    private readonly HourlyState[] _states = new HourlyState[KeptDays];
    private readonly float[] _usualWeather = new float[Regressors.SlowCount - Regressors.CalendarCount];
    private int _days;

    public bool IsEmpty => _days == 0;

    public ref readonly HourlyState Latest => ref _states[(_days + KeptDays - 1) % KeptDays];

    /// <summary>The state after the last day that was learnt by an hour's index; empty if there was none.</summary>
    public ReadOnlySpan<HourlyState> AsOf(long index)
    {
        for (int day = _days - 1; day >= Math.Max(0, _days - KeptDays); day--)
        {
            if (_states[day % KeptDays].Index <= index)
            {
                return _states.AsSpan(day % KeptDays, 1);
            }
        }

        return [];
    }

    /// <summary>Adds the weather regressors to the slow regression. They count as 0 in earlier rows.</summary>
    public void AddWeather() => _slow.Widen(Regressors.SlowCount);

    /// <summary>Rewrites what has been learnt as if these had always been the days off.</summary>
    public void Adopt(WorkWeek week)
    {
        _slow.Redefine(
            Regressors.DayOff,
            [.. Enumerable.Range(0, WorkWeek.Days).Where(week.IsDayOff).Select(day => Regressors.FirstWeekday + day)]
        );
        foreach (int interaction in Regressors.OffInteractions)
        {
            _slow.Redefine(interaction, []);
        }

        _fast.Redefine(Regressors.DayOff, []);
    }

    /// <param name="regressors">The hour's regressors.</param>
    /// <param name="loads">The profile that includes this day.</param>
    /// <param name="penaltyFactor">
    /// Scales the penalties, because a noisy load needs more evidence for the same effect.
    /// </param>
    public void Learn(
        in Hour hour,
        ReadOnlySpan<float> regressors,
        double loadKw,
        in LoadProfile loads,
        double penaltyFactor
    )
    {
        var state = Latest;
        float residualKw = IsEmpty ? 0 : (float)loadKw - state.SlowKw(regressors);
        float rate = Math.Max(ResidualRate, 1f / (_days + 1));
        ref float likeResidual = ref hour.IsOff ? ref state.DayOffResidual : ref state.WorkdayResidual;
        likeResidual = float.Lerp(likeResidual, residualKw, ResidualRate);
        state.Residual = float.Lerp(state.Residual, residualKw, rate);
        state.LastResidual = residualKw;
        state.Index = (int)hour.Index;
        state.Loads = loads;

        _slow.Add(regressors, loadKw);
        Solve(_slow, Regressors.SlowPenalties, penaltyFactor, state.Weights);
        _fast.Add(regressors[Regressors.SlowCount..], loadKw - state.SlowKw(regressors));
        Solve(_fast, Regressors.FastPenalties, penaltyFactor, state.Weights[Regressors.SlowCount..]);

        for (int i = 0; i < _usualWeather.Length; i++)
        {
            _usualWeather[i] +=
                (regressors[Regressors.CalendarCount + i] - _usualWeather[i]) * Math.Max(WeatherRate, 1f / (_days + 1));
        }

        state.UsualWeatherKw = DecayingRegression.Dot(_usualWeather, state.Weights[Regressors.CalendarCount..]);
        _states[_days++ % KeptDays] = state;
    }

    private static void Solve(
        DecayingRegression regression,
        ReadOnlySpan<double> penalties,
        double factor,
        Span<float> weights
    )
    {
        Span<double> scaled = stackalloc double[regression.Size];
        TensorPrimitives.Multiply(penalties[..scaled.Length], factor, scaled);
        DecayingRegression.Solve([regression], scaled, stackalloc float[scaled.Length], weights);
    }
}
