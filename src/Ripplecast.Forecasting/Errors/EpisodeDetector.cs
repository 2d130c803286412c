using NodaTime;

namespace Ripplecast.Forecasting.Errors;

/// <summary>
/// Finds stretches of unusual load. An hour is evidence as far as its departure from the day-ahead forecast is both
/// unlikely and large. Evidence adds up over the hours, and fades in ordinary ones (a CUSUM).
/// </summary>
/// <remarks>The numbers were chosen on every other meter of the panel, with simulated faults.</remarks>
internal sealed class EpisodeDetector(double sensitivity)
{
    /// <summary>One unit of evidence takes this many expected errors, on a perfectly regular meter.</summary>
    private const double ErrorsPerUnit = 3;

    /// <summary>
    /// An erratic load has long tails, so it takes more errors: this many times more for a mean error as large as the
    /// load. That keeps homes quiet.
    /// </summary>
    private const double ErraticFactor = 3.5;

    /// <summary>
    /// One unit of evidence also takes this share of the expected load, or of half the usual load if that is more.
    /// </summary>
    private const double SharePerUnit = 0.3;

    /// <summary>A load below this share of the usual one counts as none.</summary>
    private const double NegligibleShare = 0.05;

    /// <summary>Each hour takes this much evidence away.</summary>
    private const double Fading = 0.5;

    /// <summary>
    /// This much evidence raises the alarm. An hour adds at most as much before it fades, so one hour is never enough.
    /// </summary>
    private const double Enough = 2;

    private const double UsualRate = 1 / 500.0;
    private const int KeptEpisodes = 100;

    /// <summary>Evidence does not outlast a longer gap.</summary>
    private const int LongestGapHours = 6;

    /// <summary>The run of each <see cref="EpisodeKind"/>.</summary>
    private readonly Run[] _runs = new Run[2];

    private Ewma _usualKw = new(UsualRate);
    private Ewma _usualErrorKw = new(UsualRate);
    private Instant _lastEnd;

    public List<LoadEpisode> Episodes { get; } = [];

    /// <param name="start">The hour's start.</param>
    /// <param name="loadKw">Its load.</param>
    /// <param name="expectedKw">Its forecast, or NaN.</param>
    /// <param name="errorKw">The size of error that was expected for it.</param>
    public void Judge(Instant start, double loadKw, double expectedKw, double errorKw)
    {
        if (double.IsNaN(expectedKw + errorKw))
        {
            return;
        }

        if (start - _lastEnd > Duration.FromHours(LongestGapHours))
        {
            Array.Clear(_runs);
        }

        _lastEnd = start + Duration.FromHours(1);
        if (_usualKw.Count >= Forecaster.HoursBeforeEpisodes && _usualKw.Value > 0)
        {
            double evidence = sensitivity * EvidenceOf(loadKw, expectedKw, errorKw);
            var hour = new LoadEpisode(start, _lastEnd, _lastEnd, EpisodeKind.High, expectedKw, loadKw);
            Advance(hour, evidence);
            Advance(hour with { Kind = EpisodeKind.Low }, -evidence);
        }

        _usualKw.Add(Math.Abs(loadKw));
        _usualErrorKw.Add(Math.Abs(loadKw - expectedKw));
    }

    /// <summary>Positive for a high load, and negative for a low one.</summary>
    private double EvidenceOf(double loadKw, double expectedKw, double errorKw)
    {
        // A load cannot fall below zero, so a fall counts by its ratio. Otherwise no outage could be unlikely within a
        // wide band.
        double negligibleKw = NegligibleShare * _usualKw.Value;
        double departureKw =
            loadKw >= 0 && loadKw < expectedKw
                ? (expectedKw + negligibleKw) * Math.Log((loadKw + negligibleKw) / (expectedKw + negligibleKw))
                : loadKw - expectedKw;
        double unlikelyKw = ErrorsPerUnit * errorKw * (1 + ErraticFactor * _usualErrorKw.Value / _usualKw.Value);
        double largeKw = SharePerUnit * Math.Max(Math.Abs(expectedKw), _usualKw.Value / 2);
        return departureKw / Math.Max(unlikelyKw, largeKw);
    }

    private void Advance(LoadEpisode hour, double evidence)
    {
        ref var run = ref _runs[(int)hour.Kind];
        var soFar =
            run.Evidence == 0
                ? hour
                : run.SoFar with
                {
                    End = hour.End,
                    ExpectedKwh = run.SoFar.ExpectedKwh + hour.ExpectedKwh,
                    MeasuredKwh = run.SoFar.MeasuredKwh + hour.MeasuredKwh,
                };
        double sum = Math.Clamp(run.Evidence + Math.Clamp(evidence, -Fading, Enough) - Fading, 0, Enough);
        bool wasRaised = run.IsRaised && sum > 0;
        if (!wasRaised && sum == Enough)
        {
            soFar = soFar with { Raised = hour.End };
            Episodes.Add(soFar);
            Episodes.RemoveRange(0, Math.Max(0, Episodes.Count - KeptEpisodes));

            // An episode ends any that went the other way.
            _runs[1 - (int)hour.Kind] = default;
        }
        else if (wasRaised && evidence > Fading)
        {
            Episodes[^1] = soFar;
        }

        run = new Run(sum, soFar, wasRaised || sum == Enough);
    }

    /// <summary>The hours since the evidence of one kind was last zero.</summary>
    private readonly record struct Run(double Evidence, LoadEpisode SoFar, bool IsRaised);
}
