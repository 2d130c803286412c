using Ripplecast.Metering.Files;
using Ripplecast.Statistics.Harmonics;

namespace Ripplecast.Service.Analysis;

/// <summary>
/// The components of a fit that its series is too short to tell apart. Such components may have huge amplitudes that
/// cancel, so only their sum within the series has a meaning.
/// </summary>
/// <param name="Components">The components, strongest first.</param>
/// <param name="IsTrend">True if the series does not hold one whole period.</param>
/// <param name="Amplitude">Half the range of their sum within the series.</param>
public sealed record Cycle(IReadOnlyList<Component> Components, bool IsTrend, double Amplitude)
{
    /// <summary>Groups a model's components, strongest group first.</summary>
    public static List<Cycle> AllOf(HarmonicModel model, SeriesFile series)
    {
        double[] times = [.. series.T.Where((_, i) => double.IsFinite(series.Values[i]))];
        double span = times[^1] - times[0];

        // Two sinusoids can be told apart once one has gained a whole cycle on the other.
        var groups = new List<List<Component>>();
        foreach (var component in model.Components.OrderBy(one => one.Frequency))
        {
            if (groups is [.., [.., var slower] group] && (component.Frequency - slower.Frequency) * span < 1)
            {
                group.Add(component);
            }
            else
            {
                groups.Add([component]);
            }
        }

        return [.. groups.Select(group => Of(group, times, span)).OrderByDescending(cycle => cycle.Amplitude)];
    }

    private static Cycle Of(List<Component> group, double[] times, double span)
    {
        bool isTrend = group[0].Period > span;
        if (group is [var only] && !isTrend)
        {
            return new Cycle(group, isTrend, only.Amplitude);
        }

        double[] sums = Array.ConvertAll(times, time => group.Sum(component => component.At(time)));
        return new Cycle(
            [.. group.OrderByDescending(component => component.Amplitude)],
            isTrend,
            (sums.Max() - sums.Min()) / 2
        );
    }
}
