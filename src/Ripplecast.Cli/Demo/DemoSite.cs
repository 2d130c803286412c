using NodaTime;

namespace Ripplecast.Cli.Demo;

/// <summary>A made-up house with a boiler on the night tariff. All its values are functions of time.</summary>
internal sealed class DemoSite(DateTimeZone zone)
{
    private const double BoilerKw = 2;

    /// <summary>A freezer that runs for ten minutes in every thirty.</summary>
    public static double GarageKw(Instant time) => time.InUtc().Minute % 30 < 10 ? 0.14 : 0.02;

    public bool IsBoilerOn(Instant time) => time.InZone(zone).Hour is >= 23 or < 3 or 13;

    public bool AreLightsOn(Instant time) => time.InZone(zone).Hour is >= 18 or < 7;

    public bool IsTariffLow(Instant time) =>
        time.InZone(zone) is { Hour: >= 21 or < 6 } or { DayOfWeek: >= IsoDayOfWeek.Saturday };

    public string ContactValue(Instant time) => IsTariffLow(time) ? "ON" : "OFF";

    public double TemperatureC(Instant time)
    {
        double days = time.ToUnixTimeSeconds() / 86_400.0;
        return 9 + 4 * double.CosPi((HourOfDay(time) - 15) / 12) + 4 * Math.Sin(days / 1.7) + 2 * Math.Sin(days / 0.6);
    }

    public double LoadKw(Instant time)
    {
        double hour = HourOfDay(time);
        double Peak(double atHour, double widthHours, double kw) =>
            kw * Math.Exp(-Math.Pow((hour - atHour) / widthHours, 2));
        double habits =
            time.InZone(zone).DayOfWeek >= IsoDayOfWeek.Saturday
                ? Peak(10, 2, 0.8) + Peak(18.5, 2.2, 1.1)
                : Peak(7, 0.9, 0.7) + Peak(19, 1.8, 1.3);
        double heating = 0.05 * Math.Max(0, 15 - TemperatureC(time));

        // A pseudo-random value that is constant for twenty minutes and depends only on the time.
        double chance = Math.Abs(Math.Sin(time.ToUnixTimeSeconds() / 1200 % 100_000 * 12.9898) * 43_758.5453) % 1;
        return 0.2 + heating + habits * (0.5 + chance) + 0.25 * chance * chance + (IsBoilerOn(time) ? BoilerKw : 0);
    }

    private double HourOfDay(Instant time) => time.InZone(zone).TimeOfDay.NanosecondOfDay / 3.6e12;
}
