using NodaTime;
using Ripplecast.Cli.Forecasts;
using Ripplecast.Cli.Options;
using Ripplecast.Forecasting;
using Ripplecast.Service;
using Ripplecast.Service.Meters;

namespace Ripplecast.Cli.Output;

/// <summary>Prints forecasts as CSV, as JSON or as tables.</summary>
/// <param name="columns">The columns after the time.</param>
internal sealed class ForecastReport(List<(string Name, Func<ForecastHour, double> Value)> columns, PeriodFlags limits)
{
    public void PrintCsv(List<ForecastResult> results, bool hasNames)
    {
        using var output = Terminal.OpenOutput();
        output.WriteLine((hasNames ? "meter," : "") + Csv.Line(["time", .. columns.Select(column => column.Name)]));
        foreach (var result in results)
        {
            string prefix = hasNames ? Csv.Line(result.Name) + "," : "";
            foreach (var step in result.Steps)
            {
                output.WriteLine(prefix + Csv.Line([step.Time, .. Values(step)]));
            }

            // The table has no place for the answers, so they go beside it.
            if (limits.IsGiven)
            {
                foreach (string sentence in limits.Describe(limits.ViewOf(result.Period())))
                {
                    Console.Error.WriteLine(Terminal.Plain(hasNames ? $"{result.Name}: {sentence}" : sentence));
                }
            }
        }
    }

    public void PrintJson(ForecastResult result) =>
        Console.WriteLine(
            Json.Write(
                new
                {
                    Meter = result.Name,
                    result.Forecast.Origin,
                    WarmingUp = result.Forecast.IsWarmingUp,
                    result.Forecast.Notes,
                    result.RelayKw,
                    result.Portfolio,
                    result.Forecast.Days,
                    Period = limits.ViewOf(result.Period()),
                    Hours = result.Steps.Select(step =>
                        columns
                            .Select(column => column.Name)
                            .Zip(Values(step))
                            .Prepend(("time", step.Time))
                            .ToDictionary()
                    ),
                }
            )
        );

    public void PrintTable(ForecastResult result, DateTimeZone zone)
    {
        string whose =
            result.Portfolio is { } members ? $" of {members.Meters} meters in total"
            : result.Name.Length > 0 ? $" of {Terminal.Plain(result.Name)}"
            : "";
        Console.WriteLine($"Load in kW{whose}, by each step's start in {zone.Id}");
        Terminal.Table(
            ["time", .. columns.Select(column => column.Name)],
            result.Steps.Select(step => Values(step).Prepend(Terminal.Local(step.Time, zone)))
        );
        Terminal.Table(["day", "hours", "mean kWh", "p10", "p90"], result.Forecast.Days.Select(DayCells));
        PrintPeriod(limits.ViewOf(result.Period()));
        foreach (var (relay, kw) in result.RelayKw)
        {
            Console.WriteLine(
                $"Relay {Terminal.Plain(relay)}: " + (kw == 0 ? "no load was detected behind it" : $"{kw:G3} kW")
            );
        }
    }

    private static object[] DayCells(ForecastDay day) =>
        [day.Date.ToString("ddd yyyy-MM-dd", null), day.Hours, day.MeanKwh, day.P10Kwh, day.P90Kwh];

    private void PrintPeriod(PeriodView period)
    {
        Terminal.Table(
            ["whole period", "p10", "p50", "p90"],
            [
                ["energy in kWh", period.P10Kwh, period.P50Kwh, period.P90Kwh],
                [
                    $"highest {period.PeakStepMinutes} minutes in kW",
                    period.PeakP10Kw,
                    period.PeakP50Kw,
                    period.PeakP90Kw,
                ],
            ]
        );
        foreach (string sentence in limits.Describe(period))
        {
            Console.WriteLine(sentence);
        }
    }

    private IEnumerable<object> Values(ForecastHour step) => columns.Select(column => (object)column.Value(step));
}
