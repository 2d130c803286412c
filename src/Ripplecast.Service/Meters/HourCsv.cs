using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Metering.Hours;

namespace Ripplecast.Service.Meters;

/// <summary>Stored hours as CSV, which `read`, `forecast` and `import` take again.</summary>
public static class HourCsv
{
    /// <summary>Only the net load is kept for a step within an hour.</summary>
    public static string Header(int stepMinutes) =>
        stepMinutes == 60 ? "time,load,import_kwh,export_kwh,quality" : "time,load";

    /// <summary>The steps of an hour that has no quarter hours are empty.</summary>
    public static IEnumerable<string> Lines(MeterHour hour, int stepMinutes) =>
        stepMinutes == 60
            ?
            [
                Csv.Line(
                    hour.Start,
                    hour.LoadKw,
                    hour.ImportKwh,
                    hour.ExportKwh,
                    hour.Quality.ToString().ToLowerInvariant()
                ),
            ]
            : new KnownHour(hour.Start, hour.Quarters is null ? double.NaN : hour.LoadKw, hour.Quarters)
                .StepsKw(stepMinutes)
                .Select((kw, step) => Csv.Line(hour.Start + Duration.FromMinutes(step * stepMinutes), kw));
}
