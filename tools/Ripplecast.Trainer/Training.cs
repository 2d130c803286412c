using System.Numerics.Tensors;
using Ripplecast.Forecasting;
using Ripplecast.Forecasting.Models.Auto.Blending;
using static Ripplecast.Forecasting.Models.Auto.Blending.BlendNetwork;

namespace Ripplecast.Trainer;

/// <summary>Fits a <see cref="BlendNetwork"/> to weighted squared errors, by backpropagation and AdamW.</summary>
internal sealed class Training
{
    /// <summary>
    /// Chosen by `validate`: longer or freer training fits the panel better, and unseen sources worse.
    /// </summary>
    private const int Epochs = 8;
    private const float Decay = 0.1f,
        InputNoise = 0.1f;
    private const int BatchSize = 256,
        NoiseCount = 4096;
    private const float FirstRate = 0.003f;

    /// <summary>
    /// Each example's gradient is clipped to this. Otherwise a poor candidate on a very regular series would outweigh a
    /// whole epoch.
    /// </summary>
    private const float MostPull = 5;

    private readonly BlendNetwork _network = new(new float[WeightCount]);
    private readonly float[] _gradient = new float[WeightCount];
    private readonly float[] _momentum = new float[WeightCount];
    private readonly float[] _variance = new float[WeightCount];
    private readonly float[] _activations = new float[ActivationCount];
    private readonly Random _random = new(1);
    private readonly float[] _noise = new float[NoiseCount];
    private int _steps;

    private Training()
    {
        for (int i = 0; i < WeightCount; i++)
        {
            _network.Weights[i] = (_random.NextSingle() - 0.5f) * (i < StartOf(Layers - 1) ? 0.5f : 0.1f);
        }

        _noise = Array.ConvertAll(_noise, _ => (float)MathNet.Numerics.Distributions.Normal.Sample(_random, 0, 1));

        // An error weight of zero has no gradient.
        _network.Weights.AsSpan(StartOf(Layers - 1) + FirstErrorWeight, CandidateErrors.Kinds).Fill(1);
    }

    public static BlendNetwork Fit(IEnumerable<Example[]> allSeries)
    {
        var training = new Training();
        var order = allSeries
            .SelectMany(series => Enumerable.Range(0, series.Length), (series, index) => (series, index))
            .ToArray();
        long seen = 0;
        for (int epoch = 0; epoch < Epochs; epoch++)
        {
            training._random.Shuffle(order);
            foreach (var (series, index) in order)
            {
                training.AddGradient(series[index]);
                if (++seen % BatchSize == 0)
                {
                    training.Step(FirstRate * (1 - (float)seen / Epochs / order.Length));
                }
            }
        }

        return training._network;
    }

    private void AddGradient(in Example example)
    {
        var hour = example.Case;
        TensorPrimitives.MultiplyAdd(
            _noise.AsSpan(_random.Next(NoiseCount - BlendCase.InputCount), BlendCase.InputCount),
            InputNoise,
            hour.Inputs,
            hour.Inputs
        );
        float errorKw = _network.BlendKw(hour, example.Record, _activations) - example.LoadKw;
        float slope = errorKw * example.Weight;
        ReadOnlySpan<float> outputs = _activations.AsSpan((Layers - 1) * Width, Width);
        ReadOnlySpan<float> shares = _activations.AsSpan(Layers * Width);

        Span<float> deltas = stackalloc float[Width];
        float mixKw = hour.AnchorKw + Mix(shares, hour);
        for (int i = 0; i < BlendCase.CandidateCount; i++)
        {
            deltas[i] = slope * shares[i] * (hour.CandidatesKw[i] - mixKw);
        }

        for (int kind = 0; kind < CandidateErrors.Kinds; kind++)
        {
            var errorRatios = example.Record.LogErrorRatios.AsSpan(
                kind * BlendCase.CandidateCount,
                BlendCase.CandidateCount
            );
            deltas[FirstErrorWeight + kind] =
                -2 * outputs[FirstErrorWeight + kind] * DecayingRegression.Dot(errorRatios, deltas);
        }

        for (int i = 0; i < BlendCase.EffectCount; i++)
        {
            float flatness = 1 + Math.Abs(outputs[FirstEffect + i]);
            deltas[FirstEffect + i] = slope * hour.EffectsKw[i] / (flatness * flatness);
        }

        TensorPrimitives.Divide(deltas, Math.Max(1, TensorPrimitives.Norm<float>(deltas) / MostPull), deltas);
        Propagate(hour.Inputs, deltas);
    }

    private void Propagate(ReadOnlySpan<float> firstInputs, Span<float> deltas)
    {
        Span<float> earlier = stackalloc float[Width];
        for (int layer = Layers - 1; layer >= 0; layer--)
        {
            var inputs = layer == 0 ? firstInputs : _activations.AsSpan((layer - 1) * Width, Width);
            AddRow(StartOf(layer), deltas, 1);
            earlier.Clear();
            for (int i = 0; i < inputs.Length; i++)
            {
                int row = StartOf(layer) + (i + 1) * Width;
                if (inputs[i] != 0)
                {
                    AddRow(row, deltas, inputs[i]);
                    if (layer > 0)
                    {
                        earlier[i] = DecayingRegression.Dot(deltas, _network.Weights.AsSpan(row));
                    }
                }
            }

            earlier.CopyTo(deltas);
        }
    }

    private void AddRow(int start, ReadOnlySpan<float> deltas, float input) =>
        TensorPrimitives.MultiplyAdd(deltas, input, _gradient.AsSpan(start, Width), _gradient.AsSpan(start, Width));

    private void Step(float rate)
    {
        const float momentumRate = 0.1f,
            varianceRate = 0.002f;
        _steps++;
        for (int i = 0; i < WeightCount; i++)
        {
            float gradient = _gradient[i] / BatchSize;
            _momentum[i] += Math.Max(momentumRate, 1f / _steps) * (gradient - _momentum[i]);
            _variance[i] += Math.Max(varianceRate, 1f / _steps) * (gradient * gradient + 1e-16f - _variance[i]);
            _network.Weights[i] -= rate * (_momentum[i] / MathF.Sqrt(_variance[i]) + Decay * _network.Weights[i]);
            _momentum[i] = Math.Abs(_momentum[i]) < 1e-20f ? 0 : _momentum[i];
        }

        Array.Clear(_gradient);
    }
}
