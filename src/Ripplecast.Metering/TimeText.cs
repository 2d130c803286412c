using NodaTime;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering;

/// <summary>
/// Zones, instants and periods as users write them in flags and the configuration. Each method throws a FormatException
/// that says what is wrong.
/// </summary>
public static class TimeText
{
    public static DateTimeZone Zone(string id) =>
        DateTimeZoneProviders.Tzdb.GetZoneOrNull(id)
        ?? throw new FormatException(
            $"'{id}' is not a time zone; expected a name such as Europe/Zurich, or UTC or UTC+01"
        );

    /// <summary>An ISO date or time. Without an offset it is local to the zone.</summary>
    public static Instant Instant(string text, DateTimeZone zone)
    {
        var (stamp, local) = Read(text);
        return stamp.OffsetS is { } offsetS
            ? local.WithOffset(Offset.FromSeconds(offsetS)).ToInstant()
            : local.InZoneLeniently(zone).ToInstant();
    }

    /// <summary>"FROM/TO", or one date. A date at the end counts in full.</summary>
    public static Interval Period(string text, DateTimeZone zone)
    {
        var (from, to) = Ends(text);
        var (stamp, local) = Read(to);
        Instant start = Instant(from, zone);
        Instant end = stamp.TimeOfDayMs is null
            ? local.Date.PlusDays(1).AtStartOfDayInZone(zone).ToInstant()
            : Instant(to, zone);
        return end > start
            ? new Interval(start, end)
            : throw new FormatException($"'{text}' is not a period FROM/TO that ends after it begins");
    }

    /// <summary>"FIRST/LAST", or one date.</summary>
    public static DateInterval Days(string text)
    {
        var (from, to) = Ends(text);
        LocalDate first = Read(from).Local.Date,
            last = Read(to).Local.Date;
        return last >= first
            ? new DateInterval(first, last)
            : throw new FormatException($"'{text}' ends before it begins");
    }

    private static (string From, string To) Ends(string text) =>
        text.Split('/') is [var from, var to] ? (from, to) : (text, text);

    private static (Stamp Stamp, LocalDateTime Local) Read(string text) =>
        Stamp.Parse(text) is { IsYearFirst: true } stamp && stamp.ToLocalMs(true) is { } localMs
            ? (stamp, NodaTime.Instant.FromUnixTimeMilliseconds(localMs).InUtc().LocalDateTime)
            : throw new FormatException($"'{text}' is not a date or time such as 2026-03-10 or 2026-03-10T18:00:00Z");

    /// <summary>The time from the start of the first of some local days to the end of the last.</summary>
    public static Interval SpanOf(this DateInterval days, DateTimeZone zone) =>
        new(days.Start.AtStartOfDayInZone(zone).ToInstant(), days.End.PlusDays(1).AtStartOfDayInZone(zone).ToInstant());

    public static YearMonth Month(string text) =>
        NodaTime.Text.YearMonthPattern.Iso.Parse(text).TryGetValue(default, out var month)
        && month.Year is > 1970 and < 2200
            ? month
            : throw new FormatException($"'{text}' is not a month such as 2026-11");

    /// <summary>Reads one date.</summary>
    public static LocalDate Date(string text) =>
        Days(text) is { Length: 1 } day
            ? day.Start
            : throw new FormatException($"'{text}' is not one date, such as 2026-03-02");
}
