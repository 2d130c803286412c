using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Ripplecast.Forecasting.Models.Auto.Blending;

/// <summary>
/// The third stage: a small network, trained on many meters, that weights the candidate forecasts. The result is their
/// weighted mean plus a share of the weather effects, so it stays near their range for any input.
/// </summary>
/// <remarks>
/// Each layer has <see cref="Width"/> outputs. The last layer gives a score for each candidate, a weight for each kind
/// of past error, and the shares of the effects. Sums are taken in a fixed order, so that a rebuilt model gives the
/// same bits.
/// </remarks>
/// <param name="weights">Layer by layer: a row of biases, then a row for each input.</param>
internal sealed class BlendNetwork(float[] weights)
{
    public const int Width = 32;
    public const int Layers = 3;
    public const int FirstErrorWeight = BlendCase.CandidateCount;
    public const int FirstEffect = FirstErrorWeight + CandidateErrors.Kinds;
    public const int WeightCount = (BlendCase.InputCount + 1 + (Layers - 1) * (Width + 1)) * Width;

    /// <summary>The buffer size for one case: each layer's outputs, and the candidates' shares.</summary>
    public const int ActivationCount = Layers * Width + BlendCase.CandidateCount;

    private static readonly Lazy<BlendNetwork> _trained = new(() =>
    {
        using var stream = typeof(BlendNetwork).Assembly.GetManifestResourceStream("blend.weights")!;
        float[] stored = new float[WeightCount];
        stream.ReadExactly(MemoryMarshal.AsBytes(stored.AsSpan()));
        return new BlendNetwork(stored);
    });

    /// <summary>The network with the weights from tools/Ripplecast.Trainer.</summary>
    public static BlendNetwork Trained => _trained.Value;

    public float[] Weights => weights;

    /// <summary>Where a layer's weights begin.</summary>
    public static int StartOf(int layer) =>
        layer == 0 ? 0 : (BlendCase.InputCount + 1 + (layer - 1) * (Width + 1)) * Width;

    /// <summary>The weight of past errors. It is never negative, so larger errors never help a candidate.</summary>
    public static float ErrorWeight(float output) => output * output;

    /// <summary>The share of a weather effect, from -1 to 1.</summary>
    public static float EffectShare(float output) => output / (1 + Math.Abs(output));

    public float BlendKw(in BlendCase hour, CandidateErrors record, Span<float> activations)
    {
        ReadOnlySpan<float> outputs = hour.Inputs;
        for (int layer = 0; layer < Layers; layer++)
        {
            var next = activations.Slice(layer * Width, Width);
            Apply(weights.AsSpan(StartOf(layer)), outputs, floor: layer < Layers - 1 ? 0 : float.MinValue, next);
            outputs = next;
        }

        var shares = activations.Slice(Layers * Width, BlendCase.CandidateCount);
        Share(outputs, record.LogErrorRatios, shares);
        float blendKw = hour.AnchorKw + Mix(shares, hour);
        for (int i = 0; i < BlendCase.EffectCount; i++)
        {
            blendKw += EffectShare(outputs[FirstEffect + i]) * hour.EffectsKw[i];
        }

        return blendKw;
    }

    /// <summary>The candidates' weighted mean distance from the anchor.</summary>
    public static float Mix(ReadOnlySpan<float> shares, in BlendCase hour)
    {
        var sums = Vector256<float>.Zero;
        for (int i = 0; i < BlendCase.CandidateCount; i += Vector256<float>.Count)
        {
            sums +=
                Vector256.Create(shares[i..])
                * (Vector256.Create<float>(hour.CandidatesKw[i..]) - Vector256.Create(hour.AnchorKw));
        }

        return Vector256.Sum(sums);
    }

    private static void Apply(ReadOnlySpan<float> layer, ReadOnlySpan<float> inputs, float floor, Span<float> outputs)
    {
        var rows = MemoryMarshal.Cast<float, Row>(layer)[..(inputs.Length + 1)];
        var (a, b, c, d) = rows[0];
        rows = rows[1..];
        for (int i = 0; i < rows.Length; i++)
        {
            var input = Vector256.Create(inputs[i]);
            ref readonly var row = ref rows[i];
            a += row.A * input;
            b += row.B * input;
            c += row.C * input;
            d += row.D * input;
        }

        Vector256<float> Floored(Vector256<float> sums) => Vector256.MaxNative(sums, Vector256.Create(floor));
        MemoryMarshal.Cast<float, Row>(outputs)[0] = new Row(Floored(a), Floored(b), Floored(c), Floored(d));
    }

    /// <summary>A softmax of the scores minus the weighted past errors.</summary>
    private static void Share(ReadOnlySpan<float> outputs, ReadOnlySpan<float> errorRatios, Span<float> shares)
    {
        var scores = MemoryMarshal.Cast<float, Vector256<float>>(shares);
        var against = MemoryMarshal.Cast<float, Vector256<float>>(errorRatios);
        outputs[..shares.Length].CopyTo(shares);
        for (int kind = 0; kind < CandidateErrors.Kinds; kind++)
        {
            float severity = ErrorWeight(outputs[FirstErrorWeight + kind]);
            for (int i = 0; i < scores.Length; i++)
            {
                scores[i] -= against[kind * scores.Length + i] * severity;
            }
        }

        var highest = Vector256.Create(System.Numerics.Tensors.TensorPrimitives.Max(shares));
        var sums = Vector256<float>.Zero;
        foreach (ref var score in scores)
        {
            score = Exp(score - highest);
            sums += score;
        }

        float scale = 1 / Vector256.Sum(sums);
        foreach (ref var score in scores)
        {
            score *= scale;
        }
    }

    /// <summary>
    /// Approximates exp as (1 + x/256)^256 for x ≤ 0. That is accurate enough for shares, and several times as fast.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<float> Exp(Vector256<float> exponents)
    {
        // Below this the share is negligible, and denormal numbers are slow.
        const float lowestExponent = -30;
        var powers =
            Vector256<float>.One + Vector256.MaxNative(exponents, Vector256.Create(lowestExponent)) * (1 / 256f);
        for (int i = 0; i < 8; i++)
        {
            powers *= powers;
        }

        return powers;
    }

    private readonly record struct Row(Vector256<float> A, Vector256<float> B, Vector256<float> C, Vector256<float> D);
}
