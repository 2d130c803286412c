using NodaTime;
using Ripplecast.Forecasting.Calendars;
using Ripplecast.Telegrams.Commands;

namespace Ripplecast.Relays.Sources;

/// <summary>The kinds of day that a timetable tells apart. The days of the week have their ISO numbers.</summary>
public enum DayKind
{
    Mon = 1,
    Tue,
    Wed,
    Thu,
    Fri,
    Sat,
    Sun,
    Holiday,
}

/// <summary>
/// A daily stretch in which a relay is on. If it does not end after its start, it ends on the next day.
/// </summary>
/// <param name="Days">The days on which it begins; empty for every day.</param>
public sealed record TimetableSpan(LocalTime From, LocalTime To, IReadOnlyList<DayKind> Days);

/// <summary>Switches a relay by the local clock. An hour that autumn repeats is switched twice alike.</summary>
public sealed record Timetable(IReadOnlyList<TimetableSpan> Spans, SiteCalendar Calendar) : RelaySource
{
    private readonly bool _namesHolidays = Spans.Any(span => span.Days.Contains(DayKind.Holiday));

    /// <summary>
    /// The state at the start of a stretch of time, and then each change until its end, that included.
    /// </summary>
    public List<RelaySwitch> Over(Instant from, Instant to)
    {
        var within = new Interval(from, Instant.Max(from, to) + Duration.Epsilon);
        var switches = new List<RelaySwitch> { new(from, IsOn: true) };
        foreach (var off in Intervals.Except([within], OnStretches(within)))
        {
            if (off.Start == from)
            {
                switches.Clear();
            }

            switches.Add(new RelaySwitch(off.Start, IsOn: false));
            if (off.End < within.End)
            {
                switches.Add(new RelaySwitch(off.End, IsOn: true));
            }
        }

        return switches;
    }

    /// <summary>
    /// Each stretch with one offset from UTC is taken alone, so that every instant follows its own local time.
    /// </summary>
    private IEnumerable<Interval> OnStretches(Interval within)
    {
        foreach (var season in Calendar.Zone.GetZoneIntervals(within))
        {
            var from = season.HasStart ? Instant.Max(season.Start, within.Start) : within.Start;
            var to = season.HasEnd ? Instant.Min(season.End, within.End) : within.End;
            var offset = season.WallOffset;
            foreach (
                var date in new DateInterval(from.WithOffset(offset).Date.PlusDays(-1), to.WithOffset(offset).Date)
            )
            {
                foreach (var span in SpansOn(date))
                {
                    var endDate = span.To > span.From ? date : date.PlusDays(1);
                    var start = Instant.Max(from, date.At(span.From).WithOffset(offset).ToInstant());
                    var end = Instant.Min(to, endDate.At(span.To).WithOffset(offset).ToInstant());
                    if (end > start)
                    {
                        yield return new Interval(start, end);
                    }
                }
            }
        }
    }

    /// <summary>A holiday counts as its day of the week only in a timetable that never names holidays.</summary>
    private IEnumerable<TimetableSpan> SpansOn(LocalDate date)
    {
        var kind = _namesHolidays && Calendar.IsPublicHoliday(date) ? DayKind.Holiday : (DayKind)date.DayOfWeek;
        return Spans.Where(span => span.Days.Count == 0 || span.Days.Contains(kind));
    }
}
