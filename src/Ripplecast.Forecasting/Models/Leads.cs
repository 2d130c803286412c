using Ripplecast.Forecasting.Calendars;

namespace Ripplecast.Forecasting.Models;

/// <summary>The few leads, in hours from the last known one, at which models are judged. Those between are interpolated.</summary>
internal static class Leads
{
    public const int Count = 9;

    /// <summary>Later hours hardly differ from it, and each further day would have to be remembered.</summary>
    public const int Longest = 5 * Hour.PerDay;

    /// <summary>The place in <see cref="Hours"/> of the day-ahead lead.</summary>
    public const int DayAhead = 5;

    public static ReadOnlySpan<int> Hours => [1, 2, 4, 8, 14, 24, 30, 60, Longest];

    /// <summary>The place of the lead at or below this one, and how far it is toward the next.</summary>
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
