namespace Ripplecast.Forecasting;

/// <summary>One hour's mean weather. What is not known is NaN.</summary>
/// <param name="TemperatureC">The outdoor temperature.</param>
/// <param name="IrradianceWPerM2">Sunshine on level ground.</param>
public readonly record struct HourWeather(double TemperatureC, double IrradianceWPerM2)
{
    /// <summary>Nothing is known.</summary>
    public static HourWeather Unknown { get; } = new(double.NaN, double.NaN);

    /// <summary>
    /// True for a temperature that occurs on Earth. Sensors often report -127 or 85 when they have no value.
    /// </summary>
    public static bool IsTemperature(double celsius) => celsius is > -90 and < 70;

    /// <summary>True for a possible irradiance. A pyranometer reads a little below zero at night.</summary>
    public static bool IsIrradiance(double wPerM2) => wPerM2 is > -20 and < 1600;
}
