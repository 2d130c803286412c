using System.Numerics;
using Ripplecast.Forecasting.Calendars;

namespace Ripplecast.Forecasting.Models.Auto;

/// <summary>The regressors that are known in advance: calendar, then weather. Each has a ridge penalty, in days of evidence.</summary>
internal static class Features
{
    public const int CalendarCount = 24;
    public const int Count = CalendarCount + 18;

    private static readonly double[] _penalties =
    [
        1e-4, // constant
        0.5, // day off
        .. Enumerable.Repeat(10.0, 7), // weekdays
        .. Enumerable.Repeat(2.0, 7), // special days
        10, 10, 20, 20, 40, 40, 20, 20, // the year's harmonics, and the first again for days off
        .. Enumerable.Repeat(1.0, Count - CalendarCount),
    ];

    public static ReadOnlySpan<double> Penalties => _penalties;

    /// <summary>Fills as many as the span holds: the calendar's, or all.</summary>
    public static void Fill(Day day, in Temperatures temperatures, Span<float> features)
    {
        static float Flag(bool isSet) => isSet ? 1 : 0;
        float off = Flag(day.IsOff);
        Complex year = day.Season, halfYear = year * year, thirdYear = halfYear * year;
        ReadOnlySpan<float> calendar =
        [
            1,
            off,
            0, 0, 0, 0, 0, 0, 0,
            Flag(day.IsHoliday),
            Flag(day.IsClosed),
            Flag(day.IsBeforeHoliday),
            Flag(day.IsAfterHoliday),
            Flag(day.IsBridge),
            Flag(day.IsChristmasWeek),
            Flag(day.IsChristmasWeek) * (1 - off),
            (float)year.Real, (float)year.Imaginary,
            (float)halfYear.Real, (float)halfYear.Imaginary,
            (float)thirdYear.Real, (float)thirdYear.Imaginary,
            (off - 0.3f) * (float)year.Real, (off - 0.3f) * (float)year.Imaginary,
        ];
        calendar.CopyTo(features);
        features[2 + day.Weekday] = 1;
        if (features.Length > CalendarCount)
        {
            FillWeather(temperatures, off - 0.3f, features[CalendarCount..]);
        }
    }

    /// <summary>Piecewise-linear in each temperature, in tens of degrees, bending where heating and cooling set in.</summary>
    private static void FillWeather(in Temperatures temperatures, float off, Span<float> features)
    {
        static float Above(double temperatureC, double kneeC) => (float)Math.Max(0, temperatureC - kneeC) / 10;
        static float Below(double temperatureC, double kneeC) => Above(kneeC, temperatureC);
        var (now, hours, day, days) = temperatures;
        ReadOnlySpan<float> weather =
        [
            Below(now, 17), Above(now, 17), Above(now, 26),
            Below(hours, 4), Below(hours, 12), Below(hours, 17), Above(hours, 17), Above(hours, 22), Above(hours, 28),
            Below(day, 8), Below(day, 16), Above(day, 16), Above(day, 20), Above(day, 24),
            Below(days, 16), Above(days, 16),
            off * Below(hours, 17), off * Above(hours, 17),
        ];
        weather.CopyTo(features);
    }
}
