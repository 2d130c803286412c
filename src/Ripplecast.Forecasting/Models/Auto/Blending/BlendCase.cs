using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Ripplecast.Forecasting.Calendars;

namespace Ripplecast.Forecasting.Models.Auto.Blending;

/// <summary>A number for each candidate forecast.</summary>
[InlineArray(BlendCase.CandidateCount)]
internal struct PerCandidate
{
    private float _first;
}

[InlineArray(BlendCase.InputCount)]
internal struct BlendInputs
{
    private float _first;
}

/// <summary>
/// The input of the <see cref="BlendNetwork"/> for one hour: the candidate forecasts, and features that help to choose
/// among them. The features have no scale, so they apply to any meter. After changing them, train the network again.
/// </summary>
internal struct BlendCase
{
    public const int CandidateCount = 24;
    public const int InputCount = 48;
    public const int EffectCount = 3;

    /// <summary>The indexes of some candidates.</summary>
    public const int Corrected = 0,
        HoltWinters = 3,
        Mean7 = 6,
        PlainMean = 22;

    /// <summary>Distances are compressed to at most this many units, so that one outlier cannot dominate.</summary>
    private const float MostUnits = 3;

    /// <summary>The week's mean at this hour, from which the candidates are measured.</summary>
    public float AnchorKw;
    public PerCandidate CandidatesKw;

    /// <summary>Effects of the weather, which may be added in any share.</summary>
    public InlineArray3<float> EffectsKw;
    public BlendInputs Inputs;

    /// <param name="known">The hour as seen from its origin.</param>
    /// <param name="correctedKw">The forecast of the first two stages.</param>
    /// <param name="holtWintersKw">The forecast of Holt-Winters.</param>
    /// <param name="records">The candidates' past errors at the origin.</param>
    public void Fill(in OriginView known, float correctedKw, float holtWintersKw, CandidateErrors records)
    {
        AnchorKw = known.Own.Loads.Mean7 + known.SunKw;
        FillCandidates(known, correctedKw, holtWintersKw);
        EffectsKw[0] = known.SunKw;
        EffectsKw[1] = known.TemperatureKw;
        EffectsKw[2] = known.WeatherKw;
        FillInputs(known, records);
    }

    private static float Smooth(float before, float own, float after) => (before + 2 * own + after) / 4;

    private void FillCandidates(in OriginView known, float correctedKw, float holtWintersKw)
    {
        ref readonly LoadProfile own = ref known.Own.Loads;
        ref readonly LoadProfile before = ref known.Before.Loads;
        ref readonly LoadProfile after = ref known.After.Loads;
        ref readonly var origin = ref known.Origin;
        bool isOff = known.Hour.IsOff,
            hasWeek = known.Weekly.Weeks > 0;
        float sunKw = known.SunKw,
            like28Kw = (isOff ? own.DayOff28 : own.Workday28) + sunKw;
        float weekAgoKw = hasWeek ? known.Weekly.LastKw : like28Kw;
        int daysAhead = (Math.Min(known.LeadHours, Hour.PerWeek) + 23) / 24;
        ReadOnlySpan<float> all =
        [
            correctedKw,
            known.SlowKw,
            (known.FastKw + known.FastBesideKw) / 2,
            holtWintersKw,
            own.Yesterday + sunKw,
            own.Median3 + sunKw,
            own.Mean7 + sunKw,
            own.Median7 + sunKw,
            origin.BaseKw,
            own.Median28 + sunKw,
            Smooth(before.Mean7, own.Mean7, after.Mean7) + sunKw,
            Smooth(before.Mean28, own.Mean28, after.Mean28) + sunKw,
            (isOff ? own.DayOff3 : own.Workday3) + sunKw,
            like28Kw,
            (
                isOff
                    ? Smooth(before.DayOff28, own.DayOff28, after.DayOff28)
                    : Smooth(before.Workday28, own.Workday28, after.Workday28)
            ) + sunKw,
            like28Kw + origin.ProfileDay,
            weekAgoKw,
            weekAgoKw + origin.DayOnWeek,
            hasWeek ? known.Weekly.MeanKw : like28Kw,
            own.Yesterday + sunKw + origin.HourOnDay * daysAhead,
            own.Yesterday + sunKw + origin.DayOnDay * daysAhead,
            origin.LoadKw,
            origin.MeanKw,
            TypicalDay.LoadKw(origin.TypicalScaleKw, known.Hour.OfDay),
        ];
        all.CopyTo(CandidatesKw);
    }

    private void FillInputs(in OriginView known, CandidateErrors records)
    {
        ref readonly var own = ref known.Own.Loads;
        ref readonly var origin = ref known.Origin;
        ref readonly var hour = ref known.Hour;
        float perNoise = 1 / origin.NoiseKw,
            perUnit = 2 / (1.5f * origin.NoiseKw + own.Scatter28);
        float lead = Math.Min(known.LeadHours, Leads.Longest);
        float similarDays = hour.IsOff ? own.DaysOff : Math.Min(28, (int)own.Days) - own.DaysOff;
        ReadOnlySpan<float> context =
        [
            2 / lead,
            MathF.Sqrt(lead) / 4 - 1.5f,
            2 * (TypicalDay.ShapeAt(hour.OfDay) - 1),
            3f / (own.Days + 1),
            30f / (own.Days + 15),
            2 / (similarDays + 1),
            4 * origin.NoiseKw / (origin.NoiseKw + origin.SwingKw) - 2,
            hour.IsOff ? 1 : 0,
            hour.Day.IsHoliday ? 1 : 0,
            hour.Day.IsChristmasWeek ? 1 : 0,
            own.Scatter3 * perUnit - 1,
            own.Scatter7 * perUnit - 1,
            own.Scatter28 * perNoise - 1,
            (own.Least28 - AnchorKw) * perUnit + 1,
            origin.Hours * perNoise,
            2 * origin.Days * perNoise,
            2 * origin.Week * perNoise,
            2 * origin.ProfileDay * perNoise,
            2 * known.SunKw * perUnit,
            2 * known.TemperatureKw * perUnit,
            2 * known.WeatherKw * perUnit,
            records.RecentErrorRatio,
            records.Regularity,
            records.RegressionSkill,
        ];

        Span<float> inputs = Inputs;
        ReadOnlySpan<float> candidatesKw = CandidatesKw;
        for (int i = 0; i < CandidateCount; i += Vector256<float>.Count)
        {
            Squash((Vector256.Create(candidatesKw[i..]) - Vector256.Create(AnchorKw)) * (2 * perUnit))
                .CopyTo(inputs[i..]);
            Squash(Vector256.Create(context[i..])).CopyTo(inputs[(CandidateCount + i)..]);
        }

        // The anchor's distance from itself is always 0, so its input carries another feature.
        inputs[Mean7] = Math.Clamp(origin.DaytimeKw / origin.SwingKw, -MostUnits, MostUnits);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<float> Squash(Vector256<float> values) =>
        values / (Vector256<float>.One + Vector256.Abs(values) * (1 / MostUnits));
}
