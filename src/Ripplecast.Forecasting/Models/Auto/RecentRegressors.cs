namespace Ripplecast.Forecasting.Models.Auto;

/// <summary>
/// The second stage's regressors, in kW. Each is a sign from the recent past that the slow regression will be wrong.
/// </summary>
internal static class RecentRegressors
{
    public const int Count = 20;

    /// <summary>The regressors that have a weight in <see cref="Prior"/> come first.</summary>
    public static void Fill(in OriginView known, Span<float> regressors)
    {
        ref readonly var origin = ref known.Origin;
        ref readonly var own = ref known.Own;
        bool isOff = known.Hour.IsOff;
        float slowKw = known.SlowKw;

        // A change of level shows most at the peak.
        float shape = (slowKw - origin.MeanKw) / origin.SwingKw;
        ReadOnlySpan<float> all =
        [
            origin.Last,
            origin.FastDay,
            known.FastKw - slowKw,
            known.FastBesideKw - known.SlowBesideKw,
            own.Residual,
            isOff ? own.DayOffResidual : own.WorkdayResidual,
            (isOff ? own.Loads.DayOff3 : own.Loads.Workday3) + known.SunKw - slowKw,
            known.Weekly.ResidualKw,
            known.SlowBesideKw - slowKw,
            origin.BeforeLast,
            origin.Hours,
            origin.HalfDay,
            origin.Days,
            origin.Week,
            origin.Hours * shape,
            origin.ShapedDay * shape,
            origin.ShapedWeek * shape,
            own.LastResidual,
            (known.Before.Residual + known.After.Residual) / 2,
            slowKw - origin.MeanKw,
        ];
        all.CopyTo(regressors);
    }

    /// <summary>
    /// The initial weights. An error persists for some hours and a level for some days. At longer leads the recent
    /// profiles count.
    /// </summary>
    public static void Prior(int leadHours, Span<float> weights)
    {
        float fresh = MathF.Exp(-leadHours / 3f),
            later = 1 - fresh,
            level = MathF.Exp(-leadHours / 72f);
        ReadOnlySpan<float> first =
        [
            0.9f * fresh,
            0.3f * level * later,
            0.3f * later,
            0.3f * later,
            0.15f * later,
            0.15f * later,
            0.1f * later,
            0.1f * later,
        ];
        weights.Clear();
        first.CopyTo(weights);
    }
}
