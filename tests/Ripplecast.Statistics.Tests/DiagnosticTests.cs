using MathNet.Numerics.LinearAlgebra;
using Ripplecast.Statistics;
using Ripplecast.Statistics.Arima;
using Ripplecast.Statistics.Diagnostics;
using Ripplecast.Statistics.Regression;
using TestResult = Ripplecast.Statistics.TestResult;

namespace Ripplecast.Tests.Statistics;

public sealed class DiagnosticTests
{
    [Fact]
    public void The_summary_and_the_correlations_match_worked_examples()
    {
        var summary = Summary.Of([1, 1, 1, 5, double.NaN]);
        AssertClose(
            [2, 2, 1, 2 / Math.Sqrt(3), -2 / 3.0],
            [summary.Mean, summary.Sd, summary.Median, summary.Skewness, summary.Kurtosis],
            1e-12
        );
        AssertClose([9, 5, 1], Summary.DurationCurve([5, 1, 9]).Where((_, percent) => percent % 50 == 0), 1e-12);

        var correlation = Autocorrelation.Of([1, 2, 3, 4, 5], lags: 2);
        AssertClose([0.4, -0.1, 0.4, -0.26 / 0.84], [.. correlation.Acf, .. correlation.Pacf], 1e-12);
        AssertClose(
            [35 * (0.16 / 4 + 0.01 / 3), 0.85, Math.Exp(-0.425)],
            [correlation.LjungBox.Statistic, correlation.BoxPierce.Statistic, correlation.BoxPierce.P],
            1e-9
        );
    }

    [Theory]
    [InlineData("lee-white-granger")]
    [InlineData("terasvirta")]
    public void Linearity_tests_have_their_size_and_power(string test)
    {
        double Rejected(Func<double, double> next) =>
            RejectedShare(next, (values, seed) =>
                test == "terasvirta" ? Linearity.Terasvirta(values) : Linearity.LeeWhiteGranger(values, seed)
            );
        Assert.InRange(Rejected(last => 0.6 * last), 0.015, 0.08);
        Assert.InRange(Rejected(last => 0.7 * Math.Abs(last)), 0.9, 1);
    }

    [Theory]
    [InlineData("dickey-fuller")]
    [InlineData("phillips-perron")]
    public void Unit_root_tests_have_their_size_and_power(string test)
    {
        double Rejected(Func<double, double> next) =>
            RejectedShare(next, (values, _) =>
                test == "dickey-fuller" ? UnitRoot.DickeyFuller(values) : UnitRoot.PhillipsPerron(values)
            );
        Assert.InRange(Rejected(last => last), 0.015, 0.09);
        Assert.InRange(Rejected(last => 0.5 * last), 0.9, 1);
    }

    /// <summary>The density of a multivariate normal, straight from its covariance matrix, needs no filter.</summary>
    [Fact]
    public void The_likelihood_with_gaps_is_that_of_the_full_covariance_matrix()
    {
        double[] values = Simulate(60, seed: 1, last => 0.6 * last);
        (values[0], values[20], values[21]) = (double.NaN, double.NaN, double.NaN);
        var fit = ArimaFit.Of(values, [], new ArimaOrder(1, 0, 1));
        var (ar, ma) = (fit.Ar[0], fit.Ma[0]);
        double Covariance(int lag) =>
            fit.Sigma2
            / (1 - ar * ar)
            * (lag == 0 ? 1 + 2 * ar * ma + ma * ma : (1 + ar * ma) * (ar + ma) * Math.Pow(ar, lag - 1));
        int[] known = [.. Enumerable.Range(0, 60).Where(i => double.IsFinite(values[i]))];
        var factor = Matrix<double>.Build.Dense(57, 57, (i, j) => Covariance(Math.Abs(known[i] - known[j]))).Cholesky();
        var errors = Vector<double>.Build.Dense(57, i => values[known[i]] - fit.Intercept!.Value);
        Assert.Equal(
            -0.5 * (57 * Math.Log(Math.Tau) + factor.DeterminantLn + errors * factor.Solve(errors)),
            fit.LogLikelihood,
            1e-6
        );
    }

    [Fact]
    public void A_seasonal_model_with_a_regressor_is_recovered_with_and_without_gaps()
    {
        double[] shocks = Noise(600, 2),
            x = Noise(604, 3),
            errors = new double[600];
        for (int i = 5; i < 600; i++)
        {
            errors[i] = errors[i - 4] + 0.5 * (errors[i - 1] - errors[i - 5]) + shocks[i] - 0.6 * shocks[i - 4];
        }

        foreach (int gapEvery in (int[])[1000, 23])
        {
            double[] values =
            [
                .. errors.Select((error, i) => (i + 1) % gapEvery == 0 ? double.NaN : 1e6 + 2 * x[i] + error),
            ];
            var fit = ArimaFit.Of(values, [new Term("x", x)], new ArimaOrder(1, 0, 0, 0, 1, 1, 4));
            AssertClose([0.5, -0.6, 2, 1], [fit.Ar[0], fit.SeasonalMa[0], fit.Regressors["x"], fit.Sigma2], 0.12);
            Assert.Equal(Math.Sqrt(fit.Sigma2), fit.Forecast(4).Se[0], 0.02);
            Assert.Contains("needs the regressors", Assert.Throws<AnalysisException>(() => fit.Forecast(5)).Message);
        }
    }

    [Fact]
    public void A_random_walks_forecast_is_flat_and_widens_with_the_root_of_the_lead()
    {
        double[] values = Simulate(300, seed: 4, last => last);
        var fit = ArimaFit.Of(values, [], new ArimaOrder(0, 1, 0));
        var (mean, se) = fit.Forecast(4);
        AssertClose([values[^1], values[^1], 2 * se[0]], [mean[0], mean[3], se[3]], 1e-6);
    }

    [Fact]
    public void Orders_are_chosen_by_aic()
    {
        double before = 0;
        double Next(double last) => 0.5 * last - 0.6 * before + 0 * (before = last);
        var orders = Enumerable
            .Range(1, 5)
            .Select(seed => ArimaSearch.Best(Simulate(300, seed, Next), [], period: 1).Order)
            .ToList();

        // AIC seldom takes too few terms, and now and then too many.
        Assert.All(orders, order => Assert.True(order is { P: >= 2, D: 0 }));
        Assert.Contains(new ArimaOrder(2, 0, 0), orders);
        Assert.Equal(1, ArimaSearch.Best(Simulate(300, seed: 5, last => last + 0.2), [], period: 1).Order.D);
    }

    private static double[] Simulate(int count, int seed, Func<double, double> next)
    {
        double last = 0;
        return [.. Noise(count, seed).Select(shock => last = next(last) + shock)];
    }

    private static double RejectedShare(Func<double, double> next, Func<double[], int, TestResult> test) =>
        Enumerable.Range(0, 400).Average(seed => test(Simulate(250, 7919 * seed, next), seed).P < 0.05 ? 1 : 0);
}
