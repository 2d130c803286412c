using NodaTime;

namespace Ripplecast.Forecasting.Calendars;

/// <summary>What is known of a local day in advance.</summary>
internal sealed record Day(LocalDate Date)
{
    /// <summary>A public holiday or a closed day.</summary>
    public bool IsHoliday { get; init; }

    public bool IsClosed { get; init; }

    public bool IsBeforeHoliday { get; init; }

    public bool IsAfterHoliday { get; init; }

    /// <summary>A workday between two days off.</summary>
    public bool IsBridge { get; init; }

    public bool IsChristmasWeek { get; } = Date is { Month: 12, Day: >= 24 } or { Month: 1, Day: <= 2 };

    /// <summary>The day of the year as a unit phasor.</summary>
    public System.Numerics.Complex Season { get; } = Signals.Phasor.FromCycles(Date.DayOfYear / 365.25);

    /// <summary>0 for Monday to 6 for Sunday, which a holiday counts as.</summary>
    public int Weekday => IsHoliday ? 6 : TrueWeekday;

    public bool IsOff => Weekday >= 5;

    private int TrueWeekday { get; } = (int)Date.DayOfWeek - 1;
}

/// <summary>One hour as models see it.</summary>
/// <param name="Index">Hours that have passed since the meter's first.</param>
/// <param name="LocalIndex">Hours on the local clock since a Monday's midnight. A clock change skips or repeats one.</param>
/// <param name="Day">Its local day.</param>
/// <param name="TemperatureC">NaN if it is not known.</param>
internal readonly record struct Hour(long Index, long LocalIndex, Day Day, double TemperatureC)
{
    public const int PerDay = 24;
    public const int PerWeek = 168;

    public int OfDay => (int)(LocalIndex % PerDay);

    public int OfWeek => (int)(LocalIndex % PerWeek);

    /// <summary>The hour of the week, with a holiday as Sunday.</summary>
    public int OfLikeWeek => Day.Weekday * PerDay + OfDay;
}
