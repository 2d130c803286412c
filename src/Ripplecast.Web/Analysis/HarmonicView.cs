using Ripplecast.Metering.Files;
using Ripplecast.Service.Analysis;
using Ripplecast.Service.Meters;
using Ripplecast.Statistics.Harmonics;

namespace Ripplecast.Web.Analysis;

/// <summary>A <see cref="Cycle"/> of a load.</summary>
/// <param name="Frequency">The frequency of its strongest sinusoid, in cycles an hour.</param>
/// <param name="Period">Its period in English.</param>
/// <param name="PeriodS">Null for a trend.</param>
/// <param name="Frequencies">The frequencies of all its sinusoids.</param>
internal sealed record ComponentView(
    double Frequency,
    string Period,
    double AmplitudeKw,
    double? PeriodS,
    IReadOnlyList<double> Frequencies
)
{
    public static ComponentView Of(Cycle cycle, SeriesFile series)
    {
        var strongest = cycle.Components[0];
        return new ComponentView(
            strongest.Frequency,
            cycle.IsTrend ? Periods.Trend : Periods.Describe(strongest.Period, series.UnitS),
            cycle.Amplitude,
            cycle.IsTrend ? null : strongest.Period * series.UnitS,
            [.. cycle.Components.Select(component => component.Frequency)]
        );
    }
}

/// <param name="Components">The cycles of the fit.</param>
/// <param name="ExplainedVariance">The share of the variance that they explain.</param>
/// <param name="Fitted">The fit at each of <see cref="LoadAnalysis.Recent"/>.</param>
/// <param name="FittedSteps">The fit at each of <see cref="LoadAnalysis.Steps"/>.</param>
internal sealed record HarmonicView(
    IReadOnlyList<ComponentView> Components,
    double ExplainedVariance,
    IReadOnlyList<double> Fitted,
    IReadOnlyList<double> FittedSteps
)
{
    /// <param name="frequencies">The sinusoids to fit, in cycles an hour; null to find them.</param>
    public static HarmonicView Of(
        SeriesFile series,
        double[]? frequencies,
        IEnumerable<HourLoad> recent,
        IEnumerable<HourLoad> steps
    )
    {
        var (model, quality) = Fit(series, frequencies);
        double FitAt(HourLoad point) => Math.Round(model.At(1 + (point.Time - series.Start!.Value).TotalHours), 4);

        return new HarmonicView(
            [.. Cycle.AllOf(model, series).Select(cycle => ComponentView.Of(cycle, series))],
            quality.ExplainedVariance,
            [.. recent.Select(FitAt)],
            [.. steps.Select(FitAt)]
        );
    }

    private static (HarmonicModel Model, FitQuality Quality) Fit(SeriesFile series, double[]? frequencies)
    {
        if (frequencies is not null)
        {
            return HarmonicAnalysis.At(series.T, series.Values, frequencies);
        }

        var found = HarmonicAnalysis.Of(series.T, series.Values, new HarmonicOptions());
        return (found.Model, found.Quality);
    }
}
