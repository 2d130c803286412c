namespace Ripplecast.Storage;

/// <summary>The queries on one register, whose id is their first value.</summary>
internal static class ReadingQueries
{
    private const string OfRegister = "SELECT time_ms, value FROM readings WHERE register_id = ?1";

    public const string Between = $"{OfRegister} AND time_ms BETWEEN ?2 AND ?3 ORDER BY time_ms";
    public const string LastBefore = $"{OfRegister} AND time_ms < ?2 ORDER BY time_ms DESC LIMIT 1";
    public const string FirstAfter = $"{OfRegister} AND time_ms > ?2 ORDER BY time_ms LIMIT 1";
    public const string UnitChanges =
        "SELECT time_ms, factor, is_declared FROM unit_changes WHERE register_id = ?1 ORDER BY time_ms";
}
