using System.Numerics;
using NodaTime;
using Ripplecast.Forecasting.Calendars;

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

    private readonly (Vector4 OffsetsKw, float LoadKw, float Days)[] _byHour = new (Vector4, float, float)[Hour.PerDay];
    private bool _hasExported;

    /// <summary>How much history is worth learning from.</summary>
    public static Duration Memory { get; } = Duration.FromDays(3 * RememberedDays);

    /// <summary>Learns an hour, oldest first.</summary>
    public void Learn(Instant start, double loadKw, QuarterOffsets offsets)
    {
        ref var usual = ref _byHour[calendar.HourAt(start, 0).OfDay];
        usual.Days = Math.Min(RememberedDays, usual.Days + 1);
        usual.OffsetsKw = Vector4.Lerp(usual.OffsetsKw, offsets.AllKw, 1 / usual.Days);
        usual.LoadKw = float.Lerp(usual.LoadKw, (float)loadKw, 1 / usual.Days);
        _hasExported |= loadKw < 0;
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
                nameof(stepMinutes), stepMinutes, "A step has 15, 30 or 60 minutes.");
        bool staysPositive = !_hasExported && meansKw.All(kw => kw >= 0);
        var quartersKw = new List<double>();
        for (int i = 0; i < meansKw.Count; i++)
        {
            var usual = _byHour[calendar.HourAt(origin + Duration.FromHours(i), 0).OfDay];
            float growth = staysPositive && usual.LoadKw > 0
                ? (float)Math.Min(MostGrowth, meansKw[i] / usual.LoadKw)
                : 1;
            var smoothKw = Smooth(
                meansKw[Math.Max(0, i - 1)] - meansKw[i], meansKw[Math.Min(meansKw.Count - 1, i + 1)] - meansKw[i]);
            var offsetsKw = Vector4.Lerp(smoothKw, growth * usual.OffsetsKw, usual.Days / (usual.Days + SmoothDays));
            double[] own = [offsetsKw.X, offsetsKw.Y, offsetsKw.Z, -((double)offsetsKw.X + offsetsKw.Y + offsetsKw.Z)];
            double damping = staysPositive && -own.Min() > meansKw[i] ? meansKw[i] / -own.Min() : 1;
            quartersKw.AddRange(own.Select(kw => damping * kw));
        }

        return [.. quartersKw.Chunk(quartersPerStep).Select(step => stepMinutes == 60 ? 0 : step.Average())];
    }

    /// <summary>
    /// A slope toward the neighbouring hours. It uses the smaller difference, so that a sudden step stays sharp.
    /// </summary>
    private static Vector4 Smooth(double beforeKw, double afterKw)
    {
        double riseKwPerHour = beforeKw * afterKw < 0 ? 2 / (1 / afterKw - 1 / beforeKw) : 0;
        return (float)riseKwPerHour * new Vector4(-3, -1, 1, 3) / 8;
    }
}
