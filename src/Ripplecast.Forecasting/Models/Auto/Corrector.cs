using System.Numerics.Tensors;
using Ripplecast.Forecasting.Calendars;

namespace Ripplecast.Forecasting.Models.Auto;

/// <summary>
/// The second stage: for each lead, a regression of the first stage's error on what was known at the origin. Up to a
/// day ahead, each part of the day has its own weights. They shrink toward common weights, which shrink toward a prior.
/// </summary>
internal sealed class Corrector
{
    /// <summary>
    /// The parts of the day: night from 22:00, morning, midday, evening, and the daytime of a day off.
    /// </summary>
    private const int Parts = 5;
    private const int Size = RecentRegressors.Count;
    private const double HalfLifeHours = 4380;
    private const double CommonPenaltyHours = 300;
    private const double PartPenaltyHours = 1500;

    /// <summary>Errors at a long lead overlap in time, so each carries less information.</summary>
    private const double PenaltyGrowthPerLeadHour = 0.06;

    /// <summary>
    /// This share of the regressors' mean size is added to each one's size, so that a nearly constant regressor cannot
    /// get a huge weight.
    /// </summary>
    private const double SharedSize = 0.3;

    private readonly DecayingRegression[][] _sums = new DecayingRegression[Leads.Count][];
    private readonly float[][] _weights = new float[Leads.Count][];

    public Corrector()
    {
        for (int lead = 0; lead < Leads.Count; lead++)
        {
            int parts = lead <= Leads.DayAhead ? Parts : 1;
            _sums[lead] =
            [
                .. Enumerable.Range(0, parts).Select(_ => new DecayingRegression(Size, HalfLifeHours / parts)),
            ];
            _weights[lead] = new float[parts * Size];
        }

        Refit();
    }

    public float CorrectionKw(int lead, in Hour hour, ReadOnlySpan<float> regressors) =>
        DecayingRegression.Dot(regressors, _weights[lead].AsSpan(PartOf(lead, hour) * Size));

    public void Learn(int lead, in Hour hour, ReadOnlySpan<float> regressors, double errorKw) =>
        _sums[lead][PartOf(lead, hour)].Add(regressors, errorKw);

    public void Refit()
    {
        Span<double> meanSquares = stackalloc double[Size],
            penalties = stackalloc double[Size];
        Span<float> prior = stackalloc float[Size],
            common = stackalloc float[Size];
        for (int lead = 0; lead < Leads.Count; lead++)
        {
            MeasureRegressors(lead, meanSquares);
            RecentRegressors.Prior(Leads.Hours[lead], prior);
            TensorPrimitives.Multiply(meanSquares, CommonPenaltyHours, penalties);
            DecayingRegression.Solve(_sums[lead], penalties, prior, common);
            TensorPrimitives.Multiply(meanSquares, PartPenaltyHours, penalties);
            for (int part = 0; part < _sums[lead].Length; part++)
            {
                DecayingRegression.Solve([_sums[lead][part]], penalties, common, _weights[lead].AsSpan(part * Size));
            }
        }
    }

    private static int PartOf(int lead, in Hour hour) =>
        lead > Leads.DayAhead ? 0
        : hour is { IsOff: true, OfDay: >= 7 and < 18 } ? Parts - 1
        : (hour.OfDay + 2) % Hour.PerDay / 6;

    /// <summary>
    /// Measures each regressor's size. Penalties are scaled by it, so that they suit both watts and gigawatts.
    /// </summary>
    private void MeasureRegressors(int lead, Span<double> meanSquares)
    {
        double weight = 1e-30,
            overall = 0;
        meanSquares.Clear();
        foreach (var part in _sums[lead])
        {
            weight += part.Weight;
            for (int i = 0; i < Size; i++)
            {
                meanSquares[i] += part.SumOfSquares(i);
                overall += part.SumOfSquares(i) / Size;
            }
        }

        for (int i = 0; i < Size; i++)
        {
            meanSquares[i] =
                (meanSquares[i] + SharedSize * overall) / weight * (1 + PenaltyGrowthPerLeadHour * Leads.Hours[lead])
                + 1e-30;
        }
    }
}
