using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Files;

/// <summary>The evidence on which end of its interval a stamp marks. Without any, it marks the start.</summary>
internal static class StampClues
{
    private static readonly Clue _fileSaysSo = new(1000, Ground.Said);
    private static readonly Clue _layoutImpliesStart = new(400, Ground.Said);

    /// <summary>A counter outweighs whole days, but too little to be sure if the two disagree.</summary>
    private static readonly Clue _counterFits = new(45);

    private static readonly Clue _daysAreWhole = new(40);
    private static readonly Clue _firstDayIsWhole = new(4, Ground.Assumed);

    /// <param name="series">The series whose stamps are in question.</param>
    /// <param name="rows">The rows of all chosen series.</param>
    /// <param name="usualMs">Their usual interval.</param>
    /// <param name="zone">The site's zone.</param>
    public static Scoreboard<StampPosition> Weigh(RawSeries series, List<Reading> rows, long usualMs, DateTimeZone zone)
    {
        long OfDayMs(Reading row) =>
            Instant.FromUnixTimeMilliseconds(row.TimeMs).InZone(zone).TickOfDay / TimeSpan.TicksPerMillisecond;

        // Exports hold whole days, in the file's time or the site's. Stamps at the ends of intervals then begin one
        // step after midnight, and end at midnight.
        var inFile = series.TimesOfDay;
        var atSite = (FirstMs: OfDayMs(rows[0]), LastMs: OfDayMs(rows[^1]));
        var ofValues = (OfDayMs(series.Values.FirstOrDefault(rows[0])), OfDayMs(series.Values.LastOrDefault(rows[^1])));
        (long FirstMs, long LastMs)[] spans = [inFile, atSite, ofValues];
        bool fitsStarts = spans.Contains((0, Stamp.DayMs - usualMs));
        bool isDaily = usualMs >= Stamp.DayMs - HourGrid.HourMs;

        var board = new Scoreboard<StampPosition>([StampPosition.Start, StampPosition.End]);
        board.Count(_fileSaysSo, position => position == series.Stamps);
        board.Count(
            _layoutImpliesStart,
            StampPosition.Start,
            series.IsPlainLoad || series.IntervalMs is not null || isDaily
        );
        board.Count(_counterFits, position => position == series.StampsByCounter);
        board.Count(_daysAreWhole, StampPosition.Start, fitsStarts);
        board.Count(_daysAreWhole, StampPosition.End, spans.Contains((usualMs, 0)));
        board.Count(
            _firstDayIsWhole,
            StampPosition.End,
            !fitsStarts && inFile.FirstMs != 0 && atSite.FirstMs == usualMs
        );
        return board;
    }
}
