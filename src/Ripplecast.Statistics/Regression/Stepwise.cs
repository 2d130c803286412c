using MathNet.Numerics.LinearAlgebra;

namespace Ripplecast.Statistics.Regression;

/// <summary>
/// Efroymson's stepwise selection: the best term enters at p below 0.05, and the worst leaves at p above 0.10.
/// </summary>
public static class Stepwise
{
    private const double EnterBelow = 0.05;
    private const double LeaveAbove = 0.10;

    /// <summary>The terms that stay, in their given order. A collinear one never enters.</summary>
    public static IReadOnlyList<Term> Select(double[] values, IReadOnlyList<Term> terms)
    {
        int[] rows = LinearFit.CompleteRows(values, terms);
        AnalysisException.ThrowIfUnfit(rows.Select(row => values[row]), 4, "stepwise selection");
        var data = Matrix<double>.Build.DenseOfColumnVectors(
            terms.Select(term => term.Values).Append(values).Select(column => Standardised(column, rows))
        );
        var products = data.TransposeThisAndMultiply(data);
        var isIn = new bool[terms.Count];
        int target = terms.Count;

        // With the chosen terms swept out of the cross-products, each term's gain or loss can be read off.
        double P(int term)
        {
            double change = Math.Pow(products[term, target], 2) / Math.Abs(products[term, term]);
            double error = Math.Max(1e-14, products[target, target] - (isIn[term] ? 0 : change));
            int degrees = rows.Length - 1 - isIn.Count(chosen => chosen) - (isIn[term] ? 0 : 1);
            return degrees < 1 ? 1 : TestResult.F(change / error * degrees, 1, degrees).P;
        }

        double Weight(int term) => Math.Pow(products[term, target], 2) / Math.Abs(products[term, term]);
        for (int step = 0; step < 10 * terms.Count; step++)
        {
            var all = Enumerable.Range(0, terms.Count);
            int worst = all.Where(term => isIn[term]).OrderBy(Weight).FirstOrDefault(-1);
            int best = all.Where(term => !isIn[term] && products[term, term] > 1e-10)
                .OrderByDescending(Weight)
                .FirstOrDefault(-1);
            int moved =
                worst >= 0 && P(worst) > LeaveAbove ? worst
                : best >= 0 && P(best) < EnterBelow ? best
                : -1;
            if (moved < 0)
            {
                break;
            }

            Sweep(products, moved, isIn[moved] ? -1 : 1);
            isIn[moved] = !isIn[moved];
        }

        return [.. terms.Where((_, term) => isIn[term])];
    }

    private static Vector<double> Standardised(double[] column, int[] rows)
    {
        var vector = Vector<double>.Build.Dense(Array.ConvertAll(rows, row => column[row]));
        var centred = vector - vector.Average();
        return centred.L2Norm() > LinearFit.LeastIndependence * Math.Max(vector.L2Norm(), 1e-4)
            ? centred.Normalize(2)
            : centred * 0;
    }

    private static void Sweep(Matrix<double> products, int pivot, int sign)
    {
        var column = products.Column(pivot);
        double diagonal = column[pivot];
        products.Subtract(column.OuterProduct(column) / diagonal, products);
        products.SetColumn(pivot, column * (sign / diagonal));
        products.SetRow(pivot, column * (sign / diagonal));
        products[pivot, pivot] = -1 / diagonal;
    }
}
