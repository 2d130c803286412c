using System.Numerics;
using NodaTime;
using Ripplecast.Forecasting.Calendars;
using Ripplecast.Forecasting.Errors;

namespace Ripplecast.Forecasting;

/// <summary>
/// How far each of an hour's quarters lies from the hour's mean load, in kW. The four add up to zero.
/// </summary>
/// <param name="FirstKw">From minute 0.</param>
/// <param name="SecondKw">From minute 15.</param>
/// <param name="ThirdKw">From minute 30.</param>
public readonly record struct QuarterOffsets(float FirstKw, float SecondKw, float ThirdKw)
{
    internal Vector4 AllKw => new(FirstKw, SecondKw, ThirdKw, -FirstKw - SecondKw - ThirdKw);

    /// <summary>From the four quarters' mean loads.</summary>
    public static QuarterOffsets Of(Vector4 loadsKw)
    {
        float meanKw = Vector4.Sum(loadsKw) / 4;
        return new QuarterOffsets(loadsKw.X - meanKw, loadsKw.Y - meanKw, loadsKw.Z - meanKw);
    }
}

/// <summary>
/// Splits forecast hours into shorter steps. It uses the meter's own pattern as far as that is known, and a smooth
/// curve otherwise.
/// </summary>
public sealed class QuarterPattern(SiteCalendar calendar)
{
    /// <summary>The pattern follows about the last four weeks.</summary>
    private const float RememberedDays = 28;

    /// <summary>
    /// The smooth curve has the weight of this many days, which shrinks a fully learnt pattern by a fifth.
    /// </summary>
    private const float SmoothDays = 7;

    /// <summary>A pattern grows with its hour's load, but not beyond this.</summary>
    private const double MostGrowth = 1.5;

    private readonly UsualHour[] _byHour = new UsualHour[Hour.PerDay];
    private bool _hasExported;
    private LoadRange _range;

    /// <summary>How much history is worth learning from.</summary>
    public static Duration Memory { get; } = Duration.FromDays(3 * RememberedDays);

    /// <summary>Learns an hour, oldest first.</summary>
    public void Learn(Instant start, double loadKw, QuarterOffsets offsets)
    {
        ref var usual = ref _byHour[calendar.HourAt(start, 0).OfDay];
        var errorsKw = offsets.AllKw - usual.Trust * usual.OffsetsKw;
        usual.Days = Math.Min(RememberedDays, usual.Days + 1);
        usual.QuarterErrorKw = float.Lerp(usual.QuarterErrorKw, Vector4.Sum(Vector4.Abs(errorsKw)) / 4, 1 / usual.Days);
        usual.HalfErrorKw = float.Lerp(usual.HalfErrorKw, Math.Abs(errorsKw.X + errorsKw.Y) / 2, 1 / usual.Days);
        usual.OffsetsKw = Vector4.Lerp(usual.OffsetsKw, offsets.AllKw, 1 / usual.Days);
        usual.LoadKw = float.Lerp(usual.LoadKw, (float)loadKw, 1 / usual.Days);
        _hasExported |= loadKw < 0;
        for (int quarter = 0; quarter < 4; quarter++)
        {
            _range = _range.With(loadKw + offsets.AllKw[quarter]);
        }
    }

    /// <summary>
    /// For each step of consecutive hours, how far its mean lies from its hour's. Each hour keeps its energy.
    /// </summary>
    /// <param name="origin">The first hour's start.</param>
    /// <param name="meansKw">The hours' means. If none is negative, no step is.</param>
    /// <param name="stepMinutes">15, 30 or 60.</param>
    public double[] OffsetsKw(Instant origin, IReadOnlyList<double> meansKw, int stepMinutes)
    {
        int quartersPerStep = stepMinutes is 15 or 30 or 60
            ? stepMinutes / 15
            : throw new ArgumentOutOfRangeException(
                nameof(stepMinutes),
                stepMinutes,
                "A step has 15, 30 or 60 minutes."
            );
        bool staysPositive = !_hasExported && meansKw.All(kw => kw >= 0);
        var quartersKw = new List<double>();
        for (int i = 0; i < meansKw.Count; i++)
        {
            var usual = _byHour[calendar.HourAt(origin + Duration.FromHours(i), 0).OfDay];
            float growth = staysPositive ? usual.GrowthTo(meansKw[i]) : 1;
            var smoothKw = Smooth(
                meansKw[Math.Max(0, i - 1)] - meansKw[i],
                meansKw[Math.Min(meansKw.Count - 1, i + 1)] - meansKw[i]
            );
            var offsetsKw = Vector4.Lerp(smoothKw, growth * usual.OffsetsKw, usual.Trust);
            double[] own = [offsetsKw.X, offsetsKw.Y, offsetsKw.Z, -((double)offsetsKw.X + offsetsKw.Y + offsetsKw.Z)];
            double damping = staysPositive && -own.Min() > meansKw[i] ? meansKw[i] / -own.Min() : 1;
            quartersKw.AddRange(own.Select(kw => damping * kw));
        }

        return [.. quartersKw.Chunk(quartersPerStep).Select(step => stepMinutes == 60 ? 0 : step.Average())];
    }

    /// <summary>
    /// The mean absolute error of the offset of an hour's steps. It is 0 if the meter has no quarter hours.
    /// </summary>
    /// <param name="start">The hour's start.</param>
    /// <param name="meanKw">The hour's mean.</param>
    /// <param name="stepMinutes">15, 30 or 60.</param>
    public double ErrorKw(Instant start, double meanKw, int stepMinutes)
    {
        var usual = _byHour[calendar.HourAt(start, 0).OfDay];
        double errorKw = stepMinutes switch
        {
            15 => usual.QuarterErrorKw,
            30 => usual.HalfErrorKw,
            _ => 0,
        };
        return _hasExported || meanKw < 0 ? errorKw : errorKw * usual.GrowthTo(meanKw);
    }

    /// <summary>Splits consecutive hours into steps. Each step's band includes the error of its offset.</summary>
    /// <param name="hours">The hours.</param>
    /// <param name="stepMinutes">15, 30 or 60.</param>
    public IReadOnlyList<ForecastHour> Split(IReadOnlyList<ForecastHour> hours, int stepMinutes)
    {
        if (hours.Count == 0 || stepMinutes == 60)
        {
            return hours;
        }

        var origin = hours[0].Time;
        return
        [
            .. OffsetsKw(origin, [.. hours.Select(hour => hour.Mean)], stepMinutes)
                .Select(
                    (offsetKw, i) =>
                    {
                        var hour = hours[i * stepMinutes / 60];
                        var start = origin + Duration.FromMinutes(i * stepMinutes);
                        return hour.Step(start, offsetKw, ErrorKw(hour.Time, hour.Mean, stepMinutes), _range);
                    }
                ),
        ];
    }

    /// <summary>
    /// A slope toward the neighbouring hours. It uses the smaller difference, so that a sudden step stays sharp.
    /// </summary>
    private static Vector4 Smooth(double beforeKw, double afterKw)
    {
        double riseKwPerHour = beforeKw * afterKw < 0 ? 2 / (1 / afterKw - 1 / beforeKw) : 0;
        return (float)riseKwPerHour * new Vector4(-3, -1, 1, 3) / 8;
    }

    /// <summary>The recent means of one hour of the day.</summary>
    private struct UsualHour
    {
        public Vector4 OffsetsKw;
        public float LoadKw,
            QuarterErrorKw,
            HalfErrorKw,
            Days;

        /// <summary>The weight of the learnt offsets against the smooth curve.</summary>
        public readonly float Trust => Days / (Days + SmoothDays);

        public readonly float GrowthTo(double meanKw) => LoadKw > 0 ? (float)Math.Min(MostGrowth, meanKw / LoadKw) : 1;
    }
}
