using Ripplecast.Forecasting.Calendars;

namespace Ripplecast.Forecasting.Models;

/// <summary>
/// A model of the mean load. Quantiles, relays and bad data are the <see cref="Forecaster"/>'s business, the same for every model.
/// </summary>
internal interface ILoadModel
{
    /// <summary>Learns an hour, later than any before. Its load is NaN if only its temperature is known.</summary>
    /// <param name="hour">The hour.</param>
    /// <param name="loadKw">Its load.</param>
    /// <param name="claims">Receives what the model would have forecast for it at each of the <see cref="Leads"/>, or NaN.</param>
    void Learn(in Hour hour, double loadKw, Span<double> claims);

    /// <summary>Forecasts consecutive hours after the last that was learnt.</summary>
    /// <returns>The standard deviation that unknown weather adds to the hours without a temperature.</returns>
    double Predict(ReadOnlySpan<Hour> hours, Span<LoadParts> parts);
}
