using NodaTime;

namespace Ripplecast.Forecasting;

/// <summary>Estimates the sunshine at a place from the sun's position and the cloud cover.</summary>
/// <param name="latitude">Degrees north.</param>
/// <param name="longitude">Degrees east.</param>
public sealed class SkyModel(double latitude, double longitude)
{
    /// <summary>Haurwitz's clear sky (1945): the irradiance at the zenith, and the extinction by air mass.</summary>
    private const double ClearWPerM2 = 1098,
        Extinction = 0.057;

    /// <summary>Kasten and Czeplak's cloud factor (1980): the loss under an overcast sky, and its exponent.</summary>
    private const double OvercastLoss = 0.75,
        CoverExponent = 3.4;

    private const int SamplesPerHour = 6;

    /// <summary>The instant from which the sun's position is counted: noon on 1 January 2000.</summary>
    private static readonly Instant _epoch = Instant.FromUtc(2000, 1, 1, 12, 0);

    /// <summary>The mean irradiance on level ground over an hour, in W/m².</summary>
    /// <param name="start">The hour's start.</param>
    /// <param name="cloudCover">The covered share of the sky, from 0 to 1. NaN gives NaN.</param>
    public double IrradianceWPerM2(Instant start, double cloudCover)
    {
        double clearWPerM2 = Enumerable
            .Range(0, SamplesPerHour)
            .Select(sample => SineOfElevation(start + Duration.FromHours((sample + 0.5) / SamplesPerHour)))
            .Average(sine => sine > 0 ? ClearWPerM2 * sine * Math.Exp(-Extinction / sine) : 0);
        return clearWPerM2 * (1 - OvercastLoss * Math.Pow(Math.Clamp(cloudCover, 0, 1), CoverExponent));
    }

    /// <summary>Uses the low-precision formulas of the Astronomical Almanac, which are good to 0.01°.</summary>
    private double SineOfElevation(Instant time)
    {
        double days = (time - _epoch).TotalDays;
        double anomaly = double.DegreesToRadians(357.529 + 0.98560028 * days);
        double meanLongitudeDegrees = 280.459 + 0.98564736 * days;
        double eclipticLongitude = double.DegreesToRadians(
            meanLongitudeDegrees + 1.915 * Math.Sin(anomaly) + 0.020 * Math.Sin(2 * anomaly)
        );
        double obliquity = double.DegreesToRadians(23.439);
        double declination = Math.Asin(Math.Sin(obliquity) * Math.Sin(eclipticLongitude));
        double rightAscension = Math.Atan2(
            Math.Cos(obliquity) * Math.Sin(eclipticLongitude),
            Math.Cos(eclipticLongitude)
        );
        double siderealTime = double.DegreesToRadians(280.46061837 + 360.98564736629 * days + longitude);
        double north = double.DegreesToRadians(latitude);
        return Math.Sin(north) * Math.Sin(declination)
            + Math.Cos(north) * Math.Cos(declination) * Math.Cos(siderealTime - rightAscension);
    }
}
