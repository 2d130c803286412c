using NodaTime;

namespace Ripplecast.Storage;

/// <summary>What is left of a meter that no entry has any more.</summary>
/// <param name="Topic">The topic of its last entry; empty if it read none.</param>
/// <param name="Hours">The number of its stored hours.</param>
/// <param name="First">The start of its first hour.</param>
/// <param name="Last">The start of its last hour.</param>
public sealed record RemovedHistory(string Name, string Topic, int Hours, Instant First, Instant Last);

/// <summary>The statements on the histories of removed meters. A sum has none, because its hours are derived.</summary>
internal static class HistoryStatements
{
    private static readonly string[] _registerTables = ["readings", "set_aside_readings", "unit_changes"];

    private static readonly string[] _meterTables =
    [
        "registers",
        "waiting_readings",
        "hours",
        "set_aside_hours",
        "covered_hours",
        "import_hours",
        "import_weather",
        "meter_imports",
        "claims",
        "replays",
        "relay_steps",
        "forecasts",
        "models",
        "declarations",
    ];

    /// <summary>
    /// Its values are the only name that is wanted or null, the name after which the page begins, and the page's size.
    /// </summary>
    public static string List { get; } =
        $"""
            SELECT name, topic,
                (SELECT count(*) FROM hours WHERE meter_id = id),
                (SELECT min(start_ms) FROM hours WHERE meter_id = id),
                (SELECT max(start_ms) FROM hours WHERE meter_id = id)
            FROM meters
            WHERE is_removed AND kind <> {(int)MeterKind.Sum} AND name = coalesce(?1, name) AND name > ?2
                AND EXISTS (SELECT 1 FROM hours WHERE meter_id = id)
            ORDER BY name LIMIT ?3
            """;

    /// <summary>They delete nothing if an entry has taken the meter back meanwhile.</summary>
    public static List<Statement> Delete(string name)
    {
        const string meter = "SELECT id FROM meters WHERE name = ?1 AND is_removed";
        const string registers = $"SELECT id FROM registers WHERE meter_id IN ({meter})";
        return
        [
            .. _registerTables.Select(table => new Statement(
                $"DELETE FROM {table} WHERE register_id IN ({registers})",
                name
            )),
            .. _meterTables.Select(table => new Statement($"DELETE FROM {table} WHERE meter_id IN ({meter})", name)),
            new($"DELETE FROM meters WHERE id IN ({meter})", name),
        ];
    }
}
