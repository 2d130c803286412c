using System.Text.Json.Serialization;
using NodaTime;
using Ripplecast.Forecasting;

namespace Ripplecast.Service.Meters;

/// <summary>A <see cref="PeriodForecast"/> as it is published.</summary>
public sealed record PeriodView(
    Instant Start,
    Instant End,
    double MeanKwh,
    double P10Kwh,
    double P50Kwh,
    double P90Kwh,
    double PeakP10Kw,
    double PeakP50Kw,
    double PeakP90Kw,
    int PeakStepMinutes,
    int MeasuredHours,
    int MissingHours
)
{
    /// <summary>The chance that the peak passes a limit; null unless one was given.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? ChanceOverLimit { get; init; }

    /// <summary>The chance that the energy passes an amount; null unless one was given.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? ChanceOverEnergy { get; init; }

    public static PeriodView Of(PeriodForecast forecast, double? limitKw, double? energyKwh)
    {
        var (period, meanKwh, energy, peak, stepMinutes, measuredHours, missingHours) = forecast;
        return new PeriodView(
            period.Start,
            period.End,
            meanKwh,
            energy.Quantile(0.1),
            energy.Quantile(0.5),
            energy.Quantile(0.9),
            peak.Quantile(0.1),
            peak.Quantile(0.5),
            peak.Quantile(0.9),
            stepMinutes,
            measuredHours,
            missingHours
        )
        {
            ChanceOverLimit = limitKw is null ? null : peak.ChanceOver(limitKw.Value),
            ChanceOverEnergy = energyKwh is null ? null : energy.ChanceOver(energyKwh.Value),
        };
    }
}
