using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Metering.Hours;

namespace Ripplecast.Metering.Files;

/// <summary>
/// Turns a meter's load into a series for analysis. Its time counts hours at any spacing, so that a frequency is always
/// in cycles an hour.
/// </summary>
public static class LoadSeries
{
    private const double HourS = 3600;

    /// <summary>The load at the file's own spacing if that was kept, or else by the hour.</summary>
    public static SeriesFile Of(MeterRecord meter)
    {
        var hourly = Of(meter.ToLoadHours());
        if (meter.OwnSpacing is not { } own)
        {
            return hourly;
        }

        var steps = own.Steps.ToList();
        double stepHours = own.StepMs / HourGrid.HourMs;
        double[] AtSteps(double[] byHour) =>
            [.. steps.Select(step => MeanOver(step.Span, byHour, hourly.Start!.Value))];

        return new SeriesFile(
            [.. steps.Select((_, i) => 1 + i * stepHours)],
            [.. steps.Select(step => step.Kw)],
            hourly.Regressors.ToDictionary(column => column.Key, column => AtSteps(column.Value))
        )
        {
            UnitS = HourS,
            StepT = stepHours,
            Start = steps[0].Span.Start,
        };
    }

    public static SeriesFile Of(IReadOnlyList<LoadHour> hours)
    {
        var regressors = hours
            .SelectMany(hour => hour.RelayShares?.Keys ?? [])
            .Distinct()
            .ToDictionary(
                relay => Roles.RelayPrefix + relay,
                relay =>
                    hours.Select(hour => hour.RelayShares?.GetValueOrDefault(relay, double.NaN) ?? double.NaN).ToArray()
            );
        if (hours.Any(hour => !double.IsNaN(hour.TemperatureC)))
        {
            regressors["temperature"] = [.. hours.Select(hour => hour.TemperatureC)];
        }

        if (hours.Any(hour => !double.IsNaN(hour.IrradianceWPerM2)))
        {
            regressors["irradiance"] = [.. hours.Select(hour => hour.IrradianceWPerM2)];
        }

        double[] t = [.. hours.Select(hour => 1 + Math.Round((hour.Start - hours[0].Start).TotalHours))];
        var series = new SeriesFile(t, [.. hours.Select(hour => hour.LoadKw)], regressors)
        {
            UnitS = HourS,
            Start = hours.Count > 0 ? hours[0].Start : null,
        };
        return series.Evenly();
    }

    /// <summary>The mean of the known values of the hours that a step touches.</summary>
    private static double MeanOver(Interval step, double[] byHour, Instant firstHour)
    {
        int Clamped(double hours) => (int)Math.Clamp(hours, 0, byHour.Length);

        int first = Clamped(Math.Floor((step.Start - firstHour).TotalHours));
        int end = Clamped(Math.Ceiling((step.End - firstHour).TotalHours));
        return byHour[first..end].Where(double.IsFinite).DefaultIfEmpty(double.NaN).Average();
    }
}
