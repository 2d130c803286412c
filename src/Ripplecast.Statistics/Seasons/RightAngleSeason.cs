using System.Numerics;
using MathNet.Numerics.IntegralTransforms;

namespace Ripplecast.Statistics.Seasons;

/// <summary>
/// Seasonal deviations measured at right angles to the trend line, and a trigonometric polynomial through them.
/// </summary>
/// <param name="Deviations">The mean deviation at each place of the season.</param>
/// <param name="Cosines">The polynomial's cosine coefficients, from the constant on.</param>
/// <param name="Sines">Its sine coefficients.</param>
public sealed record RightAngleSeason(double[] Deviations, double[] Cosines, double[] Sines)
{
    /// <param name="values">The series.</param>
    /// <param name="period">The season's length in points.</param>
    /// <param name="valueUnit">How much of the value is drawn as long as one step in time. An angle needs this.</param>
    public static RightAngleSeason Of(double[] values, int period, double valueUnit)
    {
        var parts = Decomposition.Of(values, [period], SeasonalForm.Additive);
        double shrink = 1 / (1 + Math.Pow(parts.TrendLine.Slope / valueUnit, 2));
        double[] deviations =
        [
            .. Enumerable
                .Range(0, values.Length)
                .Where(i => double.IsFinite(parts.Trend[i] + values[i]))
                .GroupBy(i => i % period)
                .OrderBy(place => place.Key)
                .Select(place => shrink * place.Average(i => values[i] - parts.TrendLine.At(i + 1))),
        ];

        // The method puts a midpoint between neighbouring places, and interpolates through all.
        var points = new Complex[2 * period];
        for (int i = 0; i < points.Length; i++)
        {
            points[i] = (deviations[i / 2] + deviations[(i + 1) / 2 % period]) / 2;
        }

        Fourier.Forward(points, FourierOptions.Matlab);
        Complex[] terms =
        [
            .. points.Take(period + 1).Select((bin, order) => bin / (order % period == 0 ? points.Length : period)),
        ];
        return new RightAngleSeason(
            deviations,
            [.. terms.Select(term => term.Real)],
            [.. terms.Select(term => -term.Imaginary)]
        );
    }

    /// <summary>The deviation at any place, whole or not, counted from 0.</summary>
    public double At(double place) =>
        Cosines
            .Select(
                (cosine, order) =>
                    cosine * double.CosPi(2 * order * place / Deviations.Length)
                    + Sines[order] * double.SinPi(2 * order * place / Deviations.Length)
            )
            .Sum();
}
