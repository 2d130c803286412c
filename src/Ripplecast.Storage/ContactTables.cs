using System.Text.Json;
using Ripplecast.Metering;

namespace Ripplecast.Storage;

/// <summary>The statements on the values of contacts, and on the tables that were imported for relays.</summary>
public static class ContactTables
{
    /// <summary>This is decades of a tariff's changes. It bounds the work for a contact that chatters.</summary>
    private const int MostSpans = 50_000;

    public static long AddSpan(this Sql sql, string contact, ValueSpan span) =>
        sql.Integer(
            "INSERT INTO contact_values VALUES (NULL, ?1, ?2, ?3, ?4) RETURNING id",
            contact,
            span.Start,
            LengthMs(span),
            span.Value
        )!.Value;

    /// <summary>Gives a contact's latest span a new length.</summary>
    public static int ProlongSpan(this Sql sql, string contact, ValueSpan span) =>
        sql.Execute(
            """
            UPDATE contact_values SET length_ms = ?2
            WHERE id = (SELECT max(id) FROM contact_values WHERE contact = ?1) AND value = ?3
            """,
            contact,
            LengthMs(span),
            span.Value
        );

    /// <summary>Returns a contact's latest spans, oldest first.</summary>
    public static List<ValueSpan> Spans(this Sql sql, string contact) =>
        sql.Query(
            """
            SELECT time_ms, time_ms + length_ms, value
            FROM (SELECT * FROM contact_values WHERE contact = ?1 ORDER BY id DESC LIMIT ?2) ORDER BY id
            """,
            row => new ValueSpan(row.GetInstant(0), row.GetInstant(1), row.GetString(2)),
            contact,
            MostSpans
        );

    /// <summary>Moves the spans from an id on by a step of the clock.</summary>
    public static int RedateSpans(this Sql sql, long firstId, long stepMs) =>
        sql.Execute("UPDATE contact_values SET time_ms = time_ms + ?2 WHERE id >= ?1", firstId, stepMs);

    /// <summary>Stores a table of states, and deletes the earlier ones that it covers in full.</summary>
    public static int AddRelayImport(this Sql sql, string relay, List<ValueSpan> spans)
    {
        var (from, to) = (spans[0].Start, spans[^1].End);
        sql.Execute("DELETE FROM relay_imports WHERE relay = ?1 AND from_ms >= ?2 AND to_ms <= ?3", relay, from, to);
        return sql.Execute(
            "INSERT INTO relay_imports VALUES (NULL, ?1, ?2, ?3, ?4)",
            relay,
            from,
            to,
            Json.Write(spans)
        );
    }

    /// <summary>Returns a relay's tables in the order in which they were imported.</summary>
    public static List<List<ValueSpan>> RelayImports(this Sql sql, string relay) =>
        sql.Query(
            "SELECT json FROM relay_imports WHERE relay = ?1 ORDER BY id",
            row => JsonSerializer.Deserialize<List<ValueSpan>>(row.GetString(0), Json.Options)!,
            relay
        );

    public static int DeleteRelayImports(this Sql sql, string relay) =>
        sql.Execute("DELETE FROM relay_imports WHERE relay = ?1", relay);

    private static long LengthMs(ValueSpan span) => (long)(span.End - span.Start).TotalMilliseconds;
}
