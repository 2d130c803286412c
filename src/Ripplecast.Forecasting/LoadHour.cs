using NodaTime;

namespace Ripplecast.Forecasting;

/// <summary>One hour of a meter's record.</summary>
/// <param name="Start">When it begins.</param>
/// <param name="LoadKw">The mean load, import positive; NaN if it is not known.</param>
/// <param name="TemperatureC">The outdoor temperature; NaN if it is not known.</param>
public readonly record struct LoadHour(Instant Start, double LoadKw, double TemperatureC = double.NaN)
{
    /// <summary>The mean sunshine on level ground; NaN if it is not known.</summary>
    public double IrradianceWPerM2 { get; init; } = double.NaN;

    /// <summary>For each relay whose state is known, the share of the hour that it was on.</summary>
    public IReadOnlyDictionary<string, double>? RelayShares { get; init; }

    /// <summary>The same hour in this weather.</summary>
    public LoadHour In(HourWeather weather) =>
        this with
        {
            TemperatureC = weather.TemperatureC,
            IrradianceWPerM2 = weather.IrradianceWPerM2,
        };
}
