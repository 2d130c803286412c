namespace Ripplecast.Forecasting.Errors;

/// <summary>
/// The standard deviations of a load that come from uncertain weather. A model's learnt errors do not include them,
/// because it learns from the weather that really came.
/// </summary>
/// <param name="TemperatureKw">From the error of the temperature. It is negative if warmth lowers the load.</param>
/// <param name="SunKw">From the error of the sunshine. It is negative if sunshine lowers the load.</param>
/// <param name="MissingKw">From a temperature that has no forecast.</param>
internal readonly record struct WeatherSpread(double TemperatureKw, double SunKw, double MissingKw)
{
    public double DeviationKw => Math.Sqrt(TemperatureKw * TemperatureKw + SunKw * SunKw + MissingKw * MissingKw);

    /// <summary>Spreads add up, because the meters of a site and the hours of a day share one weather.</summary>
    public WeatherSpread Plus(WeatherSpread other) =>
        new(TemperatureKw + other.TemperatureKw, SunKw + other.SunKw, MissingKw + other.MissingKw);

    /// <summary>Adds this spread to a mean absolute error.</summary>
    public double Widen(double errorKw) => double.Hypot(errorKw, ErrorBand.ErrorPerDeviation * DeviationKw);
}
