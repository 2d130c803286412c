using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace Ripplecast.Statistics.Regression;

/// <summary>One regressor.</summary>
/// <param name="Name">What the report calls it.</param>
/// <param name="Values">Its value at each point; NaN where it has none.</param>
public sealed record Term(string Name, double[] Values);

/// <summary>One term's fitted weight.</summary>
/// <param name="Name">The term's name.</param>
/// <param name="Estimate">The weight.</param>
/// <param name="Se">Its standard error.</param>
/// <param name="T">The weight over its standard error.</param>
/// <param name="P">The two-sided chance of such a t if the true weight is 0.</param>
public sealed record Coefficient(string Name, double Estimate, double Se, double T, double P);

/// <summary>Ordinary least squares with an intercept, by QR.</summary>
/// <param name="Coefficients">The intercept, then each term.</param>
/// <param name="Fitted">The fit at each point; NaN where a term has no value.</param>
/// <param name="Anova">The split of the variation.</param>
public sealed record LinearFit(IReadOnlyList<Coefficient> Coefficients, double[] Fitted, Anova Anova)
{
    /// <summary>A term is collinear if the ones before leave less than this share of its length.</summary>
    internal const double LeastIndependence = 1e-8;

    /// <summary>The share of the variance that is explained.</summary>
    public double RSquared => Anova.ModelSquares / (Anova.ModelSquares + Anova.ErrorSquares);

    /// <summary>The share of explained variance, with a penalty for each term.</summary>
    public double AdjustedRSquared =>
        1 - (1 - RSquared) * (Anova.ModelDegrees + Anova.ErrorDegrees) / Anova.ErrorDegrees;

    /// <summary>The residuals' standard deviation.</summary>
    public double StandardError => Math.Sqrt(Anova.ErrorSquares / Anova.ErrorDegrees);

    /// <summary>Fits the points at which the value and every term are known.</summary>
    /// <exception cref="AnalysisException">The points are too few or constant, or the terms are collinear.</exception>
    public static LinearFit Of(double[] values, IReadOnlyList<Term> terms)
    {
        int[] rows = CompleteRows(values, terms);
        AnalysisException.ThrowIfUnfit(
            rows.Select(row => values[row]),
            terms.Count + 2,
            $"a regression on {terms.Count} terms"
        );
        Term[] all = [Intercept(values.Length), .. terms];
        var (design, qr) = Factorise(all, rows);
        var observed = Vector<double>.Build.Dense(Array.ConvertAll(rows, row => values[row]));
        var weights = qr.Solve(observed);
        double error = Math.Pow((observed - design * weights).L2Norm(), 2);
        double total = Math.Pow((observed - observed.Average()).L2Norm(), 2);
        var anova = new Anova(Math.Max(0, total - error), error, terms.Count, rows.Length - all.Length);
        var errors = qr.R.Inverse().RowNorms(2) * Math.Sqrt(Math.Max(error, 1e-30 * total) / anova.ErrorDegrees);

        var fitted = new double[values.Length];
        var coefficients = new Coefficient[all.Length];
        for (int column = 0; column < all.Length; column++)
        {
            double t = weights[column] / errors[column];
            coefficients[column] = new Coefficient(
                all[column].Name,
                weights[column],
                errors[column],
                t,
                TestResult.F(t * t, 1, anova.ErrorDegrees).P
            );
            System.Numerics.Tensors.TensorPrimitives.MultiplyAdd(all[column].Values, weights[column], fitted, fitted);
        }

        return new LinearFit(coefficients, fitted, anova);
    }

    internal static Term Intercept(int length) => new("intercept", [.. Enumerable.Repeat(1.0, length)]);

    internal static (Matrix<double> Design, QR<double> Factors) Factorise(IReadOnlyList<Term> all, int[] rows)
    {
        AnalysisException.ThrowIfFewer(rows.Length, all.Count + 1, $"a fit of {all.Count} terms");
        var design = Matrix<double>.Build.DenseOfColumnArrays(
            all.Select(term => Array.ConvertAll(rows, row => term.Values[row]))
        );
        var qr = design.QR();
        var lengths = design.ColumnNorms(2);
        for (int column = 0; column < all.Count; column++)
        {
            if (Math.Abs(qr.R[column, column]) <= LeastIndependence * Math.Max(lengths[column], 1e-4))
            {
                throw new AnalysisException(
                    $"the term '{all[column].Name}' is collinear with those before it; leave one of them out"
                );
            }
        }

        return (design, qr);
    }

    internal static int[] CompleteRows(double[] values, IReadOnlyList<Term> terms) =>
        [
            .. Enumerable
                .Range(0, values.Length)
                .Where(row => double.IsFinite(values[row]) && terms.All(term => double.IsFinite(term.Values[row]))),
        ];
}
