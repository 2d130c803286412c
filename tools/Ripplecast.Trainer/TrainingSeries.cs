using Ripplecast.Forecasting;
using Ripplecast.Forecasting.Calendars;
using Ripplecast.Forecasting.Models.Auto;
using Ripplecast.Forecasting.Models.Auto.Blending;

namespace Ripplecast.Trainer;

/// <summary>One training example. Its squared error is multiplied by the weight.</summary>
internal record struct Example(BlendCase Case, CandidateErrors Record, float LoadKw, float Weight);

/// <summary>A run of hours from a meter's first, and the part of it that is learnt from.</summary>
/// <param name="Source">The source of its real data; empty if it is all simulated.</param>
/// <param name="Calendar">The calendar of its site.</param>
/// <param name="Hours">The hours, oldest first.</param>
/// <param name="SkippedHours">How many at the start only give the model a past.</param>
/// <param name="Examples">About how many to draw, which is also how much it counts.</param>
internal sealed record TrainingSeries(
    string Source,
    SiteCalendar Calendar,
    IReadOnlyList<LoadHour> Hours,
    int SkippedHours,
    int Examples
)
{
    /// <summary>How often each lead is drawn: a day ahead and the rest of the week count alike.</summary>
    private static readonly Dictionary<int, double> _leadShares = new()
    {
        [1] = 0.04,
        [2] = 0.04,
        [4] = 0.07,
        [8] = 0.12,
        [14] = 0.17,
        [24] = 0.13,
        [30] = 0.11,
        [60] = 0.15,
        [120] = 0.17,
    };

    /// <summary>
    /// Errors are measured against the series' best candidate, so that each counts as a ratio, whatever its size.
    /// </summary>
    public Example[] Draw(int seed)
    {
        var random = new Random(seed);
        var examples = new List<Example>();
        var copies = new Dictionary<CandidateErrors, CandidateErrors>();
        double chance = 0;
        void Observe(in BlendCase seen, CandidateErrors record, int leadHours, float loadKw)
        {
            if (random.NextDouble() < chance * _leadShares[leadHours])
            {
                // The model writes over its records, and examples of one day share a copy.
                if (
                    !copies.TryGetValue(record, out var copy)
                    || !copy.LogErrorRatios.SequenceEqual(record.LogErrorRatios)
                )
                {
                    copies[record] = copy = new CandidateErrors();
                    record.LogErrorRatios.CopyTo(copy.LogErrorRatios);
                }

                examples.Add(new Example(seen, copy, loadKw, 0));
            }
        }

        var untrained = new BlendNetwork(new float[BlendNetwork.WeightCount]);
        var forecaster = new Forecaster(Calendar, new ForecastOptions(), () => new AutoModel(untrained, Observe));
        foreach (var (age, hour) in Hours.Index())
        {
            chance = age < SkippedHours ? 0 : (double)Examples / (Hours.Count - SkippedHours);
            forecaster.Learn(hour);
        }

        double bestSquares = Enumerable
            .Range(0, BlendCase.CandidateCount)
            .Min(candidate =>
                examples.Sum(example => Math.Pow(example.Case.CandidatesKw[candidate] - example.LoadKw, 2))
            );
        return bestSquares > 0
            ? [.. examples.Select(example => example with { Weight = (float)(examples.Count / bestSquares) })]
            : [];
    }
}
