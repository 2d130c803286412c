using NodaTime;

namespace Ripplecast.Forecasting.Calendars;

/// <summary>The calendar facts of one local day, which all meters of a site share.</summary>
internal sealed record Day(LocalDate Date)
{
    /// <summary>A public holiday or a closed day.</summary>
    public bool IsHoliday { get; init; }

    public bool IsClosed { get; init; }

    public bool PrecedesHoliday { get; init; }

    public bool FollowsHoliday { get; init; }

    public bool IsChristmasWeek { get; } = Date is { Month: 12, Day: >= 24 } or { Month: 1, Day: <= 2 };

    /// <summary>The day of the year as a unit phasor.</summary>
    public System.Numerics.Complex Season { get; } = Signals.Phasor.FromCycles(Date.DayOfYear / 365.25);

    /// <summary>0 for Monday to 6 for Sunday.</summary>
    public int Weekday { get; } = (int)Date.DayOfWeek - 1;
}

/// <summary>One hour, with the inputs that models need.</summary>
/// <param name="Index">Hours that have passed since the meter's first.</param>
/// <param name="LocalIndex">
/// Hours on the local clock since a Monday's midnight. A clock change skips or repeats one.
/// </param>
/// <param name="Day">Its local day.</param>
internal readonly record struct Hour(long Index, long LocalIndex, Day Day)
{
    public const int PerDay = 24;
    public const int PerWeek = 168;

    /// <summary>When it begins. Only a forecaster sets this.</summary>
    public Instant Start { get; init; }

    /// <summary>NaN if it is not known.</summary>
    public double TemperatureC { get; init; }

    /// <summary>The irradiance in kW/m², which is about 1 in full sun; NaN if it is not known.</summary>
    public double Sun { get; init; }

    /// <summary>The meter's week, as far as it has been learnt.</summary>
    public WorkWeek Week { get; init; }

    public int OfDay => (int)(LocalIndex % PerDay);

    public int OfWeek => (int)(LocalIndex % PerWeek);

    /// <summary>The weekday. A holiday takes the weekday that it resembles most.</summary>
    public int LikeWeekday => Day.IsHoliday ? Week.QuietestDay : Day.Weekday;

    public int OfLikeWeek => LikeWeekday * PerDay + OfDay;

    public bool IsOff => Week.IsDayOff(LikeWeekday);

    /// <summary>A workday between two days off.</summary>
    public bool IsBridge =>
        !IsOff
        && (Day.FollowsHoliday || Week.IsDayOff((Day.Weekday + 6) % 7))
        && (Day.PrecedesHoliday || Week.IsDayOff((Day.Weekday + 1) % 7));

    /// <summary>The hour of the day at an offset from another. It wraps around midnight.</summary>
    public static int Beside(int hourOfDay, int offset) => (hourOfDay + offset + PerDay) % PerDay;
}
