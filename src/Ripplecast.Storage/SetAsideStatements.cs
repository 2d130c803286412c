namespace Ripplecast.Storage;

/// <summary>
/// The statements that move a meter's rows into the set_aside tables and back. Both databases run them. Each takes the
/// meter's id as ?1, and the first and last millisecond as ?2 and ?3.
/// </summary>
internal static class SetAsideStatements
{
    private const string OfReadings =
        "WHERE register_id IN (SELECT id FROM registers WHERE meter_id = ?1) AND time_ms BETWEEN ?2 AND ?3";

    /// <summary>Imported hours were dated by their file, and not by our clock.</summary>
    private const string OfHours = "WHERE meter_id = ?1 AND start_ms BETWEEN ?2 AND ?3 AND NOT is_imported";

    public const string FirstReading = $"SELECT min(time_ms) FROM set_aside_readings {OfReadings}";

    private static readonly string[] _setAside =
    [
        .. Move("readings", "set_aside_readings", OfReadings),
        .. Move("hours", "set_aside_hours", OfHours),
        .. Move("covered_hours", "set_aside_hours", OfHours),
    ];

    private static readonly string[] _restore =
    [
        .. Move("set_aside_readings", "readings", OfReadings),
        $"INSERT INTO covered_hours SELECT * FROM set_aside_hours AS own {OfHours} AND {ImportStatements.IsCovered} ON CONFLICT DO NOTHING",
        .. Move("set_aside_hours", "hours", OfHours),
    ];

    public static List<Statement> Of(long meter, MeterChange change)
    {
        var statements = new List<Statement>();
        if (change.SetAsideFrom is { } from)
        {
            statements.AddRange(_setAside.Select(text => new Statement(text, meter, from, Clocks.End)));
        }

        if (change.Restored is var (first, last))
        {
            statements.AddRange(_restore.Select(text => new Statement(text, meter, first, last)));
        }

        return statements;
    }

    /// <summary>A row that the target holds already stays as it is there.</summary>
    public static string[] Move(string source, string target, string where) =>
        [
            $"INSERT INTO {target} SELECT * FROM {source} {where} ON CONFLICT DO NOTHING",
            $"DELETE FROM {source} {where}",
        ];
}
