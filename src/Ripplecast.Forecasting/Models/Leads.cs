using Ripplecast.Forecasting.Calendars;

namespace Ripplecast.Forecasting.Models;

/// <summary>The few leads, in hours from the last known one, at which models are judged. Those between are interpolated.</summary>
internal static class Leads
{
    public const int Count = 9;
    public const int Longest = Hour.PerWeek;

    /// <summary>The place in <see cref="Hours"/> of the day-ahead lead.</summary>
    public const int DayAhead = 5;

    public static ReadOnlySpan<int> Hours => [1, 2, 4, 8, 14, 24, 30, 72, Longest];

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
