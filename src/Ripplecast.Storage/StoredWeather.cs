using NodaTime;

namespace Ripplecast.Storage;

public enum WeatherKind
{
    TemperatureC,
    IrradianceWPerM2,
}

/// <summary>An hour's temperature or sunshine.</summary>
/// <param name="Mean">The mean, in the unit of its <see cref="WeatherKind"/>.</param>
/// <param name="Samples">
/// The number of sensor readings in the mean; 0 if it comes from a weather service or a file.
/// </param>
/// <param name="Updated">When it was last set.</param>
public readonly record struct StoredWeather(double Mean, long Samples, Instant Updated);
