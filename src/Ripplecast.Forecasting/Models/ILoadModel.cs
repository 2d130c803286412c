using Ripplecast.Forecasting.Calendars;

namespace Ripplecast.Forecasting.Models;

/// <summary>What a model expects of one hour.</summary>
/// <param name="Parts">The parts that add up to the mean.</param>
/// <param name="TemperatureSpreadKw">The standard deviation that the temperature adds, if it is not known.</param>
/// <param name="SunSpreadKw">
/// The standard deviation that the sunshine adds, if it is not known. It is negative if sunshine lowers the load.
/// </param>
internal readonly record struct Expectation(LoadParts Parts, double TemperatureSpreadKw = 0, double SunSpreadKw = 0);

/// <summary>
/// A model of the mean load. The <see cref="Forecaster"/> handles quantiles, relays and bad data for all models.
/// </summary>
internal interface ILoadModel
{
    /// <summary>Learns an hour, later than any before. Its load is NaN if only its weather is known.</summary>
    /// <param name="predictions">
    /// Receives what the model would have forecast for it at each of the <see cref="Leads"/>, or NaN.
    /// </param>
    void Learn(in Hour hour, double loadKw, Span<double> predictions);

    /// <summary>Forecasts consecutive hours after the last that was learnt.</summary>
    void Predict(ReadOnlySpan<Hour> hours, Span<Expectation> expectations);
}
