using System.Text.Json;
using Ripplecast.Metering.Hours;

namespace Ripplecast.Service.Storage;

/// <summary>A file's hours on their way to a meter's owner.</summary>
/// <param name="Meter">With the topic of its entry.</param>
/// <param name="Hours">Oldest first.</param>
/// <param name="BringsWeather">Whether weather was stored with it, which concerns every meter.</param>
internal sealed record PendingImport(StoredMeter Meter, IReadOnlyList<MeterHour> Hours, bool BringsWeather);

/// <summary>The statements on the queue through which `import` reaches a running service.</summary>
internal static class ImportTables
{
    private static readonly JsonSerializerOptions _options = new(Json.Options) { IgnoreReadOnlyProperties = true };

    public static long AddImport(this Sql sql, PendingImport import) =>
        sql.Integer("INSERT INTO imports (json) VALUES (?1) RETURNING id", JsonSerializer.Serialize(import, _options))!.Value;

    public static (long Id, PendingImport Import)? NextImport(this Sql sql) => sql.Query<(long, PendingImport)?>(
        "SELECT id, json FROM imports WHERE json IS NOT NULL ORDER BY id LIMIT 1",
        row => (row.GetInt64(0), JsonSerializer.Deserialize<PendingImport>(row.GetString(1), _options)!)).FirstOrDefault();

    /// <summary>Either how many hours were new or changed, or why none could be.</summary>
    public static int FinishImport(this Sql sql, long id, int? changedHours, string? failure) =>
        sql.Execute("UPDATE imports SET json = NULL, changed_hours = ?2, failure = ?3 WHERE id = ?1", id, changedHours, failure);

    /// <summary>Null until it is finished.</summary>
    public static (int ChangedHours, string? Failure)? ImportOutcome(this Sql sql, long id) => sql.Query<(int, string?)?>(
        "SELECT coalesce(changed_hours, 0), failure FROM imports WHERE id = ?1 AND json IS NULL",
        row => (row.GetInt32(0), row.GetValue(1) as string),
        id).FirstOrDefault();

    public static void RemoveImport(this Sql sql, long id) => sql.Execute("DELETE FROM imports WHERE id = ?1", id);
}
