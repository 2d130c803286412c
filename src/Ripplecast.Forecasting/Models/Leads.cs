using Ripplecast.Forecasting.Calendars;

namespace Ripplecast.Forecasting.Models;

/// <summary>
/// The leads at which models are scored, in hours from the last known hour. Other leads are interpolated.
/// </summary>
internal static class Leads
{
    public const int Count = 9;

    /// <summary>Errors at longer leads hardly differ, and each further day would need more memory.</summary>
    public const int Longest = 5 * Hour.PerDay;

    /// <summary>The index of the day-ahead lead in <see cref="Hours"/>.</summary>
    public const int DayAhead = 5;

    public static ReadOnlySpan<int> Hours => [1, 2, 4, 8, 14, 24, 30, 60, Longest];

    /// <summary>The index of the lead at or below a given one, and the share of the way to the next.</summary>
    public static (int Below, double Share) Locate(long lead)
    {
        int below = 0;
        while (below < Count - 2 && Hours[below + 1] <= lead)
        {
            below++;
        }

        return (below, Math.Min(1, (double)(lead - Hours[below]) / (Hours[below + 1] - Hours[below])));
    }
}
