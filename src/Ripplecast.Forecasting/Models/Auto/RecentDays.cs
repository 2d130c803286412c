using System.Numerics.Tensors;
using Ripplecast.Forecasting.Calendars;

namespace Ripplecast.Forecasting.Models.Auto;

/// <summary>
/// Statistics of one hour of the day over its last days. Loads are in kW, adjusted to the usual sunshine.
/// </summary>
internal struct LoadProfile
{
    /// <summary>How many days have been seen in all, and how many days off are among the last 28.</summary>
    public short Days,
        DaysOff;
    public float Yesterday,
        Median3,
        Mean7,
        Median7,
        Mean28,
        Median28,
        Least28;
    public float Workday3,
        Workday28,
        DayOff3,
        DayOff28;

    /// <summary>Standard deviations.</summary>
    public float Scatter3,
        Scatter7,
        Scatter28;
    public float KwPerSun,
        UsualSun,
        KwPerDegree,
        UsualC;
}

/// <summary>The last 28 observed days of each hour of the day. Gaps are skipped.</summary>
internal sealed class RecentDays
{
    private const int KeptDays = 28;

    /// <summary>
    /// The ridge penalties of the slopes. Each equals one day that is 0.15 kW/m² or 5 °C from the usual and shows no
    /// effect.
    /// </summary>
    private const float SunPenalty = 0.0225f,
        TemperaturePenalty = 25;

    /// <summary>
    /// A slope of this many standard errors is halved. The value is high, because neighbouring hours are not
    /// independent.
    /// </summary>
    private const float HalvedAtT = 2;

    private readonly Sample[] _samples = new Sample[Hour.PerDay * KeptDays];
    private readonly byte[] _weekdays = new byte[Hour.PerDay * KeptDays];
    private readonly short[] _days = new short[Hour.PerDay];
    private readonly float[] _mediansKw = [.. Enumerable.Repeat(float.MaxValue, Hour.PerDay)];

    /// <summary>The lowest of the hours' medians over the last week.</summary>
    public float BaseKw => TensorPrimitives.Min(_mediansKw);

    /// <summary>
    /// How far the working hours stand above the evening: positive in an office, and negative in most homes.
    /// </summary>
    public float DaytimeKw =>
        _days.AsSpan().Contains((short)0) ? 0 : Mean(_mediansKw.AsSpan(9), 8) - Mean(_mediansKw.AsSpan(19), 4);

    public LoadProfile Add(in Hour hour, float loadKw, float sun, float temperatureC)
    {
        int first = hour.OfDay * KeptDays;
        Array.Copy(_samples, first, _samples, first + 1, KeptDays - 1);
        Array.Copy(_weekdays, first, _weekdays, first + 1, KeptDays - 1);
        _samples[first] = new Sample(loadKw, sun, temperatureC);
        _weekdays[first] = (byte)hour.LikeWeekday;
        _days[hour.OfDay] = (short)Math.Min(short.MaxValue, _days[hour.OfDay] + 1);
        var profile = Summarise(hour);
        _mediansKw[hour.OfDay] = profile.Median7;
        return profile;
    }

    private static Sample MeanOf(ReadOnlySpan<Sample> samples)
    {
        float loadKw = 0,
            sun = 0,
            temperatureC = 0;
        foreach (var sample in samples)
        {
            loadKw += sample.LoadKw;
            sun += sample.Sun;
            temperatureC += sample.TemperatureC;
        }

        return new Sample(loadKw / samples.Length, sun / samples.Length, temperatureC / samples.Length);
    }

    private static float Mean(ReadOnlySpan<float> values, int days, float fallback = 0)
    {
        float sum = 0;
        foreach (float value in values[..Math.Min(days, values.Length)])
        {
            sum += value;
        }

        return values.IsEmpty ? fallback : sum / Math.Min(days, values.Length);
    }

    private static float Scatter(ReadOnlySpan<float> values, int days)
    {
        float mean = Mean(values, days),
            squares = 0;
        foreach (float value in values[..Math.Min(days, values.Length)])
        {
            squares += (value - mean) * (value - mean);
        }

        return MathF.Sqrt(squares / Math.Min(days, values.Length));
    }

    private static float Median(ReadOnlySpan<float> values, int days)
    {
        Span<float> sorted = stackalloc float[Math.Min(days, values.Length)];
        values[..sorted.Length].CopyTo(sorted);
        sorted.Sort();
        return (sorted[(sorted.Length - 1) / 2] + sorted[sorted.Length / 2]) / 2;
    }

    /// <summary>A ridge slope, shrunk further the less it stands out from the noise.</summary>
    private static float Slope(double products, double squares, double loadSquares, int freedom)
    {
        double slope = products / squares;
        double variance = Math.Max(0, loadSquares - slope * products) / Math.Max(1, freedom) / squares;
        return slope == 0 ? 0 : (float)(slope / (1 + HalvedAtT * HalvedAtT * variance / (slope * slope)));
    }

    /// <summary>The samples of one hour of the day, newest first.</summary>
    private ReadOnlySpan<Sample> Of(int hourOfDay) =>
        _samples.AsSpan(hourOfDay * KeptDays, Math.Min(KeptDays, (int)_days[hourOfDay]));

    private LoadProfile Summarise(in Hour hour)
    {
        var samples = Of(hour.OfDay);
        var (kwPerSun, kwPerDegree) = Slopes(hour.OfDay);
        float usualSun = MeanOf(samples).Sun,
            leastKw = float.MaxValue;
        Span<float> all = stackalloc float[samples.Length];
        Span<float> work = stackalloc float[KeptDays];
        Span<float> off = stackalloc float[KeptDays];
        int workdays = 0,
            daysOff = 0;
        for (int day = 0; day < samples.Length; day++)
        {
            all[day] = samples[day].LoadKw - kwPerSun * (samples[day].Sun - usualSun);
            leastKw = Math.Min(leastKw, samples[day].LoadKw);
            (hour.Week.IsDayOff(_weekdays[hour.OfDay * KeptDays + day]) ? ref off[daysOff++] : ref work[workdays++]) =
                all[day];
        }

        float meanKw = Mean(all, KeptDays);
        return new LoadProfile
        {
            Days = _days[hour.OfDay],
            DaysOff = (short)daysOff,
            Yesterday = all[0],
            Median3 = Median(all, 3),
            Mean7 = Mean(all, 7),
            Median7 = Median(all, 7),
            Mean28 = meanKw,
            Median28 = Median(all, KeptDays),
            Least28 = leastKw,
            Workday3 = Mean(work[..workdays], 3, meanKw),
            Workday28 = Mean(work[..workdays], KeptDays, meanKw),
            DayOff3 = Mean(off[..daysOff], 3, meanKw),
            DayOff28 = Mean(off[..daysOff], KeptDays, meanKw),
            Scatter3 = Scatter(all, 3),
            Scatter7 = Scatter(all, 7),
            Scatter28 = Scatter(all, KeptDays),
            KwPerSun = kwPerSun,
            UsualSun = usualSun,
            KwPerDegree = kwPerDegree,
            UsualC = MeanOf(samples[..Math.Min(10, samples.Length)]).TemperatureC,
        };
    }

    /// <summary>
    /// Regresses the load on sunshine, and the remainder on temperature. Neighbouring hours are pooled, so that a few
    /// days suffice.
    /// </summary>
    private (float KwPerSun, float KwPerDegree) Slopes(int hourOfDay)
    {
        double loadSquares = 0;
        double sunSquares = SunPenalty;
        double degreeSquares = TemperaturePenalty;
        double loadSun = 0;
        double loadDegree = 0;
        double sunDegree = 0;
        int freedom = -1;
        for (int offset = -1; offset <= 1; offset++)
        {
            var samples = Of(Hour.Beside(hourOfDay, offset));
            var mean = MeanOf(samples);
            freedom += samples.Length - 1;
            foreach (var sample in samples)
            {
                double loadKw = sample.LoadKw - mean.LoadKw;
                double sun = sample.Sun - mean.Sun;
                double degrees = sample.TemperatureC - mean.TemperatureC;
                loadSquares += loadKw * loadKw;
                sunSquares += sun * sun;
                degreeSquares += degrees * degrees;
                loadSun += loadKw * sun;
                loadDegree += loadKw * degrees;
                sunDegree += sun * degrees;
            }
        }

        float kwPerSun = Slope(loadSun, sunSquares, loadSquares, freedom);
        return (
            kwPerSun,
            Slope(loadDegree - kwPerSun * sunDegree, degreeSquares, loadSquares - kwPerSun * loadSun, freedom)
        );
    }

    private readonly record struct Sample(float LoadKw, float Sun, float TemperatureC);
}
