using System.Numerics.Tensors;
using Ripplecast.Forecasting.Calendars;

namespace Ripplecast.Forecasting.Models.Auto;

/// <summary>The recent past of one hour of the day, on one kind of day, in kW.</summary>
internal readonly record struct DayProfile(int Days, float Load, float Residual, float LastResidual)
{
    public DayProfile After(float loadKw, float residualKw, float rate) => new(
        Days + 1,
        float.Lerp(Load, loadKw, Math.Max(rate, 1f / (Days + 1))),
        float.Lerp(Residual, residualKw, Math.Max(0.25f, 1f / (Days + 1))),
        residualKw);
}

/// <summary>The profiles of one hour of the day, the usual size of its residual, and its lowest load of the last months.</summary>
internal readonly record struct HourlyProfile(DayProfile AnyDay, DayProfile Workday, DayProfile DayOff, float SpreadKw, float FloorKw)
{
    public HourlyProfile After(bool isOff, float loadKw, float residualKw)
    {
        // A kind of day that has not come yet is taken to be like any.
        var any = AnyDay.After(loadKw, residualKw, 0.15f);
        DayProfile Next(DayProfile kind, bool isToday) =>
            isToday ? kind.After(loadKw, residualKw, 0.25f) : kind.Days > 0 ? kind : kind with { Load = any.Load };
        float spreadKw = float.Lerp(SpreadKw, Math.Abs(residualKw), Math.Max(0.05f, 1f / any.Days));
        return new(
            any,
            Next(Workday, !isOff),
            Next(DayOff, isOff),
            spreadKw,
            any.Days == 1 ? loadKw : Math.Min(loadKw, float.Lerp(FloorKw, loadKw, 0.01f)));
    }
}

/// <summary>All that one hour of the day knew after one day.</summary>
internal sealed class HourlySnapshot
{
    public long Index { get; set; }

    /// <summary>Both regressions' weights in one array, since a fleet has millions of these.</summary>
    public float[] Weights { get; set; } = [];

    public Span<float> Slow => Weights.AsSpan(0, Weights.Length / 2);

    public Span<float> Fast => Weights.AsSpan(Weights.Length / 2);

    public HourlyProfile Profile { get; set; }
}

/// <summary>The first stage for one local hour of the day: a slow and a fast regression on calendar and weather.</summary>
/// <remarks>The last week's states are kept, so that the second stage can learn from what was known at any lead.</remarks>
internal sealed class HourlyModel
{
    private const int KeptDays = 8;
    private const double SlowHalfLifeDays = 540;
    private const double FastHalfLifeDays = 12;
    private const double FastPenaltyShare = 0.6;

    private readonly DecayingRegression _slow = new(Features.CalendarCount, SlowHalfLifeDays);
    private readonly DecayingRegression _fast = new(Features.CalendarCount, FastHalfLifeDays);
    private readonly HourlySnapshot[] _snapshots = [.. Enumerable.Range(0, KeptDays).Select(_ => new HourlySnapshot())];
    private int _days;

    public HourlySnapshot? Latest => AsOf(long.MaxValue);

    /// <summary>The state after the last day that was learnt by an hour's index; null if there was none.</summary>
    public HourlySnapshot? AsOf(long index)
    {
        for (int day = _days - 1; day >= Math.Max(0, _days - KeptDays); day--)
        {
            if (_snapshots[day % KeptDays].Index <= index)
            {
                return _snapshots[day % KeptDays];
            }
        }

        return null;
    }

    /// <summary>The effect of the weather being other than it has lately been at this hour.</summary>
    public double WeatherEffectKw(ReadOnlySpan<float> features)
    {
        var weights = Latest is { } latest ? latest.Slow : [];
        double effect = 0;
        for (int i = Features.CalendarCount; i < weights.Length; i++)
        {
            effect += weights[i] * (features[i] - _fast.Mean(i));
        }

        return effect;
    }

    /// <param name="hour">The hour.</param>
    /// <param name="features">Its regressors.</param>
    /// <param name="loadKw">Its load.</param>
    /// <param name="residualKw">The slow regression's error on it.</param>
    /// <param name="noise">Scales the penalties: a noisy load needs more evidence for the same effect.</param>
    public void Learn(in Hour hour, ReadOnlySpan<float> features, double loadKw, double residualKw, double noise)
    {
        if (features.Length > _slow.Size)
        {
            _slow.Widen(features.Length);
            _fast.Widen(features.Length);
        }

        var profile = (Latest?.Profile ?? default).After(hour.Day.IsOff, (float)loadKw, (float)residualKw);
        var snapshot = _snapshots[_days++ % KeptDays];
        (snapshot.Index, snapshot.Profile) = (hour.Index, profile);
        if (snapshot.Slow.Length != features.Length)
        {
            snapshot.Weights = new float[2 * features.Length];
        }

        _slow.Add(features, loadKw);
        _fast.Add(features, loadKw);
        Span<double> penalties = stackalloc double[features.Length];
        TensorPrimitives.Multiply(Features.Penalties[..features.Length], noise, penalties);
        DecayingRegression.Solve([_slow], penalties, stackalloc float[features.Length], snapshot.Slow);

        // The fast one starts from the slow one, and needs to learn only what has changed.
        TensorPrimitives.Multiply(penalties, FastPenaltyShare, penalties);
        DecayingRegression.Solve([_fast], penalties, snapshot.Slow, snapshot.Fast);
    }
}
