using System.Text.RegularExpressions;
using NodaTime;

namespace Ripplecast.Metering.Tables;

/// <summary>The time zone that a table names for its local times.</summary>
/// <param name="Zone">The zone that the words stand for.</param>
/// <param name="Words">The words in the file.</param>
/// <param name="IsExact">
/// False if the words give only a standard time, and so leave open whether the clocks change in summer.
/// </param>
internal sealed partial record FileZone(DateTimeZone Zone, string Words, bool IsExact)
{
    private static readonly (string Standard, string? Summer, string ZoneId)[] _abbreviations =
    [
        ("CET", "CEST", "Europe/Brussels"),
        ("MEZ", "MESZ", "Europe/Berlin"),
        ("EET", "EEST", "Europe/Helsinki"),
        ("WET", "WEST", "Europe/Lisbon"),
        ("GMT", "BST", "Europe/London"),
        ("EST", "EDT", "America/New_York"),
        ("CST", "CDT", "America/Chicago"),
        ("MST", "MDT", "America/Denver"),
        ("PST", "PDT", "America/Los_Angeles"),
        ("AEST", "AEDT", "Australia/Sydney"),
        ("NZST", "NZDT", "Pacific/Auckland"),
        ("JST", null, "Asia/Tokyo"),
    ];

    /// <summary>Looks in the names of the time columns, then in a column of the zone, then above the header.</summary>
    public static FileZone? Find(Table table, string timeNames)
    {
        var inColumns = table
            .Whole.Columns.Where(column => column.Name.Says(Concept.Zone) && column.Sample.Distinct().Count() == 1)
            .Select(column => column.Sample[0]);
        var above = table.Above.Select(row => string.Join(' ', row.Cells)).Where(line => line.Says(Concept.Zone));
        return inColumns.Concat(above).Prepend(timeNames).Select(In).FirstOrDefault(zone => zone is not null);
    }

    /// <summary>
    /// Chooses the zone in which to read the times. An exact zone in the file overrides the user's zone.
    /// </summary>
    public DateTimeZone Resolve(DateTimeZone? told, Evidence evidence)
    {
        if (!IsExact && told is not null && StandardOffset(told) == StandardOffset(Zone))
        {
            return told;
        }

        Notice notice =
            told is null || told.Id == Zone.Id
                ? new FileNamesZone(Words, Zone.Id)
                : new FileNamesOtherZone(Words, Zone.Id, told.Id);
        if (IsExact)
        {
            evidence.Note(notice, Ground.Said);
        }
        else
        {
            evidence.Assume(notice, new GiveSummerZone());
        }

        return Zone;
    }

    private static FileZone? In(string text)
    {
        foreach (string id in ZoneId().Matches(text).Select(match => match.Value))
        {
            if (DateTimeZoneProviders.Tzdb.GetZoneOrNull(id) is { } named)
            {
                return new FileZone(named, id, IsExact: true);
            }
        }

        string[] words = Capitals().Matches(text).Select(match => match.Value).ToArray();
        foreach (var (standard, summer, id) in _abbreviations)
        {
            if (words.Contains(standard) && words.Contains(summer))
            {
                return new FileZone(DateTimeZoneProviders.Tzdb[id], $"{standard}/{summer}", IsExact: true);
            }
        }

        if (UtcWithOffset().Match(text) is { Success: true } utc)
        {
            // Windows writes "(UTC+01:00) Amsterdam" for a zone that has summer time.
            return new FileZone(
                DateTimeZone.ForOffset(OffsetOf(utc)),
                utc.Value.Trim(),
                IsExact: !utc.Groups["place"].Success
            );
        }

        return _abbreviations
            .Where(known => words.Contains(known.Standard))
            .Select(known => new FileZone(
                DateTimeZoneProviders.Tzdb[known.ZoneId],
                known.Standard,
                IsExact: known.Summer is null
            ))
            .FirstOrDefault();
    }

    private static Offset OffsetOf(Match utc)
    {
        int Number(string group) => utc.Groups[group].Success ? int.Parse(utc.Groups[group].Value, null) : 0;
        int seconds = 3600 * Number("hours") + 60 * Number("minutes");
        return Offset.FromSeconds(utc.Groups["sign"].Value == "+" ? seconds : -seconds);
    }

    /// <summary>The smaller of the offsets in January and in July. Any recent year will do.</summary>
    private static Offset StandardOffset(DateTimeZone zone) =>
        Offset.Min(
            zone.GetUtcOffset(Instant.FromUtc(2025, 1, 15, 0, 0)),
            zone.GetUtcOffset(Instant.FromUtc(2025, 7, 15, 0, 0))
        );

    [GeneratedRegex("[A-Z][a-z]+(?:/[A-Z][A-Za-z_-]+){1,2}")]
    private static partial Regex ZoneId();

    [GeneratedRegex(@"(?<!\p{L})[A-Z]{3,4}(?!\p{L})")]
    private static partial Regex Capitals();

    [GeneratedRegex(
        @"(?<!\p{L})(?i:UTC|GMT)(?!\p{L})"
            + @"(?: ?(?<sign>[-+−]) ?(?<hours>1[0-4]|0?[0-9])(?::?(?<minutes>[0-5][0-9]))?(?![0-9])"
            + @"(?=(?<place>\) \p{L})|))?"
    )]
    private static partial Regex UtcWithOffset();
}
