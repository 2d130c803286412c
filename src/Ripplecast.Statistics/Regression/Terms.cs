namespace Ripplecast.Statistics.Regression;

/// <summary>Makes the usual regressors of a time series.</summary>
public static class Terms
{
    /// <summary>
    /// Legendre polynomials of the time scaled to ±1. They span what plain powers do, and stay apart at any degree.
    /// </summary>
    public static IEnumerable<Term> Polynomial(double[] times, int degree)
    {
        double first = times.Min(),
            span = Math.Max(times.Max() - first, double.Epsilon);
        double[] scaled = Array.ConvertAll(times, time => 2 * (time - first) / span - 1),
            before = Array.ConvertAll(times, _ => 1.0),
            now = scaled;
        for (int order = 1; order <= degree; order++)
        {
            yield return new Term($"trend_{order}", now);
            (before, now) = (
                now,
                [.. scaled.Select((x, i) => ((2 * order + 1) * x * now[i] - order * before[i]) / (order + 1))]
            );
        }
    }

    /// <summary>
    /// The cosine and sine of one period. The sine is left out where the times only ever hit its zeros.
    /// </summary>
    public static IEnumerable<Term> Harmonic(double[] times, double period)
    {
        yield return new Term($"cos_{period:G6}", Array.ConvertAll(times, time => double.CosPi(2 * time / period)));
        double[] sine = Array.ConvertAll(times, time => double.SinPi(2 * time / period));
        if (sine.Any(value => Math.Abs(value) > 1e-9))
        {
            yield return new Term($"sin_{period:G6}", sine);
        }
    }

    /// <summary>A term of 0 or 1 for each level that occurs but the lowest, which the intercept stands for.</summary>
    public static IEnumerable<Term> Dummies(int[] levels, Func<int, string> nameOf) =>
        levels
            .Distinct()
            .Order()
            .Skip(1)
            .Select(level => new Term(nameOf(level), Array.ConvertAll(levels, other => other == level ? 1.0 : 0)));

    /// <summary>A term as it was so many points earlier.</summary>
    public static Term Lag(Term term, int lag) =>
        new($"{term.Name}_lag_{lag}", [.. term.Values.Select((_, i) => i >= lag ? term.Values[i - lag] : double.NaN)]);

    /// <summary>The product of two terms.</summary>
    public static Term Interaction(Term one, Term other) =>
        new($"{one.Name}:{other.Name}", [.. one.Values.Zip(other.Values, (a, b) => a * b)]);

    /// <summary>B-splines with the given inner knots, less the first, which the intercept stands for.</summary>
    /// <exception cref="AnalysisException">A knot lies outside the times.</exception>
    public static IEnumerable<Term> BSplines(double[] times, IReadOnlyList<double> knots, int degree)
    {
        double first = times.Min(),
            last = times.Max();
        foreach (double knot in knots.Where(knot => knot <= first || knot >= last))
        {
            throw new AnalysisException(
                $"the knot at {knot} is not inside the series, which runs from {first} to {last}"
            );
        }

        double[] all =
        [
            .. Enumerable.Repeat(first, degree + 1),
            .. knots.Order(),
            .. Enumerable.Repeat(last, degree + 1),
        ];

        // The recursion of Cox and de Boor. The last stretch includes its end.
        double Basis(int i, int order, double x) =>
            order == 0
                ? (all[i] <= x && x < all[i + 1]) || (x == last && all[i] < last && all[i + 1] == last)
                    ? 1
                    : 0
                : Ramp(x, all[i], all[i + order]) * Basis(i, order - 1, x)
                    + Ramp(x, all[i + order + 1], all[i + 1]) * Basis(i + 1, order - 1, x);
        return Enumerable
            .Range(1, knots.Count + degree)
            .Select(i => new Term($"spline_{i}", Array.ConvertAll(times, time => Basis(i, degree, time))));
    }

    private static double Ramp(double x, double zeroAt, double oneAt) =>
        zeroAt == oneAt ? 0 : (x - zeroAt) / (oneAt - zeroAt);
}
