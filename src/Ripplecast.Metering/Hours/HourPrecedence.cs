namespace Ripplecast.Metering.Hours;

/// <summary>An hour on record.</summary>
/// <param name="Hour">What is known of it.</param>
/// <param name="IsImported">Whether that came from a file, rather than from the meter's feed.</param>
internal readonly record struct RecordedHour(MeterHour Hour, bool IsImported);

/// <summary>Which hour may replace which: only better knowledge of it does.</summary>
internal static class HourPrecedence
{
    /// <summary>What writing an hour as text and reading it again may change, as a share.</summary>
    private const double Rounding = 1e-7;

    /// <summary>Whether a file's hour goes on record. The user has chosen that file, so it wins unless it knows less.</summary>
    public static bool Admits(MeterHour imported, RecordedHour? recorded) =>
        recorded is not { Hour: var old } || (imported.Quality <= old.Quality && (Differ(imported, old) || AddsQuarters(imported, old)));

    /// <summary>Whether an hour that was worked out from readings goes on record.</summary>
    /// <param name="booked">The new result.</param>
    /// <param name="recorded">The old one, if any.</param>
    /// <param name="keptFromMs">Readings before this have expired, so what is worked out for that time knows less than it once did.</param>
    public static bool Admits(BookedHour booked, RecordedHour? recorded, long keptFromMs)
    {
        var hour = booked.Hour;
        if (recorded is not { Hour: var old } || hour.Quality < old.Quality)
        {
            return true;
        }

        // A stray reading can cast doubt on a measured hour, but only proof takes it back.
        bool hasAllReadings = !recorded.Value.IsImported && hour.Start.ToUnixTimeMilliseconds() >= keptFromMs;
        return hasAllReadings && Differ(hour, old)
            && (hour.Quality == old.Quality || old.Quality != HourQuality.Measured || booked.IsRetraction);
    }

    private static bool AddsQuarters(MeterHour hour, MeterHour old) => hour.Quarters is not null && old.Quarters is null;

    private static bool Differ(MeterHour one, MeterHour other)
    {
        static bool AreApart(double oneKwh, double otherKwh) => Math.Abs(oneKwh - otherKwh) > Rounding * Math.Max(0.01, Math.Abs(oneKwh));
        return one.Quality != other.Quality || AreApart(one.ImportKwh, other.ImportKwh) || AreApart(one.ExportKwh, other.ExportKwh);
    }
}
