namespace Ripplecast.Metering.Hours;

/// <summary>An hour on record.</summary>
/// <param name="IsImported">True if it came from a file, and false if it came from the meter's feed.</param>
public readonly record struct RecordedHour(MeterHour Hour, bool IsImported);

/// <summary>Decides whether a new hour replaces a stored one. An hour is replaced only by a better one.</summary>
public static class HourPrecedence
{
    /// <summary>The relative error from writing an hour as text and reading it again.</summary>
    private const double Rounding = 1e-7;

    /// <summary>
    /// True if a file's hour is stored. The user has chosen the file, so its hour wins unless its quality is lower.
    /// </summary>
    public static bool Admits(MeterHour imported, RecordedHour? recorded) =>
        recorded is not { Hour: var old }
        || (imported.Quality <= old.Quality && (Differ(imported, old) || AddsQuarters(imported, old)));

    /// <summary>Returns the hour that counts; null if there is none.</summary>
    /// <param name="own">The meter's hour without any import.</param>
    /// <param name="imported">The same hour in its imports, with the latest import last.</param>
    public static RecordedHour? Winner(RecordedHour? own, IReadOnlyList<MeterHour> imported)
    {
        if (imported.Count == 0)
        {
            return own;
        }

        // A later file corrects an earlier one even if it is coarser, but not with the part of an hour at which it
        // ends.
        var latest = imported.LastOrDefault(hour => hour.Quality != HourQuality.Partial, imported[^1]);
        return Admits(latest, own) ? new RecordedHour(latest, IsImported: true) : own;
    }

    /// <summary>True if an hour that was calculated from readings is stored.</summary>
    /// <param name="calculated">The new result.</param>
    /// <param name="recorded">The old one, if any.</param>
    /// <param name="keptFromMs">
    /// Readings before this time have expired, so a new result for that time is based on less data than the stored one.
    /// </param>
    public static bool Admits(CalculatedHour calculated, RecordedHour? recorded, long keptFromMs)
    {
        var hour = calculated.Hour;
        if (recorded is not { Hour: var old } || hour.Quality < old.Quality)
        {
            return true;
        }

        // A measured hour is replaced by a worse one only if its readings have proved false.
        bool hasAllReadings = !recorded.Value.IsImported && hour.Start.ToUnixTimeMilliseconds() >= keptFromMs;
        return hasAllReadings
            && Differ(hour, old)
            && (hour.Quality == old.Quality || old.Quality != HourQuality.Measured || calculated.IsRetraction);
    }

    /// <summary>True if two versions of an hour differ by more than rounding.</summary>
    public static bool Differ(MeterHour one, MeterHour other)
    {
        static bool AreApart(double oneKwh, double otherKwh) =>
            Math.Abs(oneKwh - otherKwh) > Rounding * Math.Max(0.01, Math.Abs(oneKwh));

        return one.Quality != other.Quality
            || AreApart(one.ImportKwh, other.ImportKwh)
            || AreApart(one.ExportKwh, other.ExportKwh);
    }

    private static bool AddsQuarters(MeterHour hour, MeterHour old) =>
        hour.Quarters is not null && old.Quarters is null;
}
