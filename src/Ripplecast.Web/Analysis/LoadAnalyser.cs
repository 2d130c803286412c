using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Forecasting.Calendars;
using Ripplecast.Metering.Files;
using Ripplecast.Service.Analysis;
using Ripplecast.Service.Meters;
using Ripplecast.Service.Meters.Owner;
using Ripplecast.Statistics;

namespace Ripplecast.Web.Analysis;

/// <summary>
/// The analysis of a meter's load. A part that the data does not allow is null, and a notice says why.
/// </summary>
/// <param name="Recent">The last weeks' hours.</param>
/// <param name="Steps">The last of the points that were analysed.</param>
/// <param name="StepS">The time from one such point to the next. It is also one lag of the autocorrelation.</param>
internal sealed record LoadAnalysis(
    IReadOnlyList<Notice> Notices,
    IReadOnlyList<HourLoad> Recent,
    IReadOnlyList<HourLoad> Steps,
    double StepS,
    ForecastView? Forecast,
    HarmonicView? Harmonics,
    IReadOnlyList<Finding>? Findings,
    double[]? Acf
)
{
    /// <summary>The notices and the forecast's notes, in English.</summary>
    public IEnumerable<string> Notes => Notices.Select(notice => notice.Text).Concat(Forecast?.Notes ?? []);

    /// <summary>What was assumed or skipped in reading an upload.</summary>
    public IReadOnlyList<Notice> WarningNotices { get; init; } = [];

    public IEnumerable<string> Warnings => WarningNotices.Select(notice => notice.Text);
}

/// <summary>
/// Analyses a load for the dashboard. The work is bounded by the length that it looks at, and stops when it is
/// cancelled.
/// </summary>
/// <param name="notices">The notices that come before those of the analysis. It adds its own.</param>
/// <param name="frequencies">The sinusoids to fit, in cycles an hour; null to find them.</param>
internal sealed class LoadAnalyser(List<Notice> notices, double[]? frequencies, CancellationToken cancellation)
{
    public const int MostHours = 3 * 8766;

    /// <summary>A year of quarter hours.</summary>
    private const int MostPoints = 366 * 96;
    private const int ShownPoints = 3 * 168;
    private const int MostLags = 168;

    /// <param name="hours">The hours, oldest first.</param>
    /// <param name="ownSpacing">The load at its file's own spacing; null to analyse the hours.</param>
    public LoadAnalysis Analyse(
        List<LoadHour> hours,
        SeriesFile? ownSpacing,
        SiteCalendar calendar,
        ForecastOptions options
    )
    {
        var past = PastOf(hours);
        var hourly = LoadSeries.Of(past);
        var series = ownSpacing is null ? hourly : LastPointsOf(ownSpacing);
        var recent = ShownPointsOf(hourly);
        var steps = ShownPointsOf(series);
        int lags = Math.Clamp(series.T.Length / 4, 1, MostLags);
        var harmonics = Try(
            () => HarmonicView.Of(series, frequencies, recent, steps),
            cause => new PeriodsNotFitted(cause)
        );
        var diagnosis = Try(() => Diagnosis.Of(series.Values, lags, seed: 1), cause => new SeriesNotDiagnosed(cause));

        cancellation.ThrowIfCancellationRequested();
        var end = past[^1].Start + Clocks.Hour;
        var forecaster = Backtest.LearnUntil(past, end, calendar, options);
        var forecast = forecaster.ForecastIn(Backtest.FullWeatherOf(hours), end, MeterModel.Horizon);
        return new LoadAnalysis(
            notices,
            recent,
            steps,
            series.StepS!.Value,
            ForecastView.Of(forecast, forecaster.RelayKw),
            harmonics,
            diagnosis?.Findings().ToList(),
            diagnosis?.Acf
        );
    }

    private static List<HourLoad> ShownPointsOf(SeriesFile series) =>
        [
            .. series
                .T.Zip(series.Values)
                .TakeLast(ShownPoints)
                .Select(point => new HourLoad(series.InstantAt(point.First)!.Value, point.Second)),
        ];

    /// <summary>The hours up to the last measured one.</summary>
    private List<LoadHour> PastOf(List<LoadHour> hours)
    {
        int last = hours.FindLastIndex(hour => !double.IsNaN(hour.LoadKw));
        if (last < 0)
        {
            throw new InputException(new NothingToAnalyse());
        }

        var from = hours[last].Start - Duration.FromHours(MostHours - 1);
        if (hours[0].Start < from)
        {
            notices.Add(new OnlyLastYears());
        }

        return [.. hours.Take(last + 1).Where(hour => hour.Start >= from)];
    }

    private SeriesFile LastPointsOf(SeriesFile series)
    {
        if (series.T.Length <= MostPoints)
        {
            return series;
        }

        notices.Add(new OnlyLastValues(MostPoints, series.InstantAt(series.T[^MostPoints])!.Value));
        return series with { T = series.T[^MostPoints..], Values = series.Values[^MostPoints..] };
    }

    private T? Try<T>(Func<T> analyse, Func<string, Notice> explain)
        where T : class
    {
        cancellation.ThrowIfCancellationRequested();
        try
        {
            return analyse();
        }
        catch (AnalysisException error)
        {
            notices.Add(explain($"{char.ToUpperInvariant(error.Message[0])}{error.Message[1..]}."));
            return null;
        }
    }
}
