using System.Numerics;
using Ripplecast.Forecasting.Calendars;
using Ripplecast.Forecasting.Models;

namespace Ripplecast.Forecasting.Errors;

/// <summary>
/// How far uncertain weather moves a load. A model's learnt errors do not include this, because it learns from the
/// weather that really came.
/// </summary>
/// <param name="TemperatureKw">The change of the load in each of three scenarios of a wrong temperature.</param>
/// <param name="SunKw">The standard deviation from the sunshine. It is negative if sunshine lowers the load.</param>
/// <param name="MissingKw">The standard deviation from a temperature that has no forecast.</param>
internal readonly record struct WeatherSpread(Vector3 TemperatureKw, double SunKw, double MissingKw)
{
    public const int Scenarios = 3;

    /// <summary>
    /// A forecast errs with the weather systems, which pass in about four days. A building's inertia evens out part of
    /// such an error, so a constant error would make the bands too wide.
    /// </summary>
    private const double ErrorPeriodHours = 4 * Hour.PerDay;

    /// <summary>
    /// The temperature departs from the usual one gradually. After this many hours it has reached half of its spread.
    /// </summary>
    private const double StrayHours = 12;

    public double DeviationKw =>
        Math.Sqrt(TemperatureKw.LengthSquared() / Scenarios + SunKw * SunKw + MissingKw * MissingKw);

    /// <summary>Returns the spread of each hour that a model has forecast.</summary>
    public static WeatherSpread[] Of(
        ILoadModel model,
        ReadOnlySpan<Hour> hours,
        Expectation[] expected,
        WeatherError error
    )
    {
        var scenarios = new Expectation[Scenarios][];
        for (int scenario = 0; scenario < Scenarios; scenario++)
        {
            scenarios[scenario] = PredictScenario(model, hours, error, scenario) ?? expected;
        }

        var spreads = new WeatherSpread[hours.Length];
        int hoursWithout = 0;
        for (int i = 0; i < hours.Length; i++)
        {
            float ChangeKw(int scenario) => (float)(scenarios[scenario][i].Parts.Total - expected[i].Parts.Total);
            hoursWithout = double.IsNaN(hours[i].TemperatureC) ? hoursWithout + 1 : 0;
            spreads[i] = new WeatherSpread(
                new Vector3(ChangeKw(0), ChangeKw(1), ChangeKw(2)),
                expected[i].SunSpreadKw * (double.IsNaN(hours[i].Sun) ? 1 : error.SunShare(i)),
                expected[i].TemperatureSpreadKw * hoursWithout / (hoursWithout + StrayHours)
            );
        }

        return spreads;
    }

    /// <summary>Spreads add up, because the meters of a site and the hours of a day share one weather.</summary>
    public WeatherSpread Plus(WeatherSpread other) =>
        new(TemperatureKw + other.TemperatureKw, SunKw + other.SunKw, MissingKw + other.MissingKw);

    /// <summary>Adds this spread to a mean absolute error.</summary>
    public double Widen(double errorKw) => double.Hypot(errorKw, ErrorBand.ErrorPerDeviation * DeviationKw);

    /// <summary>
    /// Predicts with a wave of errors in the temperature. The scenarios' waves are a third of a period apart, so every
    /// hour is both warmer and colder, and has the stated mean square. Returns null if no temperature changes.
    /// </summary>
    private static Expectation[]? PredictScenario(
        ILoadModel model,
        ReadOnlySpan<Hour> hours,
        WeatherError error,
        int scenario
    )
    {
        Hour[]? shifted = null;
        for (int i = 0; i < hours.Length; i++)
        {
            if (!double.IsNaN(hours[i].TemperatureC) && error.TemperatureC(i) > 0)
            {
                double wave = Math.Sqrt(2) * Math.Cos(Math.Tau * (i / ErrorPeriodHours + (double)scenario / Scenarios));
                shifted ??= hours.ToArray();
                shifted[i] = hours[i] with { TemperatureC = hours[i].TemperatureC + wave * error.TemperatureC(i) };
            }
        }

        if (shifted is null)
        {
            return null;
        }

        var expected = new Expectation[hours.Length];
        model.Predict(shifted, expected);
        return expected;
    }
}
