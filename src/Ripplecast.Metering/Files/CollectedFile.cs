using NodaTime;
using Ripplecast.Metering.Formats;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Files;

/// <summary>The series that one file holds, before any is chosen.</summary>
/// <param name="Meters">The series of each meter.</param>
/// <param name="Issued">When the file was made, if its format says so.</param>
internal sealed record CollectedFile(Dictionary<string, List<RawSeries>> Meters, Evidence Evidence, Instant? Issued)
{
    /// <summary>The time of its last value.</summary>
    public long LastMs { get; } =
        Meters
            .Values.SelectMany(series => series)
            .Where(series => series.IsFlow)
            .Select(series => series.Readings.FindLast(reading => !double.IsNaN(reading.Value)).TimeMs)
            .DefaultIfEmpty()
            .Max();

    public static CollectedFile Of(FileContent content)
    {
        var meters = IMeterFormat.Of(content).Collect(content);
        return meters.Count > 0
            ? new CollectedFile(meters, content.Evidence, content.Issued)
            : throw new InputException(new NoUsableTime());
    }
}
