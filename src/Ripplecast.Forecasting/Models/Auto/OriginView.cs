using Ripplecast.Forecasting.Calendars;

namespace Ripplecast.Forecasting.Models.Auto;

/// <summary>One hour of the week, in kW. The loads are NaN until it has been seen.</summary>
internal record struct WeeklyState(float LastKw, float MeanKw, float ResidualKw, float Weeks)
{
    /// <summary>The weight of a new week in the long run.</summary>
    private const float LoadRate = 0.25f,
        ResidualRate = 0.4f;

    public static WeeklyState Unseen => new(float.NaN, float.NaN, 0, 0);

    public readonly WeeklyState After(float loadKw, float residualKw) =>
        new(
            loadKw,
            Weeks == 0 ? loadKw : float.Lerp(MeanKw, loadKw, Math.Max(LoadRate, 1 / (Weeks + 1))),
            float.Lerp(ResidualKw, residualKw, Math.Max(ResidualRate, 1 / (Weeks + 1))),
            Weeks + 1
        );
}

/// <summary>
/// What was known at an origin about a later hour. Both learning and forecasting use this type, so neither can see
/// later data.
/// </summary>
internal readonly ref struct OriginView
{
    public readonly ref readonly Hour Hour;
    public readonly ref readonly OriginState Origin;

    /// <summary>The hour of the day itself and its neighbours, which smooth out its noise.</summary>
    public readonly ref readonly HourlyState Own,
        Before,
        After;
    public readonly WeeklyState Weekly;
    public readonly int LeadHours;

    /// <summary>The regressions' predictions, and the mean of the neighbours' for the same regressors.</summary>
    public readonly float SlowKw,
        FastKw,
        SlowBesideKw,
        FastBesideKw;

    /// <summary>
    /// The effects of unusual weather, by the slow regression and by the slopes of the last four weeks.
    /// </summary>
    public readonly float WeatherKw,
        SunKw,
        TemperatureKw;

    /// <param name="origin">The state at the origin, by which this hour of the day has been seen at least once.</param>
    /// <param name="hourly">The models of all hours of the day.</param>
    /// <param name="weekly">Its hour of the week.</param>
    /// <param name="conditions">Its weather and regressors.</param>
    public OriginView(
        in Hour hour,
        in OriginState origin,
        HourlyModel[] hourly,
        WeeklyState weekly,
        scoped in Conditions conditions
    )
    {
        int hourOfDay = hour.OfDay;
        Hour = ref hour;
        Origin = ref origin;
        Own = ref hourly[hourOfDay].AsOf(origin.Index)[0];
        Before = ref hourly[Hour.Beside(hourOfDay, -1)].AsOf(origin.Index) is { IsEmpty: false } before
            ? ref before[0]
            : ref Own;
        After = ref hourly[Hour.Beside(hourOfDay, 1)].AsOf(origin.Index) is { IsEmpty: false } after
            ? ref after[0]
            : ref Own;
        Weekly = weekly;
        LeadHours = (int)(hour.Index - origin.Index);

        var regressors = conditions.Regressors;
        SlowKw = Own.SlowKw(regressors);
        FastKw = SlowKw + Own.DriftKw(regressors);
        SlowBesideKw = (Before.SlowKw(regressors) + After.SlowKw(regressors)) / 2;
        FastBesideKw = SlowBesideKw + (Before.DriftKw(regressors) + After.DriftKw(regressors)) / 2;
        WeatherKw = Own.WeatherKw(regressors) - Own.UsualWeatherKw;
        SunKw = Own.Loads.KwPerSun * (conditions.Sun - Own.Loads.UsualSun);
        TemperatureKw = Own.Loads.KwPerDegree * (conditions.TemperatureC - Own.Loads.UsualC);
    }
}

/// <summary>
/// An hour's weather, with the usual in place of what is missing, and its <see cref="Auto.Regressors"/>.
/// </summary>
internal readonly ref struct Conditions
{
    public Conditions(in Hour hour, in Temperatures? temperatures, Sunshine sun, Span<float> room)
    {
        Auto.Regressors.Fill(hour, temperatures, sun, room);
        Regressors = room;
        Sun = sun.Now;
        TemperatureC = (float)(temperatures?.ThreeHoursC ?? 0);
    }

    public ReadOnlySpan<float> Regressors { get; }

    public float Sun { get; }

    public float TemperatureC { get; }
}
