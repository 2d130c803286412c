using Ripplecast.Audio;
using Ripplecast.Cli.Output;
using Ripplecast.Metering.Files;
using Ripplecast.Statistics.Harmonics;
using Ripplecast.Statistics.Seasons;

namespace Ripplecast.Cli.Verbs;

internal sealed class HarmonicsVerb : AnalysisVerb
{
    private readonly Func<HarmonicMethod?> _method;
    private readonly Func<bool> _detrends,
        _peaksOnly,
        _skipsRefining;
    private readonly Func<int?> _number,
        _horizon,
        _window,
        _step,
        _channel;
    private readonly Func<double?> _share,
        _cumulative,
        _oversampling,
        _significance,
        _startS,
        _lengthS;
    private readonly Func<List<int>> _periods;

    public HarmonicsVerb()
        : base(
            "harmonics",
            "Finds the sinusoids in a series, or in a stretch of a WAV file.",
            "load.csv --method dft --number 4 --peaks"
        )
    {
        _method = ChoiceFlag<HarmonicMethod>(
            "--method",
            "Lomb takes uneven times and tests each peak. [default: lomb]"
        );
        _detrends = Flag<bool>("--detrend", "Take out a straight line, not just the mean.");
        _number = IntegerFlag("--number", "At most so many components. [default: 10 for lomb]", 1, 100_000);
        _share = NumberFlag(
            "--share",
            "Only components with this share of the variance. [default: 0.05 for dft]",
            "SHARE",
            0,
            1
        );
        _cumulative = NumberFlag("--cumulative", "Components until they hold this share together.", "SHARE", 0, 1);
        _peaksOnly = Flag<bool>("--peaks", "For dft: only local peaks.");
        _skipsRefining = Flag<bool>("--no-refine", "Keep the spectrum's own frequencies.");
        _oversampling = NumberFlag("--oversampling", "For lomb. [default: 4]", "N", 1, 64);
        _significance = NumberFlag(
            "--significance",
            "For lomb: the highest chance that a peak is noise. [default: 0.01]",
            "P",
            1e-300,
            1
        );
        _horizon = IntegerFlag("--horizon", "Forecast so many steps from the model.", 0, 1_000_000);
        _window = IntegerFlag("--window", "Slide a window of so many points along, to show change.", 8, int.MaxValue);
        _step = IntegerFlag("--step", "Points from one window to the next. [default: half a window]", 1, int.MaxValue);
        _periods = ListFlag("--periods", "Instead, count the harmonics of these seasons by AIC.", "POINTS", text =>
            ParseInteger(text, 2, 1_000_000)
        );
        _startS = NumberFlag("--start", "In a WAV file: where the stretch begins. [default: 0]", "S", 0, 1e7);
        _lengthS = NumberFlag("--seconds", "In a WAV file: how long it is. [default: 1]", "S", 0.001, 60);
        _channel = IntegerFlag("--channel", "In a WAV file: which channel. [default: 1]", 1, 64);
    }

    protected override bool CountsPoints => _horizon() is not null || _window() is not null || _periods().Count > 0;

    protected override SeriesFile Read()
    {
        if (File.Paths is not [var path] || !path.EndsWith(".wav", StringComparison.OrdinalIgnoreCase))
        {
            return base.Read();
        }

        using var source = StreamSource.OpenFile(path, raw: null);
        double rateHz = source.Format.RateHz;
        long first = (long)((_startS() ?? 0) * rateHz),
            end = first + (long)((_lengthS() ?? 1) * rateHz),
            at = 0;
        var values = new List<double>();
        source.Pump(
            _channel() ?? 1,
            samples =>
            {
                foreach (
                    float sample in samples[
                        (int)Math.Clamp(first - at, 0, samples.Length)..(int)Math.Clamp(end - at, 0, samples.Length)
                    ]
                )
                {
                    values.Add(sample);
                }

                return (at += samples.Length) < end;
            },
            CancellationToken.None
        );
        return new SeriesFile(
            [.. values.Select((_, i) => (first + i) / rateHz)],
            [.. values],
            new Dictionary<string, double[]>()
        )
        {
            UnitS = 1,
        };
    }

    protected override Report Analyse(SeriesFile series)
    {
        var usual = new HarmonicOptions();
        var options = new HarmonicOptions
        {
            Method = _method() ?? usual.Method,
            RemovesTrend = _detrends(),
            Number = _number(),
            LeastShare = _share(),
            CumulativeShare = _cumulative(),
            PeaksOnly = _peaksOnly(),
            Refines = !_skipsRefining(),
            Oversampling = _oversampling() ?? usual.Oversampling,
            Significance = _significance() ?? usual.Significance,
        };
        return _periods() is [_, ..] periods
                ? HarmonicReports.OfSeasons(
                    series,
                    periods.ConvertAll(period => FourierSeason.Fit(series.Evenly().Values, period))
                )
            : _window() is { } width
                ? HarmonicReports.OfWindows(
                    series,
                    TimeLabel(series),
                    [.. HarmonicAnalysis.Slide(series.T, series.Values, options, width, _step() ?? width / 2)]
                )
            : Describe(series, HarmonicAnalysis.Of(series.T, series.Values, options));
    }

    private Report Describe(SeriesFile series, HarmonicAnalysis analysis)
    {
        var (model, quality, spectrum, gain) = analysis;
        var spacings = series.T.Zip(series.T.Skip(1), (a, b) => b - a).Where(spacing => spacing > 0).Order().ToList();
        double step = spacings[spacings.Count / 2];
        double[] ahead = [.. Enumerable.Range(1, _horizon() ?? 0).Select(i => series.T[^1] + i * step)];
        return new Report(
            new
            {
                model.Baseline,
                Components = model.Components.Select(component => HarmonicReports.ToData(series, component)),
                quality.ExplainedVariance,
                quality.Mad,
                quality.Theil,
                quality.Anova,
                spectrum.Gini,
                Lorenz = spectrum.LorenzCurve(),
                Refinement = gain,
                Forecast = new { T = ahead, Mean = ahead.Select(model.At) },
            },
            () => HarmonicReports.Print(series, analysis, ahead),
            () =>
            {
                var figure = new Figure();
                var fit = DrawFit(figure, series, series.T.Select(model.At), "model");
                Figure.Line(fit, ahead, ahead.Select(model.At), Figure.Orange, ahead.Length > 0 ? "forecast" : "");
                HarmonicReports.DrawSpectrum(figure, series, spectrum);
                return figure;
            }
        );
    }
}
