using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters.Owner;

/// <summary>
/// The versions of some of a meter's hours: its own, and those of its imports. Change them, and then let
/// <see cref="WriteTo"/> work out what the store must do.
/// </summary>
internal sealed class HourLayers
{
    private readonly Dictionary<Instant, RecordedHour> _counting;
    private readonly Dictionary<Instant, RecordedHour> _covered;
    private readonly Dictionary<Instant, RecordedHour> _own;
    private readonly Dictionary<Instant, List<ImportedHour>> _imported;

    private HourLayers(List<RecordedHour> counting, List<RecordedHour> covered, List<ImportedHour> imported)
    {
        _counting = counting.ToDictionary(one => one.Hour.Start);
        _covered = covered.ToDictionary(one => one.Hour.Start);
        _imported = imported.GroupBy(one => one.Hour.Start).ToDictionary(hour => hour.Key, hour => hour.ToList());
        _own = _counting.Where(hour => !_imported.ContainsKey(hour.Key)).Concat(_covered).ToDictionary();
    }

    /// <param name="lastImportedHour">No import has a later hour. It spares live hours two queries.</param>
    public static async Task<HourLayers> LoadAsync(
        MeterStore store,
        string meter,
        Interval span,
        Instant? lastImportedHour
    )
    {
        var counting = await store.HoursAsync(meter, span.Start, span.End);
        return lastImportedHour >= span.Start
            ? new HourLayers(
                counting,
                await store.CoveredHoursAsync(meter, span.Start, span.End),
                await store.ImportedHoursAsync(meter, span.Start, span.End)
            )
            : new HourLayers(counting, [], []);
    }

    public RecordedHour? Own(Instant start) => _own.TryGetValue(start, out var hour) ? hour : null;

    /// <summary>The hour that counts in the store, before any change.</summary>
    public RecordedHour? Stored(Instant start) => _counting.TryGetValue(start, out var hour) ? hour : null;

    /// <summary>The hour that counts after the changes so far.</summary>
    public RecordedHour? Winner(Instant start) =>
        _imported.TryGetValue(start, out var versions)
            ? HourPrecedence.Winner(Own(start), versions.ConvertAll(one => one.Hour))
            : Own(start);

    public void SetOwn(RecordedHour hour) => _own[hour.Hour.Start] = hour;

    public void AddImport(long id, IEnumerable<MeterHour> hours)
    {
        foreach (var hour in hours)
        {
            _imported.TryAdd(hour.Start, []);
            _imported[hour.Start].Add(new ImportedHour(id, hour));
        }
    }

    public void RemoveImport(long id)
    {
        foreach (var versions in _imported.Values)
        {
            versions.RemoveAll(one => one.ImportId == id);
        }
    }

    /// <summary>Adds to a change whatever differs from the store.</summary>
    /// <returns>The number of hours that are new, changed or gone.</returns>
    public int WriteTo(MeterChange change)
    {
        int changed = 0;
        foreach (var start in _own.Keys.Union(_imported.Keys).Order())
        {
            var (before, after) = (Stored(start), Winner(start));
            if (after is { } winner && winner != before)
            {
                change.Hours.Add(winner);
            }
            else if (after is null)
            {
                Withdraw(start, change.WithdrawnHours);
            }

            bool isCovered = _imported.GetValueOrDefault(start)?.Count > 0;
            if (isCovered && Own(start) is { } own && !(_covered.TryGetValue(start, out var kept) && kept == own))
            {
                change.CoveredHours.Add(own);
            }

            changed +=
                before is null || after is null || HourPrecedence.Differ(before.Value.Hour, after.Value.Hour) ? 1 : 0;
        }

        return changed;
    }

    private static void Withdraw(Instant start, List<Interval> stretches)
    {
        if (stretches is [.., var last] && last.End == start)
        {
            stretches[^1] = new Interval(last.Start, start + Clocks.Hour);
        }
        else
        {
            stretches.Add(new Interval(start, start + Clocks.Hour));
        }
    }
}
