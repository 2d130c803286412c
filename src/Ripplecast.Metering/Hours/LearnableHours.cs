namespace Ripplecast.Metering.Hours;

/// <summary>
/// Says which hours a model learns: the measured ones. A meter that has hardly any, as one that counts whole kWh, would then never
/// get a forecast, so its estimated hours count too.
/// </summary>
internal struct LearnableHours
{
    private const double LeastMeasuredShare = 0.25;

    /// <summary>The share is a running mean over about four weeks, so that the longest gap does not tip it.</summary>
    private const int RememberedHours = 4 * 168;

    public double MeasuredShare { get; set; }

    public int Hours { get; set; }

    /// <summary>For a fleet's sum, which one meter among thousands makes estimated.</summary>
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
        return hour.Quality == HourQuality.Measured || TakesEstimates || MeasuredShare < LeastMeasuredShare ? hour.LoadKw : double.NaN;
    }
}
