using Ripplecast.Metering.Hours;

namespace Ripplecast.Service.Meters;

/// <summary>Stored hours as CSV, which `read`, `forecast` and `import` take again.</summary>
public static class HourCsv
{
    public const string Header = "time,load,import_kwh,export_kwh,quality";

    public static string Line(MeterHour hour) =>
        Csv.Line(hour.Start, hour.LoadKw, hour.ImportKwh, hour.ExportKwh, hour.Quality.ToString().ToLowerInvariant());
}
