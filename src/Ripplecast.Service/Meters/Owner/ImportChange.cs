using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters.Owner;

/// <summary>The one transaction that an import or its undoing makes.</summary>
/// <param name="State">The meter's state after it.</param>
/// <param name="ChangedHours">The number of hours that are new, changed or gone.</param>
internal sealed record ImportChange(MeterChange Change, MeterState State, int ChangedHours)
{
    public static async Task<ImportChange> OfAsync(
        MeterStore store,
        string meter,
        MeterState state,
        PendingImport import
    )
    {
        var change = new MeterChange();
        var known = import is FileImport or ImportUndo ? await store.ImportsAsync(meter) : [];
        Task<HourLayers> LoadAsync(Instant first, Instant end) =>
            HourLayers.LoadAsync(store, meter, new Interval(first, end), state.LastImportedHour);

        HourLayers layers;
        switch (import)
        {
            case FileImport file when !known.Exists(stored => stored.Id == file.Summary.Id):
                layers = await LoadAsync(file.Summary.First, file.Summary.End);
                layers.AddImport(file.Summary.Id, file.Hours);
                change.AddedImport = file;
                state = state with
                {
                    LastImportedHour = Instant.Max(file.Hours[^1].Start, state.LastImportedHour ?? Clocks.Beginning),
                };
                break;
            case ImportUndo undo when known.Find(stored => stored.Id == undo.ImportId) is { } undone:
                layers = await LoadAsync(undone.First, undone.End);
                layers.RemoveImport(undone.Id);
                change.RemovedImportId = undone.Id;
                break;
            case not FileImport and { Hours: [var first, ..] and [.., var last] hours }:
                layers = await LoadAsync(first.Start, last.Start + Clocks.Hour);
                foreach (var hour in hours.Where(hour => HourPrecedence.Admits(hour, layers.Own(hour.Start))))
                {
                    layers.SetOwn(new RecordedHour(hour, IsImported: true));
                }

                break;
            default:
                // An earlier attempt has done the work, or there are no hours.
                return new ImportChange(change, state, ChangedHours: 0);
        }

        return new ImportChange(change, state, layers.WriteTo(change));
    }
}
