using Ripplecast.Statistics;
using Ripplecast.Statistics.Harmonics;
using Ripplecast.Statistics.Seasons;

namespace Ripplecast.Tests.Statistics;

public sealed class HarmonicTests
{
    private static readonly HarmonicOptions _dft = new() { Method = HarmonicMethod.Dft };

    /// <summary>
    /// Bártfai's section 3.2: 40 samples at 400 Hz, a tone of 0.5%, and uniform noise whose span is 12 dB above it.
    /// </summary>
    [Fact]
    public void The_ripple_experiment_finds_the_tone_within_a_hertz_and_a_quarter()
    {
        double carrierV = 230 * Math.Sqrt(2),
            toneV = 0.005 * carrierV,
            spanV = toneV * Math.Pow(10, 12 / 20.0);
        double[] times = [.. Enumerable.Range(0, 40).Select(i => i / 400.0)];
        var random = new Random(1);
        var errorsHz = Enumerable
            .Range(0, 1000)
            .Select(_ =>
            {
                double[] volts =
                [
                    .. times.Select(t =>
                        carrierV * double.SinPi(100 * t)
                        + toneV * double.SinPi(2 * 183.3 * t)
                        + spanV * (random.NextDouble() - 0.5)
                    ),
                ];
                return Math.Abs(
                    HarmonicAnalysis
                        .Of(times, volts, new HarmonicOptions { Number = 2, Significance = 1 })
                        .Model.Components[1]
                        .Frequency - 183.3
                );
            })
            .Order()
            .ToList();
        Assert.InRange(errorsHz[500], 0, 1.25);
    }

    [Fact]
    public void Lomb_finds_two_tones_at_uneven_times_and_forecasts_them()
    {
        var random = new Random(2);
        static double Truth(double t) =>
            7 + 3 * Math.Sin(Math.Tau * 0.0731 * t + 1) + Math.Sin(Math.Tau * 0.31 * t - 2);
        double[] times = [.. Enumerable.Range(0, 600).Select(_ => 500 * random.NextDouble())];
        var analysis = HarmonicAnalysis.Of(
            times,
            [.. times.Zip(Noise(600, 3, 0.1), (t, noise) => Truth(t) + noise)],
            new HarmonicOptions()
        );
        AssertClose([0.0731, 0.31], analysis.Model.Components.Select(one => one.Frequency), 2e-5);
        AssertClose(
            [3, 1, 1, -2],
            analysis.Model.Components.SelectMany(one => new[] { one.Amplitude, one.PhaseRad }),
            0.04
        );
        Assert.Equal(Truth(520), analysis.Model.At(520), 0.06);
    }

    [Fact]
    public void The_fast_periodogram_is_the_least_squares_one()
    {
        var random = new Random(4);
        double[] times = [.. Enumerable.Range(0, 80).Select(_ => 100 * random.NextDouble()).Order()];
        double[] values = Noise(80, 5);
        values = [.. values.Select(value => value - values.Average())];
        var spectrum = HarmonicAnalysis.Of(times, values, new HarmonicOptions()).Spectrum;
        foreach (int index in (int[])[3, 40, spectrum.Power.Length / 2, spectrum.Power.Length - 1])
        {
            double omega = Math.Tau * spectrum.FrequencyAt(index);
            var fit = MathNet.Numerics.Fit.LinearCombinationFunc(
                times,
                values,
                t => Math.Cos(omega * t),
                t => Math.Sin(omega * t)
            );
            Assert.Equal(times.Sum(t => fit(t) * fit(t)), spectrum.Power[index], 0.03);
        }
    }

    [Fact]
    public void White_noise_seldom_gives_a_component_and_has_a_gini_of_a_half()
    {
        var analyses = Enumerable
            .Range(0, 400)
            .Select(seed => HarmonicAnalysis.Of(Steps(200), Noise(200, seed), new HarmonicOptions()))
            .ToList();
        Assert.InRange(analyses.Count(analysis => analysis.Model.Components.Count > 0), 0, 12);
        Assert.Equal(0.5, analyses.Average(analysis => analysis.Spectrum.Gini), 0.02);
    }

    [Fact]
    public void The_dft_selects_by_number_share_cumulative_share_and_peaks()
    {
        // The three lines hold 16, 4 and 1 parts in 21, and the second is the first's neighbour.
        double[] values =
        [
            .. Steps(100).Select(t => 4 * double.SinPi(0.2 * t) + 2 * double.SinPi(0.22 * t) + double.SinPi(0.6 * t)),
        ];
        IEnumerable<double> Chosen(HarmonicOptions options) =>
            HarmonicAnalysis
                .Of(Steps(100), values, options with { Refines = false })
                .Model.Components.Select(one => Math.Round(one.Frequency, 6));
        Assert.Equal([0.1], Chosen(_dft with { Number = 1 }));
        Assert.Equal([0.1, 0.11, 0.3], Chosen(_dft with { LeastShare = 0.04 }));
        Assert.Equal([0.1, 0.11], Chosen(_dft with { CumulativeShare = 0.8 }));
        Assert.Equal([0.1, 0.3], Chosen(_dft with { Number = 2, PeaksOnly = true }));
    }

    [Fact]
    public void Refining_a_leaking_line_over_a_trend_is_a_significant_gain()
    {
        double[] values =
        [
            .. Steps(100).Zip(Noise(100, 6, 0.1), (t, noise) => 0.05 * t + 2 * double.SinPi(0.21 * t) + noise),
        ];
        var analysis = HarmonicAnalysis.Of(Steps(100), values, _dft with { Number = 1, RemovesTrend = true });
        Assert.Equal(0.105, analysis.Model.Components[0].Frequency, 1e-4);
        Assert.Equal(0.05, analysis.Model.Baseline.Slope, 0.001);
        Assert.InRange(Math.Max(analysis.Refinement!.F.P, analysis.Refinement.Wilcoxon.P), 0, 1e-10);
    }

    [Fact]
    public void Fit_statistics_match_a_worked_example()
    {
        // Errors -1, 0, 0, -1; the values' variance is 1.25 and the fit's 1.5.
        var quality = FitQuality.Of([1, 2, 3, 4], [2, 2, 3, 5], parameters: 1);
        AssertClose(
            [
                0.6,
                0.5,
                Math.Sqrt(0.5) / (Math.Sqrt(7.5) + Math.Sqrt(10.5)),
                0.5,
                Math.Pow(Math.Sqrt(1.25) - Math.Sqrt(1.5), 2) / 0.5,
                3,
            ],
            [
                quality.ExplainedVariance,
                quality.Mad,
                quality.Theil.U,
                quality.Theil.Bias,
                quality.Theil.Variance,
                quality.Anova.F,
            ],
            1e-12
        );

        // Gains 1, 2, 3, -4, 5, 6: W = 17 about a mean of 10.5, with a variance of 22.75.
        var wilcoxon = RefinementGain
            .Of([1, 2, 3, 4, 5, 6], [2, 3, 4, 1, 6, 7], [1, 1, 1, 5, 1, 1], parameters: 1)
            .Wilcoxon;
        AssertClose([17, 0.1042], [wilcoxon.Statistic, wilcoxon.P], 1e-4);
    }

    [Fact]
    public void A_sliding_window_shows_a_change_of_frequency()
    {
        double[] values = [.. Steps(400).Select(t => double.SinPi(2 * t * (t <= 200 ? 0.1 : 0.25)))];
        var windows = HarmonicAnalysis.Slide(
            Steps(400),
            values,
            new HarmonicOptions { Number = 1 },
            width: 100,
            step: 100
        );
        AssertClose(
            [0.1, 0.1, 0.25, 0.25],
            windows.Select(window => window.Analysis!.Model.Components[0].Frequency),
            1e-6
        );
    }

    [Fact]
    public void Aic_counts_a_seasons_harmonics_across_gaps()
    {
        double[] values =
        [
            .. Steps(960)
                .Zip(Noise(960, 1, 0.2), (t, noise) =>
                    t % 97 == 0 ? double.NaN : 0.01 * t + double.SinPi(t / 12) + 0.5 * double.CosPi(t / 4) + noise
                ),
        ];
        var season = FourierSeason.Fit(values, 24);
        Assert.Equal(3, season.Harmonics);
        AssertClose(Steps(24).Select(t => double.SinPi(t / 12) + 0.5 * double.CosPi(t / 4)), season.Figure, 0.06);
    }

    [Fact]
    public void Unfit_data_gets_a_reason()
    {
        static string Reason(double[] times, double[] values, HarmonicOptions options) =>
            Assert.Throws<AnalysisException>(() => HarmonicAnalysis.Of(times, values, options)).Message;
        Assert.Contains("too few points", Reason(Steps(3), [1, 2, 1], _dft));
        Assert.Contains("constant", Reason(Steps(20), new double[20], _dft));
        Assert.Contains("evenly spaced", Reason([.. Steps(20).Select(t => t * t)], Noise(20, 1), _dft));
    }

    private static double[] Steps(int count) => [.. Enumerable.Range(1, count).Select(step => (double)step)];
}
