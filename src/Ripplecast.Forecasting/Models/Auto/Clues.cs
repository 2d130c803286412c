using Ripplecast.Forecasting.Calendars;

namespace Ripplecast.Forecasting.Models.Auto;

/// <summary>What the hour that is forecast, and its neighbours in the day, knew at an origin.</summary>
/// <param name="Own">The hour of the day itself.</param>
/// <param name="Before">The hour before it.</param>
/// <param name="After">The hour after it.</param>
/// <param name="WeeklyResidualKw">The smoothed residual at its hour of the week.</param>
/// <param name="WeeklyLoadKw">The smoothed load there; NaN if it has not been seen.</param>
internal readonly record struct HourKnowledge(
    HourlySnapshot Own, HourlySnapshot Before, HourlySnapshot After, float WeeklyResidualKw, float WeeklyLoadKw);

/// <summary>The second stage's inputs: each is a reason to think that the slow regression will be off, in kW.</summary>
internal static class Clues
{
    public const int Count = 28;

    /// <summary>Fills the clues and returns the slow regression's forecast. Those that <see cref="Guess"/> weighs come first.</summary>
    public static double Fill(in Hour hour, ReadOnlySpan<float> features, in OriginState origin, in HourKnowledge known, Span<float> clues)
    {
        static float Fit(ReadOnlySpan<float> weights, ReadOnlySpan<float> features) => (float)DecayingRegression.Dot(weights, features);
        float slow = Fit(known.Own.Slow, features), fast = Fit(known.Own.Fast, features);

        // The neighbours' regressions smooth out the noise in this hour's own.
        float slowBeside = (Fit(known.Before.Slow, features) + Fit(known.After.Slow, features)) / 2;
        float fastBeside = (Fit(known.Before.Fast, features) + Fit(known.After.Fast, features)) / 2;
        var (own, before, after) = (known.Own.Profile, known.Before.Profile, known.After.Profile);
        var like = hour.Day.IsOff ? own.DayOff : own.Workday;

        // A change of level shows most at the peak, and in the hours that vary most.
        float shape = (slow - origin.MeanKw) / origin.SwingKw;
        float liveliness = Math.Min(3, (before.SpreadKw + own.SpreadKw + after.SpreadKw) / 3 / origin.SpreadKw) - 1;
        ReadOnlySpan<float> all =
        [
            origin.Last,
            origin.FastDay,
            fast - slow,
            fastBeside - slowBeside,
            own.AnyDay.Residual,
            like.Residual,
            like.Load - slow,
            known.WeeklyResidualKw,
            slowBeside - slow,
            origin.BeforeLast,
            origin.Hours,
            origin.HalfDay,
            origin.Days,
            origin.Week,
            origin.FastWeek,
            origin.Hours * shape,
            origin.Days * shape,
            origin.ShapedDay * shape,
            origin.ShapedWeek * shape,
            origin.HalfDay * liveliness,
            origin.Days * liveliness,
            own.AnyDay.LastResidual,
            like.LastResidual,
            (before.AnyDay.LastResidual + after.AnyDay.LastResidual) / 2,
            (before.AnyDay.Residual + after.AnyDay.Residual) / 2,
            own.AnyDay.Load - slow,
            float.IsNaN(known.WeeklyLoadKw) ? 0 : known.WeeklyLoadKw - slow,
            slow - origin.MeanKw,
        ];
        all.CopyTo(clues);
        return slow;
    }

    /// <summary>The weights to start from: an error lasts some hours and a level some days; after that the recent profiles count.</summary>
    public static void Guess(int leadHours, Span<float> weights)
    {
        float fresh = MathF.Exp(-leadHours / 3f), later = 1 - fresh, level = MathF.Exp(-leadHours / 72f);
        ReadOnlySpan<float> first =
            [0.9f * fresh, 0.3f * level * later, 0.3f * later, 0.3f * later, 0.15f * later, 0.15f * later, 0.1f * later, 0.1f * later];
        weights.Clear();
        first.CopyTo(weights);
    }
}
