using System.Text.Json;
using Ripplecast.Metering.Hours;

namespace Ripplecast.Storage;

/// <summary>A file's hours on their way to a meter's owner.</summary>
/// <param name="Meter">With the topic of its entry.</param>
/// <param name="Hours">Oldest first.</param>
/// <param name="BringsWeather">Whether weather was stored with it, which concerns every meter.</param>
internal sealed record PendingImport(StoredMeter Meter, IReadOnlyList<MeterHour> Hours, bool BringsWeather)
{
    private static readonly JsonSerializerOptions _options = new(Json.Options) { IgnoreReadOnlyProperties = true };

    public static PendingImport Parse(string json) => JsonSerializer.Deserialize<PendingImport>(json, _options)!;

    public string Write() => JsonSerializer.Serialize(this, _options);
}

/// <summary>Either how many hours were new or changed, or why none could be.</summary>
internal sealed record ImportOutcome(int ChangedHours, string? Failure);

/// <summary>The stored queue through which `import` reaches a running service.</summary>
internal interface IImportQueue
{
    Task<long> AddAsync(PendingImport import);

    /// <summary>The oldest that is not finished.</summary>
    Task<(long Id, PendingImport Import)?> NextAsync();

    Task FinishAsync(long id, ImportOutcome outcome);

    /// <summary>Null until it is finished; then it is given once.</summary>
    Task<ImportOutcome?> CollectAsync(long id);

    /// <summary>Rings when one may have been added, by any process.</summary>
    IDisposable Watch(WakeSignal signal);

    /// <summary>Works on a meter in its owner's place. False, with nothing done, if a service runs.</summary>
    Task<bool> TryAloneAsync(string meter, Func<IMeterStore, Task> work);
}
