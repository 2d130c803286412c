using NodaTime;

namespace Ripplecast.Storage;

/// <summary>
/// The statements on the caches that shorten a restart: saved models, and the times from which hours have changed.
/// </summary>
internal static class CacheTables
{
    public static SavedModel? Model(this Sql sql, long meter) =>
        sql.Query("SELECT until_ms, label, state FROM models WHERE meter_id = ?1", Rows.Model, meter).FirstOrDefault();

    public static int SetModel(this Sql sql, long meter, SavedModel model) =>
        sql.Execute(
            "INSERT OR REPLACE INTO models VALUES (?1, ?2, ?3, ?4)",
            meter,
            model.Until,
            model.Label,
            model.State
        );

    public static void RemoveModelBeyond(this Sql sql, long meter, Instant time) =>
        sql.Execute("DELETE FROM models WHERE meter_id = ?1 AND until_ms > ?2", meter, time);

    /// <summary>Records a change of hours under the meter's present topic.</summary>
    public static void NoteHourChange(this Sql sql, long meter, Instant from) =>
        sql.Execute(
            """
            INSERT OR REPLACE INTO hour_changes
            SELECT topic, ?2, (SELECT coalesce(max(revision), 0) + 1 FROM hour_changes) FROM meters WHERE id = ?1
            """,
            meter,
            from
        );

    public static HourChanges HourChanges(this Sql sql, IReadOnlyList<string> topics, long afterRevision) =>
        sql.Query(
            """
            SELECT min(from_ms), (SELECT coalesce(max(revision), 0) FROM hour_changes)
            FROM hour_changes INDEXED BY changes_by_revision
            WHERE revision > ?2 AND topic IN (SELECT value FROM json_each(?1))
            """,
            row => new HourChanges(Rows.InstantOrNull(row), row.GetInt64(1)),
            Json.Write(topics),
            afterRevision
        )[0];
}
