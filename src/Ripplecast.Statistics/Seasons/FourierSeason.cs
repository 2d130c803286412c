using MathNet.Numerics.LinearAlgebra;

namespace Ripplecast.Statistics.Seasons;

/// <summary>A season as a Fourier series, with as many harmonics as Akaike's criterion asks for.</summary>
/// <param name="Period">Its length in points.</param>
/// <param name="Harmonics">How many pairs of sine and cosine were chosen.</param>
/// <param name="Aic">The criterion for 1, 2, 3… pairs.</param>
/// <param name="Figure">The fitted effect at each place.</param>
public sealed record FourierSeason(int Period, int Harmonics, double[] Aic, double[] Figure)
{
    /// <summary>Harmonics of a year of hours would run into thousands, at a cost that grows with their cube.</summary>
    private const int MostHarmonics = 200;

    /// <summary>Fits what is left of the values after a centred moving mean over one period. NaN marks a gap.</summary>
    /// <param name="values">The series.</param>
    /// <param name="period">The season's length in points.</param>
    /// <param name="firstPlace">The first value's place in the season.</param>
    /// <exception cref="AnalysisException">Too few values remain.</exception>
    public static FourierSeason Fit(double[] values, int period, int firstPlace = 0)
    {
        if (period < 2)
        {
            throw new AnalysisException("a season must be at least 2 points long");
        }

        AnalysisException.ThrowIfUnfit(values, 2 * period, $"a season of {period} points");

        // Points at one place share their regressors, so counts and sums by place stand for all of them.
        double[] trend = Smoothing.CentredMean(values, period, mostMissing: 0.1);
        double[] counts = new double[period];
        double[] sums = new double[period];
        double squares = 0;
        for (int i = 0; i < values.Length; i++)
        {
            if (values[i] - trend[i] is var detrended && double.IsFinite(detrended))
            {
                counts[(firstPlace + i) % period]++;
                sums[(firstPlace + i) % period] += detrended;
                squares += detrended * detrended;
            }
        }

        double count = counts.Sum();
        int columns = (int)Math.Min(Math.Min(counts.Count(seen => seen > 0), count - 2), 1 + 2 * MostHarmonics);
        AnalysisException.ThrowIfFewer(columns, Math.Min(3, period), $"a season of {period} points, without its gaps,");
        columns -= columns < period && columns % 2 == 0 ? 1 : 0;

        // The models are nested, so one QR serves all: each further column explains its projection squared.
        var qr = Matrix<double>
            .Build.Dense(period, columns, (place, column) => Math.Sqrt(counts[place]) * Term(place, column, period))
            .QR();
        var projections = qr.Q.TransposeThisAndMultiply(
            Vector<double>.Build.Dense(period, place => sums[place] / Math.Sqrt(Math.Max(1, counts[place])))
        );
        int Used(int harmonics) => Math.Min(columns, 1 + 2 * harmonics);
        double[] aic =
        [
            .. from harmonics in Enumerable.Range(1, columns / 2)
            let error = Math.Max(
                squares - projections.Take(Used(harmonics)).Sum(part => part * part),
                1e-14 * squares + 1e-300
            )
            select count * (Math.Log(Math.Tau * error / count) + 1) + 2 * (Used(harmonics) + 1),
        ];

        int best = 1 + Array.IndexOf(aic, aic.Min()),
            used = Used(best);
        var weights = qr.R.SubMatrix(0, used, 0, used).Solve(projections.SubVector(0, used));
        double[] figure =
        [
            .. Enumerable
                .Range(0, period)
                .Select(place => weights.Select((weight, column) => weight * Term(place, column, period)).Sum()),
        ];
        return new FourierSeason(period, best, aic, figure);
    }

    /// <summary>The constant, then cosine and sine of each harmonic.</summary>
    private static double Term(int place, int column, int period) =>
        column > 0 && column % 2 == 0
            ? double.SinPi((double)column * place / period)
            : double.CosPi((column + 1) / 2 * 2.0 * place / period);
}
