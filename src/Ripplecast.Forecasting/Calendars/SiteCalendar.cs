using System.Collections.Concurrent;
using NodaTime;
using PublicHoliday;

namespace Ripplecast.Forecasting.Calendars;

/// <summary>A site's local time and days off. Any number of forecasters on any threads may share one.</summary>
public sealed class SiteCalendar
{
    /// <summary>Local hours are counted from here: a Monday before any meter.</summary>
    private static readonly LocalDate _firstMonday = new(1900, 1, 1);
    private static readonly long _firstMondayS = _firstMonday.AtMidnight().InUtc().ToInstant().ToUnixTimeSeconds();

    private readonly IPublicHolidays? _holidays;
    private readonly IReadOnlyList<DateInterval> _closed;
    private readonly ConcurrentDictionary<long, Day> _days = new();
    private readonly Lock _holidaysLock = new();

    /// <param name="zone">The site's time zone.</param>
    /// <param name="country">
    /// ISO 3166, with a region where holidays differ: "CH", "AU-VIC". Null for no public holidays.
    /// </param>
    /// <param name="closedDays">The site's own days off.</param>
    /// <exception cref="FormatException">The country is not an ISO 3166 code.</exception>
    public SiteCalendar(DateTimeZone zone, string? country = null, IEnumerable<DateInterval>? closedDays = null)
    {
        Zone = zone;
        Country = country;
        (_holidays, Warning) = country is null ? default : PublicHolidays.Find(country);
        _closed = [.. closedDays ?? []];
    }

    /// <summary>The site's time zone.</summary>
    public DateTimeZone Zone { get; }

    /// <summary>The country's code as it was given; null if none was.</summary>
    public string? Country { get; }

    /// <summary>Set if the holidays of the country or region are not known.</summary>
    public string? Warning { get; }

    internal IReadOnlyList<DateInterval> ClosedDays => _closed;

    /// <summary>Whether a date is a public holiday or one of the site's closed days.</summary>
    public bool IsHoliday(LocalDate date) => IsClosed(date) || IsPublicHoliday(date);

    /// <summary>Whether a date is a public holiday.</summary>
    public bool IsPublicHoliday(LocalDate date)
    {
        lock (_holidaysLock)
        {
            return _holidays?.IsPublicHoliday(date.ToDateTimeUnspecified()) == true;
        }
    }

    internal Hour HourAt(Instant start, long index)
    {
        long localIndex =
            (start.ToUnixTimeSeconds() + Zone.GetUtcOffset(start).Seconds - _firstMondayS)
            / NodaConstants.SecondsPerHour;
        return new Hour(
            index,
            localIndex,
            _days.GetOrAdd(localIndex / 24, static (day, calendar) => calendar.Describe(day), this)
        );
    }

    private bool IsClosed(LocalDate date) => _closed.Any(closed => closed.Contains(date));

    private Day Describe(long day)
    {
        var date = _firstMonday.PlusDays((int)day);
        return new Day(date)
        {
            IsHoliday = IsHoliday(date),
            IsClosed = IsClosed(date),
            PrecedesHoliday = IsHoliday(date.PlusDays(1)),
            FollowsHoliday = IsHoliday(date.PlusDays(-1)),
        };
    }
}
