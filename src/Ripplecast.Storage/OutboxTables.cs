namespace Ripplecast.Storage;

/// <summary>An event that waits for the broker. Its topic is given without the prefix.</summary>
public sealed record OutboxMessage(long Id, string Topic, string Payload);

/// <summary>The statements on the outbox.</summary>
public static class OutboxTables
{
    /// <summary>This is months of a utility's telegrams, and takes about 4 MB.</summary>
    public const int MostMessages = 10_000;

    /// <param name="topic">The topic, without the prefix.</param>
    /// <param name="isPriority">If true, a full outbox drops other messages before this one.</param>
    /// <returns>How many old messages were dropped.</returns>
    public static int Post(this Sql sql, string topic, string payload, bool isPriority)
    {
        sql.Execute(
            "INSERT INTO outbox (topic, payload, is_retained, is_vital) VALUES (?1, ?2, FALSE, ?3)",
            topic,
            payload,
            isPriority
        );
        return sql.OutboxLength() - MostMessages is > 0 and var excess
            ? sql.Execute(
                "DELETE FROM outbox WHERE id IN (SELECT id FROM outbox ORDER BY is_vital, id LIMIT ?1)",
                excess
            )
            : 0;
    }

    public static long OutboxLength(this Sql sql) => sql.Integer("SELECT count(*) FROM outbox") ?? 0;
}
