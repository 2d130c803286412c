using NodaTime;
using Ripplecast.Audio;
using Ripplecast.Forecasting;
using Ripplecast.Forecasting.Calendars;
using Ripplecast.Metering.Files;
using Ripplecast.Service.Analysis;
using Ripplecast.Service.Meters;
using Ripplecast.Service.Meters.Owner;
using Ripplecast.Statistics;
using Ripplecast.Statistics.Harmonics;
using Ripplecast.Telegrams;
using Ripplecast.Telegrams.Commands;
using Ripplecast.Telegrams.Scanning;

namespace Ripplecast.Web;

internal sealed record ComponentView(double Frequency, string Period, double AmplitudeKw);

/// <param name="Components">The sinusoids of the fit.</param>
/// <param name="ExplainedVariance">The share of the variance that they explain.</param>
/// <param name="Fitted">The fit at each of <see cref="LoadAnalysis.Recent"/>.</param>
internal sealed record HarmonicView(
    IReadOnlyList<ComponentView> Components,
    double ExplainedVariance,
    IReadOnlyList<double> Fitted
);

/// <summary>
/// The analysis of a meter's hours. A part that the data does not allow is null, and a note says why.
/// </summary>
internal sealed record LoadAnalysis(
    IReadOnlyList<string> Notes,
    IReadOnlyList<HourLoad> Recent,
    ForecastView? Forecast,
    HarmonicView? Harmonics,
    IReadOnlyList<Finding>? Findings,
    double[]? Acf
)
{
    /// <summary>What was assumed or skipped in reading an upload.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];
}

internal sealed record HeardTelegram(
    double OffsetS,
    string Protocol,
    string Bits,
    double FrequencyHz,
    double LevelPercent,
    IEnumerable<string> Commands
);

internal sealed record RecordingAnalysis(IReadOnlyList<string> Notes, IReadOnlyList<HeardTelegram> Telegrams);

/// <summary>The analysis of either a load or a recording. The other is null.</summary>
internal sealed record AnalysisResult(LoadAnalysis? Load, RecordingAnalysis? Recording);

/// <summary>
/// The dashboard's analyses. Each is bounded by the length that it looks at, and stops when it is cancelled.
/// </summary>
internal static class Analyser
{
    public const int MostHours = 3 * 8766;
    private const int ShownHours = 3 * 168;
    private const double MostRecordingS = 3600;

    /// <param name="hours">The hours, oldest first.</param>
    /// <param name="notes">The notes that come before those of the analysis.</param>
    /// <param name="frequencies">The components to fit, in cycles an hour; null to find them.</param>
    public static AnalysisResult OfLoad(
        List<LoadHour> hours,
        List<string> notes,
        SiteCalendar calendar,
        ForecastOptions options,
        double[]? frequencies,
        CancellationToken cancellation
    )
    {
        var end =
            hours.FindLast(hour => !double.IsNaN(hour.LoadKw)) is { Start: var last } && last != default
                ? last + Clocks.Hour
                : throw new InputException("there is no measured hour to analyse");
        var past = hours.FindAll(hour => hour.Start < end && hour.Start >= end - Duration.FromHours(MostHours));
        if (past[0].Start > hours[0].Start)
        {
            notes.Add("Only the last three years are analysed.");
        }

        var series = SeriesFile.Of(past);
        T? Try<T>(Func<T> analyse)
            where T : class
        {
            cancellation.ThrowIfCancellationRequested();
            try
            {
                return analyse();
            }
            catch (AnalysisException error)
            {
                notes.Add($"{char.ToUpperInvariant(error.Message[0])}{error.Message[1..]}.");
                return null;
            }
        }

        var harmonics = Try(() => Fit(series, frequencies));
        var diagnosis = Try(() => Diagnosis.Of(series.Values, Math.Clamp(past.Count / 4, 1, 168), seed: 1));
        cancellation.ThrowIfCancellationRequested();
        var forecaster = Backtest.LearnUntil(past, end, calendar, options);
        var forecast = ForecastView.Of(
            forecaster.ForecastIn(Backtest.FullWeatherOf(hours), end, MeterModel.Horizon),
            forecaster.RelayKw
        );
        var recent = series
            .T.Zip(series.Values, (t, kw) => new HourLoad(series.InstantAt(t)!.Value, kw))
            .TakeLast(ShownHours)
            .ToList();
        return new AnalysisResult(
            new LoadAnalysis(
                [.. notes, .. forecast.Notes],
                recent,
                forecast,
                harmonics,
                diagnosis?.Findings().ToList(),
                diagnosis?.Acf
            ),
            null
        );
    }

    public static AnalysisResult OfRecording(Stream wav, CancellationToken cancellation)
    {
        var (format, lengthBytes) = WavHeader.Read(wav, "the file");
        using var source = new StreamSource(wav, format, lengthBytes);
        var scanner = format.RateHz is >= Receiver.LowestRateHz and <= Receiver.HighestRateHz
            ? new Scanner(
                format.RateHz,
                new ReceiverOptions(),
                Math.Min(MostRecordingS, 1.0 + wav.Length / format.BytesPerFrame / format.RateHz)
            )
            : throw new InputException(
                $"the sample rate is {format.RateHz} Hz, "
                    + $"but must be from {Receiver.LowestRateHz} to {Receiver.HighestRateHz} Hz"
            );
        source.Pump(1, scanner.Process, cancellation);
        var report = scanner.Finish();
        if (report.MainsHz == 0)
        {
            throw new InputException("no 50 or 60 Hz mains was found on the recording's first channel");
        }

        List<string> notes =
        [
            $"{report.DurationS:F0} s of mains at {report.MainsHz:F3} Hz.",
            .. report.Warnings,
            .. report.Tones.Select(tone =>
                $"A keyed tone at {tone.FrequencyHz:F2} Hz, "
                + $"with {tone.LevelPercent:F2}% of the mains and {tone.PulseCount} pulses."
            ),
        ];
        var telegrams = report
            .Tones.SelectMany(tone => tone.Telegrams)
            .OrderBy(frame => frame.OffsetS)
            .Select(frame => new HeardTelegram(
                frame.OffsetS,
                frame.Protocol.Name,
                frame.Bits,
                frame.FrequencyHz,
                frame.LevelPercent,
                Command.Read(frame.Protocol, frame.Bits).Select(command => command.ToString())
            ));
        return new AnalysisResult(null, new RecordingAnalysis(notes, [.. telegrams]));
    }

    private static HarmonicView Fit(SeriesFile series, double[]? frequencies)
    {
        var (model, quality) =
            frequencies is not null ? HarmonicAnalysis.At(series.T, series.Values, frequencies)
            : HarmonicAnalysis.Of(series.T, series.Values, new HarmonicOptions()) is var found
                ? (found.Model, found.Quality)
            : default;
        return new HarmonicView(
            [
                .. model.Components.Select(component => new ComponentView(
                    component.Frequency,
                    Periods.Describe(component, series),
                    component.Amplitude
                )),
            ],
            quality.ExplainedVariance,
            [.. series.T.TakeLast(ShownHours).Select(t => Math.Round(model.At(t), 4))]
        );
    }
}
