using Ripplecast.Forecasting.Calendars;
using Ripplecast.Forecasting.Models;

namespace Ripplecast.Forecasting.Errors;

/// <summary>
/// The errors of the last weeks, each divided by the error that was expected for it. They are kept in their order,
/// because the errors of neighbouring hours go together.
/// </summary>
/// <remarks>An error takes one byte. Its steps are fine near 0 and widen outward.</remarks>
internal sealed class ErrorLog(int weeks)
{
    /// <summary>A day with fewer errors is passed over.</summary>
    private const int LeastHours = 20;

    private const sbyte Missing = sbyte.MinValue;
    private const double Knee = 0.5;
    private const double StepsPerUnit = 28;

    private static readonly float[] _values =
    [
        .. Enumerable
            .Range(sbyte.MinValue, 256)
            .Select(step => step == Missing ? 0 : (float)(Knee * Math.Sinh(step / StepsPerUnit))),
    ];

    private readonly sbyte[] _steps = [.. Enumerable.Repeat(Missing, weeks * Hour.PerWeek * KeptLeads.Length)];
    private long _lastIndex;

    /// <summary>
    /// The indexes of the <see cref="Leads"/> of 4, 24 and 120 hours. They stand for the leads around them.
    /// </summary>
    private static ReadOnlySpan<int> KeptLeads => [2, Leads.DayAhead, Leads.Count - 1];

    private int Hours => _steps.Length / KeptLeads.Length;

    /// <summary>Reads one error of a day from <see cref="DaysFrom"/>. A missing error is 0.</summary>
    public static float At(sbyte[] day, int hourOfDay, long leadHours)
    {
        const int lastShortLead = 10,
            lastDayLead = 54;
        int kept =
            leadHours <= lastShortLead ? 0
            : leadHours <= lastDayLead ? 1
            : 2;
        return _values[day[hourOfDay * KeptLeads.Length + kept] - sbyte.MinValue];
    }

    /// <param name="index">The hour's index.</param>
    /// <param name="scaledErrors">Its error at each of the <see cref="Leads"/>, or NaN.</param>
    public void Add(long index, ReadOnlySpan<double> scaledErrors)
    {
        for (long skipped = Math.Max(_lastIndex + 1, index - Hours); skipped < index; skipped++)
        {
            Slots(skipped).Fill(Missing);
        }

        // A new meter has no error at the longer leads yet, so a shorter lead's stands in.
        var slots = Slots(index);
        sbyte step = Missing;
        for (int kept = 0; kept < slots.Length; kept++)
        {
            if (scaledErrors[KeptLeads[kept]] is not double.NaN and var error)
            {
                step = (sbyte)
                    Math.Clamp(Math.Round(StepsPerUnit * Math.Asinh(error / Knee)), -sbyte.MaxValue, sbyte.MaxValue);
            }

            slots[kept] = step;
        }

        _lastIndex = index;
    }

    /// <summary>Copies the errors as days that begin at an origin's time of day, oldest first.</summary>
    public List<sbyte[]> DaysFrom(long originIndex)
    {
        var days = new List<sbyte[]>();
        long oldest = Math.Max(1, _lastIndex + 1 - Hours);
        long first = oldest + (originIndex - oldest) % Hour.PerDay;
        for (; first + Hour.PerDay <= _lastIndex + 1; first += Hour.PerDay)
        {
            var day = new sbyte[Hour.PerDay * KeptLeads.Length];
            for (int hour = 0; hour < Hour.PerDay; hour++)
            {
                Slots(first + hour).CopyTo(day.AsSpan(hour * KeptLeads.Length));
            }

            if (day.AsSpan().Count(Missing) <= (Hour.PerDay - LeastHours) * KeptLeads.Length)
            {
                days.Add(day);
            }
        }

        return days;
    }

    private Span<sbyte> Slots(long index) => _steps.AsSpan((int)(index % Hours) * KeptLeads.Length, KeptLeads.Length);
}
