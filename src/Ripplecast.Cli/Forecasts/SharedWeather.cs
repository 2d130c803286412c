using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Metering.Files;

namespace Ripplecast.Cli.Forecasts;

/// <summary>The mean weather of a file's meters. It continues the weather of a meter whose rows end early.</summary>
internal sealed class SharedWeather
{
    private readonly SortedDictionary<Instant, HourWeather> _hours = [];

    /// <param name="meters">The meters.</param>
    /// <param name="from">The earliest time at which a meter's rows may end.</param>
    public SharedWeather(IEnumerable<CompactMeter> meters, Instant from)
    {
        static double Mean(IEnumerable<double> values) =>
            values.Where(double.IsFinite).DefaultIfEmpty(double.NaN).Average();
        var recent = meters
            .SelectMany(meter => meter.Hours.SkipWhile(hour => hour.Start < from))
            .Where(HasWeather)
            .GroupBy(hour => hour.Start, hour => new HourWeather(hour.TemperatureC, hour.IrradianceWPerM2));
        foreach (var hour in recent)
        {
            _hours[hour.Key] = new HourWeather(
                Mean(hour.Select(one => one.TemperatureC)),
                Mean(hour.Select(one => one.IrradianceWPerM2))
            );
        }
    }

    /// <summary>Returns a meter's hours. A meter that never has weather gets none.</summary>
    public List<LoadHour> FillIn(CompactMeter meter)
    {
        var hours = meter.Hours.ToList();
        var last = hours[^1].Start;
        if (hours.Exists(HasWeather))
        {
            var later = _hours.Where(hour => hour.Key > last);
            hours.AddRange(later.Select(hour => new LoadHour(hour.Key, double.NaN).In(hour.Value)));
        }

        return hours;
    }

    public IEnumerable<string> Notes(Forecast forecast)
    {
        int without = forecast.Hours.Count(hour => !_hours.ContainsKey(hour.Time));
        if (_hours.Count > 0 && without > 0)
        {
            yield return $"Forecast without weather for {without} of {forecast.Hours.Count} hours: "
                + "the usual weather is assumed.";
        }
    }

    private static bool HasWeather(LoadHour hour) =>
        !double.IsNaN(hour.TemperatureC) || !double.IsNaN(hour.IrradianceWPerM2);
}
