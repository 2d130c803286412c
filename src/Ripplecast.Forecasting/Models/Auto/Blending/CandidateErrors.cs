using System.Runtime.Intrinsics;
using Ripplecast.Forecasting.Calendars;

namespace Ripplecast.Forecasting.Models.Auto.Blending;

/// <summary>The past errors of each candidate on this meter, as of one day.</summary>
internal sealed class CandidateErrors
{
    /// <summary>
    /// There are five kinds of error. Three cover leads up to two days, over the last days, weeks and months. The
    /// others cover the next hours and the days after.
    /// </summary>
    public const int Kinds = 5;

    /// <summary>For each kind and candidate, the logarithm of its squared errors over the best candidate's.</summary>
    public float[] LogErrorRatios { get; } = new float[Kinds * BlendCase.CandidateCount];

    /// <summary>The logarithm of the best candidate's recent squared errors over its usual ones.</summary>
    public float RecentErrorRatio { get; set; }

    /// <summary>The logarithm of the plain mean's squared errors over the best candidate's.</summary>
    public float Regularity { get; set; }

    /// <summary>The logarithm of the weekly profile's squared errors over the regressions'.</summary>
    public float RegressionSkill { get; set; }
}

/// <summary>Scores the candidates hour by hour, and keeps the last days' records.</summary>
internal sealed class CandidateScores
{
    private const int KeptDays = Leads.Longest / Hour.PerDay + 1;
    private const int Size = BlendCase.CandidateCount;
    private const int Lately = 0,
        Weeks = 1,
        Months = 2,
        NextHours = 3,
        DaysAfter = 4;

    /// <summary>
    /// Every candidate starts with this many errors of the best one's mean size, so that the first few errors have
    /// little effect.
    /// </summary>
    private const float PriorErrors = 12;

    private readonly float[] _squares = new float[CandidateErrors.Kinds * Size];
    private readonly float[] _counts = new float[CandidateErrors.Kinds];
    private readonly CandidateErrors[] _records = [.. Enumerable.Range(0, KeptDays).Select(_ => new CandidateErrors())];
    private long _day;

    /// <summary>The daily decay factor of each kind of error.</summary>
    private static ReadOnlySpan<float> Fading => [0.6f, 0.9f, 0.983f, 0.95f, 0.97f];

    /// <summary>
    /// The record that was current at an origin. The origin is at most the longest lead before the last hour.
    /// </summary>
    public CandidateErrors AsOf(long index) => _records[index / Hour.PerDay % KeptDays];

    /// <summary>Publishes a record when an hour opens a new day.</summary>
    public void Advance(long index)
    {
        long day = index / Hour.PerDay;
        if (day == _day)
        {
            return;
        }

        _day = day;
        Publish(AsOf(index));
        for (int i = 0; i < _squares.Length; i++)
        {
            _squares[i] *= Fading[i / Size];
        }

        for (int kind = 0; kind < CandidateErrors.Kinds; kind++)
        {
            _counts[kind] *= Fading[kind];
        }
    }

    public void Score(int leadHours, ReadOnlySpan<float> candidatesKw, float loadKw)
    {
        foreach (
            int kind in (ReadOnlySpan<int>)(
                leadHours <= 4 ? [NextHours]
                : leadHours <= 48 ? [Lately, Weeks, Months]
                : [DaysAfter]
            )
        )
        {
            _counts[kind]++;
            for (int i = 0; i < Size; i += Vector256<float>.Count)
            {
                var errors = Vector256.Create(candidatesKw[i..]) - Vector256.Create(loadKw);
                (Vector256.Create(_squares, kind * Size + i) + errors * errors).CopyTo(_squares, kind * Size + i);
            }
        }
    }

    private void Publish(CandidateErrors record)
    {
        Span<float> best = stackalloc float[CandidateErrors.Kinds];
        for (int kind = 0; kind < CandidateErrors.Kinds; kind++)
        {
            var squares = _squares.AsSpan(kind * Size, Size);
            float least = System.Numerics.Tensors.TensorPrimitives.Min(squares) + 1e-18f;
            best[kind] = least / Math.Max(1, _counts[kind]);
            float prior = PriorErrors * best[kind];
            for (int i = 0; i < Size; i++)
            {
                record.LogErrorRatios[kind * Size + i] = MathF.Log((squares[i] + prior) / (least + prior));
            }
        }

        record.RecentErrorRatio = MathF.Log(best[Lately] / best[Months]);
        record.Regularity = record.LogErrorRatios[Weeks * Size + BlendCase.PlainMean] - 1;
        record.RegressionSkill =
            4
            * (
                record.LogErrorRatios[Months * Size + BlendCase.Mean7]
                - record.LogErrorRatios[Months * Size + BlendCase.Corrected]
            );
    }
}
