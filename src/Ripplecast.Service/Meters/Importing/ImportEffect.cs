using Ripplecast.Metering.Hours;
using Ripplecast.Service.Meters.Owner;

namespace Ripplecast.Service.Meters.Importing;

/// <summary>Some hours that both the record and a file have, with the net energy that each gives them.</summary>
public sealed record ComparedHours(int Hours, double KnownKwh, double FileKwh)
{
    internal static ComparedHours Of(List<(MeterHour Known, MeterHour File)> hours) =>
        new(hours.Count, hours.Sum(pair => pair.Known.LoadKw), hours.Sum(pair => pair.File.LoadKw));
}

/// <summary>What an import would do to a meter's hours.</summary>
/// <param name="NewHours">The number of hours that the meter lacks.</param>
/// <param name="SameHours">The number of hours that the meter has already, with the same values.</param>
/// <param name="Covered">The known hours in whose place the file's would count.</param>
/// <param name="Refused">The known hours that would still count, because the file has them less exactly.</param>
public sealed record ImportEffect(int NewHours, int SameHours, ComparedHours Covered, ComparedHours Refused)
{
    internal static ImportEffect Of(HourLayers layers, IReadOnlyList<MeterHour> hours)
    {
        layers.AddImport(long.MaxValue, hours);
        var known = hours
            .Where(hour => layers.Stored(hour.Start) is not null)
            .Select(hour => (Known: layers.Stored(hour.Start)!.Value.Hour, File: hour))
            .ToList();
        var byWinning = known
            .Where(pair => HourPrecedence.Differ(pair.Known, pair.File))
            .ToLookup(pair => !HourPrecedence.Differ(layers.Winner(pair.File.Start)!.Value.Hour, pair.File));
        var covered = ComparedHours.Of([.. byWinning[true]]);
        var refused = ComparedHours.Of([.. byWinning[false]]);
        return new ImportEffect(
            hours.Count - known.Count,
            known.Count - covered.Hours - refused.Hours,
            covered,
            refused
        );
    }
}
