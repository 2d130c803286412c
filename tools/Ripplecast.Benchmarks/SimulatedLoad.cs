using NodaTime;
using Ripplecast.Forecasting;

namespace Ripplecast.Benchmarks;

/// <summary>Load with daily, weekly and yearly seasons, heating and noise.</summary>
internal static class SimulatedLoad
{
    public const int HoursPerYear = 8766;

    public static Instant At(int hour) => Instant.FromUtc(1990, 1, 1, 0, 0) + Duration.FromHours(hour);

    public static double TemperatureC(Instant time) =>
        (time - At(0)).TotalDays is var days ? 10 - 9 * double.CosPi(2 * days / 365.25) + 4 * Math.Sin(days / 1.7) : 0;

    public static LoadHour Hour(int hour, Random random) =>
        new(
            At(hour),
            2
                + double.SinPi(hour / 12.0)
                + (hour / 24 % 7 >= 5 ? 0.5 : 0)
                + 0.1 * Math.Max(0, 15 - TemperatureC(At(hour)))
                + random.NextDouble(),
            TemperatureC(At(hour))
        );

    public static List<LoadHour> Years(int years)
    {
        var random = new Random(1);
        return [.. Enumerable.Range(0, years * HoursPerYear).Select(hour => Hour(hour, random))];
    }
}
