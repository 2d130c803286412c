using System.Globalization;
using System.IO.Compression;
using System.Text.Json;
using NodaTime;
using NodaTime.Text;
using Ripplecast.Forecasting;
using Ripplecast.Forecasting.Calendars;

namespace Ripplecast.Trainer;

/// <summary>A real meter.</summary>
/// <param name="Name">Its source, a dash, and its name there.</param>
/// <param name="Kind">Home, solar home, building or grid.</param>
/// <param name="Calendar">The calendar of its site.</param>
/// <param name="Hours">The hours, oldest first.</param>
/// <param name="PeerRmseKw">The best peer's error for each of <see cref="PanelScore.Measures"/>.</param>
internal sealed record PanelMeter(
    string Name,
    string Kind,
    SiteCalendar Calendar,
    List<LoadHour> Hours,
    double[] PeerRmseKw
)
{
    /// <summary>Sources of one or two meters are left out together.</summary>
    public string Source => Name.Split('-')[0] is "aew" or "wpd" ? "aew, wpd" : Name.Split('-')[0];

    /// <summary>Reads panel.json, and for each of its meters panel/NAME.csv.gz, a plain load file.</summary>
    public static List<PanelMeter> ReadAll(string folder) =>
        [
            .. JsonElement
                .Parse(File.ReadAllText(Path.Combine(folder, "panel.json")))
                .EnumerateObject()
                .Select(meter => new PanelMeter(
                    meter.Name,
                    meter.Value.GetProperty("kind").GetString()!,
                    new SiteCalendar(
                        DateTimeZoneProviders.Tzdb[meter.Value.GetProperty("timezone").GetString()!],
                        meter.Value.GetProperty("country").GetString()
                    ),
                    ReadHours(Path.Combine(folder, "panel", $"{meter.Name}.csv.gz")),
                    [
                        .. PanelScore.Measures.Select(measure =>
                            meter.Value.GetProperty(measure).EnumerateObject().Min(peer => peer.Value.GetDouble())
                        ),
                    ]
                )),
        ];

    private static List<LoadHour> ReadHours(string path)
    {
        using var reader = new StreamReader(new GZipStream(File.OpenRead(path), CompressionMode.Decompress));
        string[] header = reader.ReadLine()!.Split(',');
        var hours = new List<LoadHour>();
        while (reader.ReadLine()?.Split(',') is { } cells)
        {
            double Cell(string name) =>
                double.TryParse(
                    cells.ElementAtOrDefault(header.IndexOf(name)),
                    CultureInfo.InvariantCulture,
                    out double value
                )
                    ? value
                    : double.NaN;
            var start = InstantPattern.General.Parse(cells[0]).Value;
            hours.Add(new LoadHour(start, Cell("load"), Cell("temperature")) { IrradianceWPerM2 = Cell("irradiance") });
        }

        return hours;
    }
}
