using Ripplecast.Cli.Options;
using Ripplecast.Cli.Output;
using Ripplecast.Quality;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.PowerQuality;
using Ripplecast.Telegrams;

namespace Ripplecast.Cli.Verbs;

internal sealed class QualityVerb : Verb
{
    /// <summary>A grid keeps within a tenth of its nominal voltage. Twice that is likelier a wrong scale.</summary>
    private const double MostLikelyDeviationPercent = 20;

    /// <summary>
    /// Grids seldom have several times the flicker limit. Recorders with automatic gain gave 10 to 30.
    /// </summary>
    private const double MostLikelyPst = 5;

    private readonly AudioFlags _audio;
    private readonly Func<double?> _fullScaleV;
    private readonly Func<double?> _nominalVoltageV;
    private readonly Func<List<(int Order, double Factor)>> _corrections;
    private readonly Func<List<double>> _tonesHz;
    private readonly Func<string?> _plot;
    private readonly Func<bool> _json;
    private readonly HashSet<string> _warnings = [];
    private readonly QualityTable _table = new();
    private readonly List<QualityResult> _plotted = [];
    private bool _hasResults;

    public QualityVerb()
        : base(
            "quality",
            "Prints the power quality in a recording or a pipe.",
            "mains.wav --full-scale-volts 650 --plot quality.png"
        )
    {
        _fullScaleV = NumberFlag(
            "--full-scale-volts",
            "The voltage of a sample of 1.0. Left out, voltages are in percent of the usual level.",
            "V",
            QualitySection.LeastVolts,
            QualitySection.MostVolts
        );
        _nominalVoltageV = NumberFlag(
            "--nominal-voltage",
            "The grid's nominal voltage. [default: 230 at 50 Hz, 120 at 60 Hz]",
            "V",
            1,
            1e6
        );
        _corrections = ListFlag(
            "--correction",
            "Multiplies a harmonic, as in 5=1.04,7=1.1.",
            "ORDER=FACTOR",
            ParseCorrection
        );
        _tonesHz = ListFlag(
            "--frequency",
            "Also measure the signalling voltage of this tone, or of several.",
            "HZ",
            text => ParseNumber(text, ReceiverOptions.LowestToneHz, ReceiverOptions.HighestToneHz)
        );
        _plot = Flag<string?>(
            "--plot",
            "Save the intervals, the harmonics and the deepest event as a PNG.",
            valueName: "FILE"
        );
        _json = Flag<bool>("--json", "Print a line of JSON for each interval and each event.");
        _audio = new AudioFlags(this, takesWindow: false);
    }

    protected override void Run()
    {
        var options = new QualityOptions
        {
            FullScaleV = _fullScaleV(),
            NominalVoltageV = _nominalVoltageV(),
            HarmonicCorrections = _corrections()
                .GroupBy(one => one.Order)
                .ToDictionary(order => order.Key, order => order.Last().Factor),
            SignallingTonesHz = [.. _tonesHz().Distinct()],
        };
        using var source = _audio.Open();
        var meter = AudioFlags.Listen(() => new QualityMeter(source.Format.RateHz, options));
        var results = new List<QualityResult>();
        int overruns = 0;
        source.Pump(
            _audio.Channel,
            samples =>
            {
                for (; overruns < source.Overruns; overruns++)
                {
                    meter.MarkGap();
                }

                meter.MarkPlaceholders(source.Placeholders);
                meter.Process(samples, results);
                Print(results, options);
                return true;
            },
            CancellationToken.None
        );

        meter.Finish(results);
        Print(results, options);
        if (!_hasResults)
        {
            throw _audio.NoMains(source, meter.ElapsedS);
        }

        if (!_json())
        {
            _table.PrintSummary();
        }

        if (_plot() is { } path)
        {
            QualityPlot.Save(_plotted, path);
        }
    }

    private static (int Order, double Factor) ParseCorrection(string text) =>
        text.Split('=') is [var order, var factor]
            ? (
                ParseInteger(order, 2, QualityOptions.HighestOrder),
                ParseNumber(factor, QualitySection.LeastCorrection, QualitySection.MostCorrection)
            )
            : throw new FormatException($"'{text}' is not an order and a factor, such as 5=1.04");

    private void Print(List<QualityResult> results, QualityOptions options)
    {
        foreach (var result in results)
        {
            if (options.FullScaleV is null)
            {
                WarnOnce(
                    "there is no voltage scale, so voltages are in percent of the usual level; "
                        + "--full-scale-volts gives volts"
                );
            }

            if (result is QualityInterval interval)
            {
                WarnOfLimits(interval, options);
            }

            if (_json())
            {
                Console.WriteLine(QualityJson.Write(result));
            }
            else
            {
                _table.Print(result);
            }
        }

        _hasResults |= results.Count > 0;
        if (_plot() is not null)
        {
            _plotted.AddRange(results);
        }

        results.Clear();
    }

    private void WarnOfLimits(QualityInterval interval, QualityOptions options)
    {
        if (interval.Clipped)
        {
            WarnOnce("the input clips, so its voltage reads low, and those moments give no harmonics; lower the gain");
        }

        if (interval is { Flagged: false, Pst: > MostLikelyPst })
        {
            WarnOnce("the flicker is far above what grids have; check that the input's automatic gain is off");
        }

        if (interval.HarmonicsPercent.Count is > 0 and < QualityOptions.HighestOrder and var orders)
        {
            WarnOnce($"the sample rate carries harmonics only up to order {orders}, so the THD may read low");
        }

        if (interval.Signalling.Count < options.SignallingTonesHz.Count)
        {
            WarnOnce("a tone of --frequency is too high to be measured at this sample rate");
        }

        if (options.FullScaleV is not null && Math.Abs(interval.VoltagePercent - 100) > MostLikelyDeviationPercent)
        {
            WarnOnce(
                $"the voltage is far from the nominal {options.NominalVoltageAt(interval.NominalHz)} V; "
                    + "check --full-scale-volts and --nominal-voltage"
            );
        }
    }

    private void WarnOnce(string message)
    {
        if (_warnings.Add(message))
        {
            Warn(message);
        }
    }
}
