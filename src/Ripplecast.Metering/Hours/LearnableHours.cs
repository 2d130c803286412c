namespace Ripplecast.Metering.Hours;

/// <summary>
/// Decides which hours a model learns. Usually these are the measured hours. A meter with hardly any, such as one that
/// counts whole kWh, learns its estimated hours too.
/// </summary>
public struct LearnableHours
{
    private const double LeastMeasuredShare = 0.25;

    /// <summary>
    /// The share is a running mean over about four weeks, so that even the longest gap does not change the decision.
    /// </summary>
    private const int RememberedHours = 4 * 168;

    public double MeasuredShare { get; set; }

    public int Hours { get; set; }

    /// <summary>True for a fleet's sum, because one late meter among thousands makes its hour estimated.</summary>
    public bool TakesEstimates { get; init; }

    /// <summary>Takes a meter's next hour, and returns its load if it is to be learnt; otherwise NaN.</summary>
    public double LoadKw(MeterHour hour)
    {
        if (hour.Quality == HourQuality.Partial)
        {
            return double.NaN;
        }

        Hours = Math.Min(Hours + 1, RememberedHours);
        MeasuredShare += ((hour.Quality == HourQuality.Measured ? 1 : 0) - MeasuredShare) / Hours;
        return hour.Quality == HourQuality.Measured || TakesEstimates || MeasuredShare < LeastMeasuredShare
            ? hour.LoadKw
            : double.NaN;
    }
}
