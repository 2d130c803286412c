namespace Ripplecast.Forecasting.Models.Auto;

/// <summary>How the load had run against the first stage up to one hour: residuals in kW, smoothed over ever longer times.</summary>
internal readonly record struct OriginState
{
    public long Index { get; init; }

    public float Last { get; init; }

    public float BeforeLast { get; init; }

    public float Hours { get; init; }

    public float HalfDay { get; init; }

    public float Days { get; init; }

    public float Week { get; init; }

    /// <summary>Against the fast regression, where the others are against the slow one.</summary>
    public float FastDay { get; init; }

    public float FastWeek { get; init; }

    /// <summary>Weighted by how far the hour stands above the mean: positive when the peaks have grown.</summary>
    public float ShapedDay { get; init; }

    public float ShapedWeek { get; init; }

    /// <summary>The mean load.</summary>
    public float MeanKw { get; init; }

    /// <summary>How far the expected load usually is from the mean.</summary>
    public float SwingKw { get; init; }

    /// <summary>The usual size of a residual.</summary>
    public float SpreadKw { get; init; }
}

/// <summary>The state at each of the last week's hours, so that every lead can learn from what was known at its origin.</summary>
internal sealed class OriginHistory
{
    private const double MeanRate = 1.0 / 500;

    private readonly OriginState[] _states = new OriginState[Leads.Longest + 1];
    private Ewma _mean = new(MeanRate), _swing = new(MeanRate), _spread = new(MeanRate);

    public OriginState Latest { get; private set; }

    /// <summary>Null if that hour was a gap.</summary>
    public OriginState? At(long index) =>
        index > 0 && _states[index % _states.Length].Index == index ? _states[index % _states.Length] : null;

    public void Add(long index, double loadKw, double slowKw, double fastKw)
    {
        float residual = (float)(loadKw - slowKw), fastResidual = (float)(loadKw - fastKw);
        _mean.Add(loadKw);
        _swing.Add(Math.Abs(slowKw - _mean.Value));
        _spread.Add(Math.Abs(residual));
        float swing = (float)(_swing.Value + 0.3 * _spread.Value + 1e-20),
            shaped = residual * Math.Clamp((float)(slowKw - _mean.Value) / swing, -3, 3);

        // Over a gap each mean fades as if the missing residuals had been 0.
        var old = Latest;
        long missed = Math.Max(0, index - old.Index - 1);
        float Follow(float mean, float hours, float value) =>
            mean * (missed == 0 ? 1 - 1 / hours : MathF.Pow(1 - 1 / hours, missed + 1)) + value / hours;
        _states[index % _states.Length] = Latest = new OriginState
        {
            Index = index,
            Last = residual,
            BeforeLast = missed == 0 ? old.Last : residual,
            Hours = Follow(old.Hours, 3, residual),
            HalfDay = Follow(old.HalfDay, 10, residual),
            Days = Follow(old.Days, 36, residual),
            Week = Follow(old.Week, 150, residual),
            FastDay = Follow(old.FastDay, 20, fastResidual),
            FastWeek = Follow(old.FastWeek, 100, fastResidual),
            ShapedDay = Follow(old.ShapedDay, 20, shaped),
            ShapedWeek = Follow(old.ShapedWeek, 100, shaped),
            MeanKw = (float)_mean.Value,
            SwingKw = swing,
            SpreadKw = (float)_spread.Value + 1e-20f,
        };
    }
}
