using System.Numerics.Tensors;
using Ripplecast.Forecasting.Calendars;

namespace Ripplecast.Forecasting.Models.Auto;

/// <summary>
/// The second stage: for each lead, a regression of the first stage's error on what was known at the origin. Each part
/// of the day has weights of its own, which shrink toward a common set, which shrinks toward a sensible guess.
/// </summary>
internal sealed class Corrector
{
    /// <summary>Night from 22:00, morning, midday and evening; and the daytime of a day off.</summary>
    private const int Parts = 5;
    private const double HalfLifeHours = 4380;
    private const double CommonPenaltyHours = 300;
    private const double PartPenaltyHours = 1500;

    /// <summary>Errors at a long lead overlap in time, so as many of them say less.</summary>
    private const double PenaltyGrowthPerLeadHour = 0.06;

    private readonly DecayingRegression[] _sums =
        [.. Enumerable.Range(0, Leads.Count * Parts).Select(_ => new DecayingRegression(Clues.Count, HalfLifeHours / Parts))];
    private readonly float[] _weights = new float[Leads.Count * Parts * Clues.Count];

    public Corrector() => Refit();

    public double Correction(int lead, in Hour hour, ReadOnlySpan<float> clues) =>
        DecayingRegression.Dot(clues, Weights(lead, PartOf(hour)));

    public void Learn(int lead, in Hour hour, ReadOnlySpan<float> clues, double errorKw) =>
        _sums[lead * Parts + PartOf(hour)].Add(clues, errorKw);

    public void Refit()
    {
        Span<double> meanSquares = stackalloc double[Clues.Count], penalties = stackalloc double[Clues.Count];
        Span<float> guess = stackalloc float[Clues.Count], common = stackalloc float[Clues.Count];
        for (int lead = 0; lead < Leads.Count; lead++)
        {
            var sums = _sums.AsSpan(lead * Parts, Parts);

            // Penalties are in hours of evidence, so they go by each clue's own size and hold for watts and gigawatts alike.
            double weight = 1e-30, overall = 0;
            meanSquares.Clear();
            foreach (var part in sums)
            {
                weight += part.Weight;
                for (int clue = 0; clue < Clues.Count; clue++)
                {
                    meanSquares[clue] += part.SumOfSquares(clue);
                    overall += part.SumOfSquares(clue) / Clues.Count;
                }
            }

            for (int clue = 0; clue < Clues.Count; clue++)
            {
                meanSquares[clue] =
                    (meanSquares[clue] + 0.3 * overall) / weight * (1 + PenaltyGrowthPerLeadHour * Leads.Hours[lead]) + 1e-30;
            }

            Clues.Guess(Leads.Hours[lead], guess);
            TensorPrimitives.Multiply(meanSquares, CommonPenaltyHours, penalties);
            DecayingRegression.Solve(sums, penalties, guess, common);
            TensorPrimitives.Multiply(meanSquares, PartPenaltyHours, penalties);
            for (int part = 0; part < Parts; part++)
            {
                DecayingRegression.Solve([sums[part]], penalties, common, Weights(lead, part));
            }
        }
    }

    private static int PartOf(in Hour hour) =>
        hour is { Day.IsOff: true, OfDay: >= 7 and < 18 } ? Parts - 1 : (hour.OfDay + 2) % Hour.PerDay / 6;

    private Span<float> Weights(int lead, int part) => _weights.AsSpan((lead * Parts + part) * Clues.Count, Clues.Count);
}
