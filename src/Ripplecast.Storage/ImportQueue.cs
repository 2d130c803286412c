using System.Text.Json;
using System.Text.Json.Serialization;
using Ripplecast.Metering.Hours;

namespace Ripplecast.Storage;

/// <summary>
/// Hours on their way to a meter's owner. Unless they are a <see cref="FileImport"/>, they become the meter's own, as
/// those of Home Assistant do.
/// </summary>
/// <param name="Hours">The hours, oldest first.</param>
[JsonDerivedType(typeof(FileImport), "file")]
[JsonDerivedType(typeof(ImportUndo), "undo")]
public record PendingImport(StoredMeter Meter, IReadOnlyList<MeterHour> Hours)
{
    private static readonly JsonSerializerOptions _options = new(Json.Options) { IgnoreReadOnlyProperties = true };

    public static PendingImport Parse(string json) => JsonSerializer.Deserialize<PendingImport>(json, _options)!;

    public string Write() => JsonSerializer.Serialize(this, _options);
}

/// <summary>A file's hours and weather, which stay a thing of their own in the record.</summary>
public sealed record FileImport(
    StoredMeter Meter,
    IReadOnlyList<MeterHour> Hours,
    IReadOnlyList<ImportedWeather> Weather,
    ImportSummary Summary
) : PendingImport(Meter, Hours);

/// <summary>The request to take an import out of the record.</summary>
public sealed record ImportUndo(StoredMeter Meter, long ImportId) : PendingImport(Meter, []);

/// <summary>The number of hours that were new or changed, or the reason why the import failed.</summary>
public sealed record ImportOutcome(int ChangedHours, string? Failure);

/// <summary>The stored queue through which `import` reaches a running service.</summary>
public abstract class ImportQueue(ISqlDatabase database)
{
    public virtual async Task<long> AddAsync(PendingImport import)
    {
        var insert = new Statement("INSERT INTO imports (json) VALUES (?1) RETURNING id", import.Write());
        return (await database.WriteAsync([insert], row => row.GetInt64(0)))[0];
    }

    /// <summary>Returns the oldest import that is not finished.</summary>
    public Task<(long Id, PendingImport Import)?> NextAsync() =>
        database.FirstAsync<(long, PendingImport)?>(
            row => (row.GetInt64(0), Numbered(row.GetInt64(0), PendingImport.Parse(row.GetString(1)))),
            "SELECT id, json FROM imports WHERE json IS NOT NULL ORDER BY id LIMIT 1"
        );

    public Task FinishAsync(long id, ImportOutcome outcome) =>
        database.ExecuteAsync(
            "UPDATE imports SET json = NULL, changed_hours = ?2, failure = ?3 WHERE id = ?1 AND json IS NOT NULL",
            id,
            outcome.ChangedHours,
            outcome.Failure
        );

    /// <summary>Returns null until the import is finished. The outcome can be collected only once.</summary>
    public async Task<ImportOutcome?> CollectAsync(long id)
    {
        var outcome = await database.FirstAsync(
            row => new ImportOutcome(row.GetInt32(0), row[1] as string),
            "SELECT coalesce(changed_hours, 0), failure FROM imports WHERE id = ?1 AND json IS NULL",
            id
        );
        if (outcome is not null)
        {
            await database.ExecuteAsync("DELETE FROM imports WHERE id = ?1", id);
        }

        return outcome;
    }

    /// <summary>Sets the signal when any process may have added an import.</summary>
    public abstract IDisposable Watch(WakeSignal signal, TimeProvider time);

    /// <summary>Works on a meter directly if no service runs. Returns false and does nothing if one runs.</summary>
    public abstract Task<bool> TryWithoutServiceAsync(string meter, Func<MeterStore, Task> work);

    /// <summary>
    /// An import keeps its number in the queue as its id, so that a repeated attempt cannot store it twice.
    /// </summary>
    private static PendingImport Numbered(long id, PendingImport import) =>
        import is FileImport file ? file with { Summary = file.Summary with { Id = id } } : import;
}
