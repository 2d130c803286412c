using Ripplecast.Cli.Verbs;
using Ripplecast.Metering.Files;
using Ripplecast.Service.Analysis;
using Ripplecast.Statistics.Harmonics;
using Ripplecast.Statistics.Seasons;

namespace Ripplecast.Cli.Output;

/// <summary>The forms in which `harmonics` shows its results.</summary>
internal static class HarmonicReports
{
    public static object ToData(SeriesFile series, Component component) =>
        new
        {
            component.Frequency,
            component.Period,
            PeriodText = Periods.Describe(component, series),
            component.Amplitude,
            component.PhaseRad,
            component.P,
        };

    public static void Print(SeriesFile series, HarmonicAnalysis analysis, double[] ahead)
    {
        var (model, quality, spectrum, gain) = analysis;
        Console.WriteLine(
            $"Baseline {model.Baseline.Intercept:G6}"
                + (model.Baseline.Slope == 0 ? "" : $" {model.Baseline.Slope:+0.######;-0.######} t")
        );
        if (model.Components.Count == 0)
        {
            Console.WriteLine("No component stands out from noise.");
        }
        else
        {
            Terminal.Table(
                ["period", FrequencyLabel(series), "amplitude", "phase °", "p"],
                model.Components.Select(one =>
                    (object?[])
                        [
                            Periods.Describe(one, series),
                            $"{one.Frequency:G7}",
                            one.Amplitude,
                            double.RadiansToDegrees(one.PhaseRad),
                            Terminal.PValue(one.P),
                        ]
                )
            );
        }

        foreach (var cycle in Cycle.AllOf(model, series).Where(cycle => cycle.IsTrend || cycle.Components.Count > 1))
        {
            string frequencies = string.Join(", ", cycle.Components.Select(one => $"{one.Frequency:G7}"));
            string cause = cycle.IsTrend ? "too short for a whole period of" : "too short to tell apart";
            Console.WriteLine(
                $"The series is {cause} the frequencies {frequencies}, so their amplitudes mean little. "
                    + $"Within the series they move it by {cycle.Amplitude:G4} to each side."
            );
        }

        var (anova, theil) = (quality.Anova, quality.Theil);
        Console.WriteLine(
            $"Explained variance {quality.ExplainedVariance:P2}; mean absolute difference {quality.Mad:G5}"
        );
        Console.WriteLine(
            $"ANOVA: F = {anova.F:G5} on {anova.ModelDegrees} and {anova.ErrorDegrees} degrees of freedom, "
                + $"p {Terminal.PValue(anova.P)}"
        );
        Console.WriteLine(
            $"Theil's U {theil.U:G4}: "
                + $"bias {theil.Bias:P1}, variance {theil.Variance:P1}, covariance {theil.Covariance:P1}"
        );
        Console.WriteLine($"Gini coefficient of the spectrum {spectrum.Gini:F3} (white noise has about 0.5)");
        if (gain is not null)
        {
            Console.WriteLine(
                $"Refining raised the explained variance from {gain.ExplainedVarianceBefore:P2}: "
                    + $"F = {gain.F.Statistic:G4}, p {Terminal.PValue(gain.F.P)}; "
                    + $"Wilcoxon p {Terminal.PValue(gain.Wilcoxon.P)}"
            );
        }

        if (ahead.Length > 0)
        {
            Terminal.Table(["t", "forecast"], ahead.Select(time => (object?[])[$"{time:G8}", model.At(time)]));
        }
    }

    public static void DrawSpectrum(Figure figure, SeriesFile series, Periodogram spectrum)
    {
        double strongest = spectrum.Power.Max();
        var plot = figure.Panel("Periodogram", FrequencyLabel(series), "Power (dB below the peak)");
        double[] levelsDb = Array.ConvertAll(spectrum.Power, power => 10 * Math.Log10(power / strongest + 1e-12));
        plot.Add.Signal(levelsDb, spectrum.FrequencyStep, Figure.Blue).Data.XOffset = spectrum.FrequencyStep;

        var lorenz = figure.Panel(
            $"Lorenz curve (Gini {spectrum.Gini:F2})",
            "Weakest frequencies (%)",
            "Share of the power"
        );
        Figure.Line(lorenz, [0, 100], [0, 1], Figure.Grey.WithAlpha(0.4));
        Figure.Line(
            lorenz,
            Enumerable.Range(0, 101).Select(percent => (double)percent),
            spectrum.LorenzCurve(),
            Figure.Blue
        );
    }

    public static Report OfSeasons(SeriesFile series, List<FourierSeason> seasons) =>
        new(
            new { Seasons = seasons },
            () =>
                Terminal.Table(
                    ["season", "harmonics", "of", "AIC"],
                    seasons.Select(season =>
                        (object?[])
                            [
                                Periods.Describe(season.Period, series.StepS),
                                season.Harmonics,
                                season.Aic.Length,
                                season.Aic.Min(),
                            ]
                    )
                ),
            () =>
            {
                var figure = new Figure(columns: 2);
                foreach (var season in seasons)
                {
                    string name = Periods.Describe(season.Period, series.StepS);
                    Figure.Line(
                        figure.Panel($"AIC for {name}", "Harmonics", "AIC"),
                        season.Aic.Select((_, i) => i + 1.0),
                        season.Aic,
                        Figure.Blue
                    );
                    Figure.Line(
                        figure.Panel($"{season.Harmonics} harmonics", "Place in the season", "Effect"),
                        season.Figure.Select((_, i) => (double)i),
                        season.Figure,
                        Figure.Blue
                    );
                }

                return figure;
            }
        );

    public static Report OfWindows(
        SeriesFile series,
        string timeLabel,
        List<(double Start, double End, HarmonicAnalysis? Analysis)> windows
    ) =>
        new(
            new
            {
                Windows = windows.Select(window => new
                {
                    window.Start,
                    window.End,
                    window.Analysis?.Quality.ExplainedVariance,
                    Components = window.Analysis?.Model.Components.Select(component => ToData(series, component)) ?? [],
                }),
            },
            () =>
                Terminal.Table(
                    ["from t", "to t", "explained", "strongest periods (amplitude)"],
                    windows.Select(window =>
                        (object?[])
                            [
                                $"{window.Start:G8}",
                                $"{window.End:G8}",
                                window.Analysis?.Quality.ExplainedVariance ?? double.NaN,
                                window.Analysis is null
                                    ? "too little to analyse"
                                    : string.Join(
                                        ", ",
                                        window
                                            .Analysis.Model.Components.Take(4)
                                            .Select(one => $"{Periods.Describe(one, series)} ({one.Amplitude:G4})")
                                    ),
                            ]
                    )
                ),
            () =>
            {
                var figure = new Figure();
                var points = windows
                    .SelectMany(
                        window => window.Analysis?.Model.Components ?? [],
                        (window, one) => (Time: (window.Start + window.End) / 2, One: one)
                    )
                    .ToList();
                Figure.Dots(
                    figure.Panel("Frequencies over time", timeLabel, FrequencyLabel(series)),
                    points.Select(p => p.Time),
                    points.Select(p => p.One.Frequency),
                    Figure.Blue
                );
                Figure.Dots(
                    figure.Panel("Amplitudes over time", timeLabel, "Amplitude"),
                    points.Select(p => p.Time),
                    points.Select(p => p.One.Amplitude),
                    Figure.Blue
                );
                return figure;
            }
        );

    private static string FrequencyLabel(SeriesFile series) =>
        series.UnitS switch
        {
            1 => "frequency (Hz)",
            3600 => "cycles an hour",
            _ => "cycles a step",
        };
}
