namespace Ripplecast.Forecasting;

/// <summary>One hour's mean weather. What is not known is NaN.</summary>
/// <param name="TemperatureC">Outdoors.</param>
/// <param name="IrradianceWPerM2">Sunshine on level ground.</param>
public readonly record struct HourWeather(double TemperatureC, double IrradianceWPerM2)
{
    /// <summary>Nothing is known.</summary>
    public static HourWeather Unknown { get; } = new(double.NaN, double.NaN);

    /// <summary>Whether any place has such weather. A sensor's "no value" is often -127 or 85.</summary>
    public static bool IsTemperature(double celsius) => celsius is > -90 and < 70;

    /// <summary>Whether the sun can give that. A pyranometer reads a little below zero at night.</summary>
    public static bool IsIrradiance(double wPerM2) => wPerM2 is > -20 and < 1600;
}
