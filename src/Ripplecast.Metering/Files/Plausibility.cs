using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Files;

/// <summary>
/// Checks a result against the file's own data. It is the last check, and catches misreadings of any cause.
/// </summary>
internal sealed class Plausibility(ReadOptions options, Evidence evidence)
{
    /// <summary>If the mean load is outside this range, the unit is probably wrong by a factor of a thousand.</summary>
    private const double LeastLikelyKw = 0.003,
        MostLikelyKw = 100;

    /// <summary>Totals are rounded, and so is each of their parts.</summary>
    private const double TotalTolerance = 0.005;

    /// <summary>
    /// More outliers than this share are a load of their own, such as a car charger beside its standby.
    /// </summary>
    private const double MostShareOfOutliers = 0.05;

    /// <summary>Titles, sums and remarks make up less than this share of a table's rows, or at most a few.</summary>
    private const double MostShareOfSkippedRows = 0.2;
    private const int FewRows = 10;

    /// <summary>Fewer days cannot show that a load never runs at night.</summary>
    private const int LeastDaysOfDaylight = 3;

    /// <summary>Checks a series that was used.</summary>
    public void CheckSeries(RawSeries series)
    {
        if (series.LooksLikeCounter() != true)
        {
            CheckTotal(series);
            CheckOutliers(series);
        }

        long skipped = series.SkippedRows.Counts.Values.Sum(),
            used = series.SkippedRows.UsedCount;
        if (used > 0 && skipped > Math.Max(FewRows, MostShareOfSkippedRows * (skipped + used)))
        {
            evidence.Doubt(new RowsUnused(skipped, skipped + used));
        }
    }

    /// <summary>Checks the hours of the chosen series against all series of the meter.</summary>
    public void CheckHours(List<MeterHour> hours, List<RawSeries> chosen, List<RawSeries> all)
    {
        CheckSize(hours, chosen[0]);
        if (options.ImportColumns.Count == 0)
        {
            CheckDays(hours, all);
            CheckDaylight(hours, chosen[0]);
        }
    }

    private void CheckTotal(RawSeries series)
    {
        if (series.StatedTotal is not ({ } stated and not double.NaN))
        {
            return;
        }

        double sum = series.Values.Sum(reading => reading.Value);
        if (Math.Abs(sum - stated) <= TotalTolerance * Math.Abs(stated) + 0.01)
        {
            evidence.Note(new TotalAgrees(series.Name), Ground.Proved);
        }
        else
        {
            evidence.Doubt(new TotalDisagrees(series.Name, sum, stated));
        }
    }

    private void CheckOutliers(RawSeries series)
    {
        if (
            Outliers.In(series) is [var first, ..] outliers
            && outliers.Count <= 1 + MostShareOfOutliers * series.Values.Count()
        )
        {
            evidence.Doubt(
                new OutliersFound(
                    series.Name,
                    outliers.Count,
                    first.Value,
                    Instant.FromUnixTimeMilliseconds(first.TimeMs)
                )
            );
        }
    }

    /// <summary>
    /// Checks the mean load. A file in megawatts is exempt, because that unit is not chosen by mistake.
    /// </summary>
    private void CheckSize(List<MeterHour> hours, RawSeries series)
    {
        double meanKw = hours.Average(hour => hour.FlowKw);
        if (
            options.Unit is null
            && meanKw > 0
            && (meanKw < LeastLikelyKw || (meanKw > MostLikelyKw && !(series.Unit?.Kilo > 1)))
        )
        {
            evidence.Doubt(new MeanLoadUnlikely(series.Name, meanKw));
        }
    }

    private void CheckDays(List<MeterHour> hours, List<RawSeries> all)
    {
        var used = hours.Select(hour => hour.Start.ToUnixTimeMilliseconds() / Stamp.DayMs).ToHashSet();
        foreach (var series in all.Where(one => one.IsFlow && !one.Name.Says(Concept.Forecast)))
        {
            var days = series.Values.Select(reading => reading.TimeMs / Stamp.DayMs).ToHashSet();
            int unused = days.Count(day => !used.Contains(day));

            // A stamp that ends the last interval lies on one more day.
            if (unused > 1 && used.Count < SeriesRanking.LeastShareOfDays * (used.Count + unused))
            {
                evidence.Doubt(new DaysUnused(series.Name, unused, days.Count));
                return;
            }
        }
    }

    /// <summary>A solar portal may call its yield just "energy".</summary>
    private void CheckDaylight(List<MeterHour> hours, RawSeries series)
    {
        const int dawnHour = 3,
            noonHour = 12,
            duskHour = 23;
        if (options.Zone is not { } zone || series.Role is not (Role.Net or Role.Unknown))
        {
            return;
        }

        var flowing = hours.Where(hour => hour.ImportKwh > 0).Select(hour => hour.Start.InZone(zone)).ToList();
        int days = hours.Select(hour => hour.Start.InZone(zone).Date).Distinct().Count();
        bool isDaylight = flowing.TrueForAll(time => time.Hour is >= dawnHour and < duskHour);
        if (isDaylight && days >= LeastDaysOfDaylight && flowing.Count(time => time.Hour == noonHour) >= days - 1)
        {
            evidence.Warn(new LooksLikeSolar(series.Name));
        }
    }
}
