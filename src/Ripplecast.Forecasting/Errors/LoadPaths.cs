using MathNet.Numerics.Distributions;
using Ripplecast.Forecasting.Calendars;

namespace Ripplecast.Forecasting.Errors;

/// <summary>
/// Draws whole courses that the load may take. Each path adds the errors of a run of past days to the forecast, scaled
/// by the errors that are expected now. Every band of a day or a period comes from these paths.
/// </summary>
/// <param name="errorDays">The past errors, from an <see cref="ErrorLog"/>.</param>
/// <param name="firstLeadHours">The hours from the last one that was learnt to the forecast's first.</param>
internal sealed class LoadPaths(List<sbyte[]> errorDays, long firstLeadHours)
{
    /// <summary>
    /// With fewer days of errors, each path keeps to one quantile of all hours. That gives the widest bands.
    /// </summary>
    private const int LeastDays = 10;

    /// <summary>Fewer paths would make the quantiles coarse, so few days are used several times.</summary>
    private const int LeastPaths = 60;

    private const int MostPaths = 512;
    private const int NormalsPerPath = 16;

    /// <summary>
    /// Few days do not show how far a whole period can be off. This many expected errors, over the root of the days,
    /// are added.
    /// </summary>
    private const double UnseenErrors = 1.0;

    /// <summary>
    /// Beyond the first week the level drifts by this many expected errors, times the root of the further weeks.
    /// </summary>
    private const double DriftErrors = 0.3;

    /// <summary>
    /// For each path, numbers from a normal distribution. They are fixed, so that the same hours give the same bands.
    /// </summary>
    private static readonly float[][] _normals = DrawNormals();

    /// <summary>For a forecast that has no errors to go by.</summary>
    public static LoadPaths WithoutErrors { get; } = new([], firstLeadHours: 1);

    public int Count => Math.Clamp(errorDays.Count, LeastPaths, MostPaths);

    /// <summary>Returns each path's energy and its highest hour, over some hours of the forecast.</summary>
    public (double[] EnergiesKwh, double[] PeaksKw) Over(IReadOnlyList<ForecastHour> hours, int first, int end)
    {
        double[] energiesKwh = new double[Count];
        double[] peaksKw = new double[Count];
        Array.Fill(peaksKw, double.NegativeInfinity);
        Span<double> loadsKw = stackalloc double[Count];
        for (int i = first; i < end; i++)
        {
            Draw(hours[i], i, loadsKw);
            for (int path = 0; path < loadsKw.Length; path++)
            {
                energiesKwh[path] += loadsKw[path];
                peaksKw[path] = double.MaxNative(peaksKw[path], loadsKw[path]);
            }
        }

        return (energiesKwh, peaksKw);
    }

    /// <summary>Adds up a forecast's hours by local day.</summary>
    public List<ForecastDay> Days(ReadOnlySpan<Hour> hours, ForecastHour[] forecast)
    {
        var days = new List<ForecastDay>();
        int first = 0;
        for (int end = 1; end <= hours.Length; end++)
        {
            if (end < hours.Length && hours[end].Day.Date == hours[first].Day.Date)
            {
                continue;
            }

            double meanKwh = forecast[first..end].Sum(hour => hour.Mean);
            var energy = new Distribution(Over(forecast, first, end).EnergiesKwh);
            days.Add(
                new ForecastDay(
                    hours[first].Day.Date,
                    end - first,
                    meanKwh,
                    Math.Min(meanKwh, energy.Quantile(0.1)),
                    Math.Max(meanKwh, energy.Quantile(0.9))
                )
            );
            first = end;
        }

        return days;
    }

    /// <summary>
    /// Each run of <see cref="LeastPaths"/> paths gets evenly spaced quantiles, so that few paths have the right
    /// spread.
    /// </summary>
    private static float[][] DrawNormals()
    {
        var random = new Random(1);
        float[] even =
        [
            .. Enumerable.Range(0, LeastPaths).Select(i => (float)Normal.InvCDF(0, 1, (i + 0.5) / LeastPaths)),
        ];
        float[] Shuffled(int _)
        {
            float[] copy = [.. even];
            random.Shuffle(copy);
            return copy;
        }

        return
        [
            .. Enumerable
                .Range(0, NormalsPerPath)
                .Select(_ => Enumerable.Range(0, MostPaths / LeastPaths + 1).SelectMany(Shuffled).ToArray()),
        ];
    }

    /// <summary>Gives the load of the forecast's hour <paramref name="number"/> on every path.</summary>
    private void Draw(ForecastHour hour, int number, Span<double> loadsKw)
    {
        if (errorDays.Count < LeastDays)
        {
            for (int path = 0; path < loadsKw.Length; path++)
            {
                loadsKw[path] = hour.Quantile((path + 0.5) / loadsKw.Length);
            }

            return;
        }

        var (day, hourOfDay) = Math.DivRem(number, Hour.PerDay);
        long leadHours = firstLeadHours + number;
        double furtherWeeks = Math.Max(0, (double)leadHours / Hour.PerWeek - 1);
        double lastingErrors = Math.Sqrt(
            UnseenErrors * UnseenErrors / errorDays.Count + DriftErrors * DriftErrors * furtherWeeks
        );
        double lastingKw = double.Hypot(lastingErrors * hour.UsualErrorKw, hour.LastingDeviationKw);
        var weather = hour.WeatherSpread;

        // The sunshine errs anew each day. The other errors last through the path.
        float[] ofLevel = _normals[0],
            ofTemperature = _normals[1],
            ofSun = _normals[2 + day % (NormalsPerPath - 2)];
        for (int path = 0; path < loadsKw.Length; path++)
        {
            double errorKw =
                hour.UsualErrorKw * ErrorLog.At(errorDays[(path + day) % errorDays.Count], hourOfDay, leadHours);
            double weatherKw =
                ofTemperature[path] * (weather.TemperatureKw[path % WeatherSpread.Scenarios] + weather.MissingKw)
                + ofSun[path] * weather.SunKw;
            loadsKw[path] = hour.Range.Compress(hour.Mean + errorKw + ofLevel[path] * lastingKw + weatherKw);
        }
    }
}
