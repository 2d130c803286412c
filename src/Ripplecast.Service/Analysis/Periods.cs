using Ripplecast.Metering.Files;
using Ripplecast.Statistics.Harmonics;

namespace Ripplecast.Service.Analysis;

public static class Periods
{
    public const string Trend = "a trend";

    /// <summary>
    /// A period much longer than the data is called a trend, because the fit cannot determine its length.
    /// </summary>
    public static string Describe(Component component, SeriesFile series) =>
        component.Period > 1.5 * (series.T[^1] - series.T[0]) ? Trend : Describe(component.Period, series.UnitS);

    /// <summary>
    /// A length of time in the unit that people would use for it, such as "7.0 days"; in steps if their length is not
    /// known.
    /// </summary>
    public static string Describe(double stepCount, double? stepS) =>
        (stepCount * stepS) switch
        {
            null => $"{stepCount:G5} steps",
            >= 2 * 365.25 * 86_400 and var seconds => $"{seconds / 365.25 / 86_400:F1} years",
            >= 36 * 3600 and var seconds => $"{seconds / 86_400:F1} days",
            >= 3600 and var seconds => $"{seconds / 3600:F1} hours",
            >= 120 and var seconds => $"{seconds / 60:F1} minutes",
            >= 1 and var seconds => $"{seconds:F2} s",
            var seconds => $"{1000 * seconds:G4} ms",
        };
}
