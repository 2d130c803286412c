using System.Text.Json;
using Ripplecast.Metering.Hours;

namespace Ripplecast.Storage;

/// <summary>A file's hours on their way to a meter's owner.</summary>
/// <param name="Meter">The meter, with the topic of its entry.</param>
/// <param name="Hours">The hours, oldest first.</param>
/// <param name="BringsWeather">Whether weather was stored with it, which concerns every meter.</param>
internal sealed record PendingImport(StoredMeter Meter, IReadOnlyList<MeterHour> Hours, bool BringsWeather)
{
    private static readonly JsonSerializerOptions _options = new(Json.Options) { IgnoreReadOnlyProperties = true };

    public static PendingImport Parse(string json) => JsonSerializer.Deserialize<PendingImport>(json, _options)!;

    public string Write() => JsonSerializer.Serialize(this, _options);
}

/// <summary>The number of hours that were new or changed, or the reason why the import failed.</summary>
internal sealed record ImportOutcome(int ChangedHours, string? Failure);

/// <summary>The stored queue through which `import` reaches a running service.</summary>
internal interface IImportQueue
{
    Task<long> AddAsync(PendingImport import);

    /// <summary>Returns the oldest import that is not finished.</summary>
    Task<(long Id, PendingImport Import)?> NextAsync();

    Task FinishAsync(long id, ImportOutcome outcome);

    /// <summary>Returns null until the import is finished. The outcome can be collected only once.</summary>
    Task<ImportOutcome?> CollectAsync(long id);

    /// <summary>Sets the signal when any process may have added an import.</summary>
    IDisposable Watch(WakeSignal signal);

    /// <summary>Works on a meter directly if no service runs. Returns false and does nothing if one runs.</summary>
    Task<bool> TryWithoutServiceAsync(string meter, Func<IMeterStore, Task> work);
}
