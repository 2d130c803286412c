using System.Numerics;
using Ripplecast.Forecasting.Calendars;
using Ripplecast.Signals;

namespace Ripplecast.Forecasting.Models.Auto;

/// <summary>
/// The regressors that are known in advance: the slow regression's calendar and weather, then the few of the fast one.
/// Each has a ridge penalty, in days of evidence.
/// </summary>
internal static class Regressors
{
    public const int CalendarCount = 22;
    public const int SlowCount = CalendarCount + 18;
    public const int FastCount = 8;
    public const int Count = SlowCount + FastCount;
    public const int DayOff = 1,
        FirstWeekday = 2;

    /// <summary>
    /// About the share of days that are off. Subtracting it centres the flag, so the other regressors describe an
    /// average day.
    /// </summary>
    private const float OffShare = 0.3f;

    /// <summary>Sunshine has a direct effect, which is small at dawn, so it gets a low penalty.</summary>
    private const double SunPenalty = 0.02;

    private static readonly double[] _slowPenalties =
    [
        1e-4, // constant
        0.5, // day off
        .. Enumerable.Repeat(10.0, 7), // weekdays
        .. Enumerable.Repeat(2.0, 7), // special days
        10,
        10,
        20,
        20,
        40,
        40, // the year's harmonics
        .. Enumerable.Repeat(1.0, 16), // temperatures
        SunPenalty,
        SunPenalty,
    ];

    private static readonly double[] _fastPenalties = [1e-4, 0.3, 1.5, 0.25, 0.25, 0.25, SunPenalty, SunPenalty];

    public static ReadOnlySpan<double> SlowPenalties => _slowPenalties;

    public static ReadOnlySpan<double> FastPenalties => _fastPenalties;

    /// <summary>The slow regressors that are products with the day off.</summary>
    public static ReadOnlySpan<int> OffInteractions => [13, 15, 36, 37];

    /// <summary>
    /// Fills the regressors. They are piecewise linear in each temperature, in tens of degrees, with knots where
    /// heating and cooling begin.
    /// </summary>
    /// <param name="temperatures">The temperatures; null if the meter has never had any.</param>
    /// <param name="sun">The sunshine; zero if the meter has never had any.</param>
    /// <param name="regressors">Receives the values.</param>
    public static void Fill(in Hour hour, in Temperatures? temperatures, Sunshine sun, Span<float> regressors)
    {
        static float Flag(bool isSet) => isSet ? 1 : 0;
        float perDegree = temperatures is null ? 0 : 0.1f;
        float Above(double temperatureC, double kneeC) => perDegree * float.MaxNative(0, (float)(temperatureC - kneeC));
        float Below(double temperatureC, double kneeC) => Above(kneeC, temperatureC);

        var day = hour.Day;
        var (now, hours, today, days) = temperatures.GetValueOrDefault();
        float off = Flag(hour.IsOff),
            work = 1 - off,
            centredOff = off - OffShare;
        Complex year = day.Season,
            halfYear = year.Times(year),
            thirdYear = halfYear.Times(year);
        ReadOnlySpan<float> all =
        [
            1,
            off,
            0,
            0,
            0,
            0,
            0,
            0,
            0,
            Flag(day.IsHoliday),
            Flag(day.IsClosed),
            Flag(day.PrecedesHoliday) * work,
            Flag(day.FollowsHoliday) * work,
            Flag(hour.IsBridge),
            Flag(day.IsChristmasWeek),
            Flag(day.IsChristmasWeek) * work,
            (float)year.Real,
            (float)year.Imaginary,
            (float)halfYear.Real,
            (float)halfYear.Imaginary,
            (float)thirdYear.Real,
            (float)thirdYear.Imaginary,
            Below(now, 17),
            Above(now, 17),
            Below(hours, 4),
            Below(hours, 12),
            Below(hours, 17),
            Above(hours, 17),
            Above(hours, 22),
            Above(hours, 28),
            Below(today, 8),
            Below(today, 16),
            Above(today, 16),
            Above(today, 22),
            Below(days, 16),
            Above(days, 16),
            centredOff * Below(hours, 17),
            centredOff * Above(hours, 17),
            sun.Now,
            sun.ThreeHours,
            1,
            off,
            Flag(hour.LikeWeekday == hour.Week.QuietestDay),
            Below(hours, 17),
            Above(hours, 19),
            Below(today, 15),
            sun.Now,
            sun.ThreeHours,
        ];
        all.CopyTo(regressors);
        regressors[FirstWeekday + hour.LikeWeekday] = 1;
    }
}
