using Ripplecast.Statistics;
using Ripplecast.Statistics.Regression;
using Ripplecast.Statistics.Seasons;

namespace Ripplecast.Tests.Statistics;

public sealed class RegressionTests
{
    private const double Gap = double.NaN;

    [Fact]
    public void A_line_has_its_textbook_errors()
    {
        // Sxx = 10, Sxy = 6, and the squared error is 2.4 on 3 degrees.
        var fit = LinearFit.Of([2, 4, 5, 4, 5, Gap], [new Term("x", [1, 2, 3, 4, 5, 6])]);
        var slope = fit.Coefficients[1];
        AssertClose(
            [2.2, 0.6, Math.Sqrt(0.08), 0.1240, 0.6, 4.5, 5.8],
            [fit.Coefficients[0].Estimate, slope.Estimate, slope.Se, slope.P, fit.RSquared, fit.Anova.F, fit.Fitted[5]],
            1e-4
        );
    }

    [Fact]
    public void A_trend_of_degree_ten_is_stable_far_from_the_origin()
    {
        double[] times = [.. Enumerable.Range(0, 2000).Select(i => 1.7e9 + 3600.0 * i)];
        double[] values = [.. Enumerable.Range(0, 2000).Select(i => Math.Pow(i / 1000.0 - 0.9, 10) + i / 500.0)];
        AssertClose(values, LinearFit.Of(values, [.. Terms.Polynomial(times, 10)]).Fitted, 1e-10);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public void Splines_span_the_truncated_powers(int degree)
    {
        double[] times = [.. Enumerable.Range(0, 101).Select(i => i / 10.0)];
        double[] values =
        [
            .. times.Select(t =>
                Math.Pow(t, degree)
                - 3 * Math.Pow(Math.Max(0, t - 4), degree)
                + 5 * Math.Pow(Math.Max(0, t - 7), degree)
            ),
        ];
        AssertClose(values, LinearFit.Of(values, [.. Terms.BSplines(times, [4, 7], degree)]).Fitted, 1e-9);
    }

    [Fact]
    public void Dummies_lags_and_interactions_get_their_weights_back()
    {
        double[] times = [.. Enumerable.Range(0, 300).Select(i => (double)i)];
        var x = new Term("x", Noise(300, 1));
        double[] values =
        [
            .. times.Select(
                (t, i) =>
                    1
                    + (i % 3 == 2 ? 4 : 0)
                    + (i > 1 ? 2 * x.Values[i - 2] : 99)
                    + 3 * x.Values[i] * double.CosPi(t / 5)
            ),
        ];
        Term[] terms =
        [
            .. Terms.Dummies([.. times.Select(t => (int)t % 3)], level => $"{level}"),
            Terms.Lag(x, 2),
            Terms.Interaction(x, Terms.Harmonic(times, 10).First()),
        ];
        AssertClose([1, 0, 4, 2, 3], LinearFit.Of(values, terms).Coefficients.Select(term => term.Estimate), 1e-9);
    }

    [Fact]
    public void Stepwise_selection_drops_a_stand_in_once_the_true_terms_are_in()
    {
        double[] a = Noise(300, 1),
            b = Noise(300, 2),
            blur = Noise(300, 3, 0.5),
            noise = Noise(300, 4, 0.2);
        Term[] terms =
        [
            new("stand-in", [.. a.Select((value, i) => value + b[i] + blur[i])]),
            new("a", a),
            new("idle", Noise(300, 9)),
            new("b", b),
            new("twin", a),
        ];
        Assert.Equal(
            ["a", "b"],
            Stepwise.Select([.. a.Select((value, i) => value + b[i] + noise[i])], terms).Select(term => term.Name)
        );
    }

    [Fact]
    public void A_collinear_term_is_named() =>
        Assert.Contains(
            "'double' is collinear",
            Assert
                .Throws<AnalysisException>(() =>
                    LinearFit.Of(
                        Noise(20, 1),
                        [new Term("x", Noise(20, 2)), new Term("double", [.. Noise(20, 2).Select(x => 2 * x + 1)])]
                    )
                )
                .Message
        );

    [Fact]
    public void Smoothers_match_worked_examples()
    {
        double[] values = [2, 4, 9, 1, 4];
        AssertClose([2, 3, 5, 4, 4], Smoothing.RunningMean(values), 1e-12);
        AssertClose([Gap, Gap, 5, 14 / 3.0, 14 / 3.0], Smoothing.TrailingMean(values, 3), 1e-12);
        AssertClose([Gap, 5, 14 / 3.0, 14 / 3.0, Gap], Smoothing.CentredMean(values, 3), 1e-12);
        AssertClose([Gap, Gap, 4.25, Gap, Gap], Smoothing.CentredMean(values, 4), 1e-12);
        AssertClose([2, 3, 6, 3.5, 3.75], Smoothing.Exponential(values, 0.5), 1e-12);
        AssertClose([Gap, Gap, 7, -3, -5], Smoothing.Difference(values, 2), 1e-12);
        Assert.Equal(
            (-3 * 2 + 12 * 4 + 17 * 9 + 12 * 1 - 3 * 4) / 35.0,
            Smoothing.SavitzkyGolay(values, 5, 2)[2],
            1e-12
        );
    }

    [Fact]
    public void The_searched_constant_is_that_of_the_process()
    {
        // Exponential smoothing is optimal for a level that takes up the share alpha of each error.
        double level = 0;
        Assert.Equal(
            0.3,
            Smoothing.BestAlpha([.. Noise(5000, 1).Select(error => (level += 0.3 * error) + 0.7 * error)]),
            0.03
        );
    }

    [Theory]
    [InlineData(SeasonalForm.Additive)]
    [InlineData(SeasonalForm.Multiplicative)]
    public void Two_seasons_are_taken_apart(SeasonalForm form)
    {
        double[] daily = [0.2, -0.3, 0.1, 0];
        double[] weekly = [.. Enumerable.Range(0, 28).Select(place => 0.1 * double.SinPi(place / 14.0))];
        double[] values =
        [
            .. Enumerable
                .Range(0, 280)
                .Select(i =>
                    form == SeasonalForm.Additive
                        ? 10 + 0.01 * (i + 1) + daily[i % 4] + weekly[i % 28]
                        : (10 + 0.01 * (i + 1)) * (1 + daily[i % 4]) * (1 + weekly[i % 28])
                ),
        ];
        var parts = Decomposition.Of(values, [28, 4], form);
        AssertClose(
            [.. daily, .. weekly],
            parts.Seasons.SelectMany(season => season.Figure).Select(effect => effect - (int)form),
            0.004
        );
        Assert.Equal(0.01, parts.TrendLine.Slope, 1e-4);
    }

    [Fact]
    public void The_gas_table_gives_its_right_angle_deviations_and_their_interpolation()
    {
        double[] gas =
        [
            .. File.ReadLines(NeedShared("reference/series/methane.csv"))
                .Skip(1)
                .Select(line => double.Parse(line, null)),
        ];
        var season = RightAngleSeason.Of(gas, period: 4, valueUnit: 100);
        AssertClose([961.07, -963.49, -1112.80, 1130.58], season.Deviations, 0.01);
        AssertClose(
            [961.07, (961.07 - 963.49) / 2, -963.49, (1130.58 + 961.07) / 2],
            new[] { 0, 0.5, 1, 3.5 }.Select(season.At),
            0.01
        );
    }
}
