using NodaTime;

namespace Ripplecast.Forecasting;

/// <summary>The models that a <see cref="Forecaster"/> can run.</summary>
public enum ModelKind
{
    /// <summary>
    /// Regressions on calendar and weather, corrected by the recent past and blended with simpler forecasts.
    /// </summary>
    Auto,

    /// <summary>The same hour last week.</summary>
    SeasonalNaive,

    /// <summary>Trend × hour of day × hour of week, plus the mean error (Tepedino et al.).</summary>
    DoubleSeasonal,

    /// <summary>The same with a factor for the month.</summary>
    TripleSeasonal,

    /// <summary>Fourier series for day and week, with the harmonics counted by AIC.</summary>
    Fourier,

    /// <summary>Taylor's double seasonal Holt-Winters.</summary>
    HoltWinters,
}

/// <summary>How a <see cref="Forecaster"/> works. The defaults need no tuning.</summary>
public sealed record ForecastOptions
{
    /// <summary>The model.</summary>
    public ModelKind Model { get; init; }

    /// <summary>How readily load counts as unusual. At 2 half as much evidence is enough, and at 0 none is.</summary>
    public double UnusualSensitivity { get; init; } = 1;

    /// <summary>
    /// The weeks of past errors from which the bands of days and periods are drawn, from 2 to 73. Each takes 500 bytes.
    /// </summary>
    public int ErrorWeeks { get; init; } = 26;

    /// <summary>Stretches that are not learnt from.</summary>
    public IReadOnlyList<Interval> Excluded { get; init; } = [];

    /// <summary>
    /// Local days, past or future, on which nobody is there. They are forecast as standby, and only the standby is
    /// learnt from them.
    /// </summary>
    public IReadOnlyList<DateInterval> Away { get; init; } = [];
}
