using Ripplecast.Telegrams.Reception.Scoring;
using static Ripplecast.Telegrams.Reception.Scoring.Network;

namespace Ripplecast.ReceiverTrainer;

/// <summary>
/// Fits a <see cref="Network"/> to the weighted cross-entropy of its examples, by backpropagation and AdamW.
/// </summary>
internal sealed class NetworkTraining
{
    private const int BatchSize = 1024;
    private const float FirstRate = 0.008f,
        Decay = 0.01f;

    private readonly int _inputCount;
    private readonly int[]? _directions;
    private readonly Network _network;
    private readonly float[] _gradient,
        _momentum,
        _variance;
    private readonly Random _random;
    private int _steps;

    private NetworkTraining(int inputCount, int[]? directions, int seed)
    {
        _random = new Random(seed);
        (_inputCount, _directions) = (inputCount, directions);
        int count = WeightCount(inputCount);
        _network = new Network(
            inputCount,
            [.. Enumerable.Range(0, count).Select(_ => (float)(0.2 * _random.Gaussian()))]
        );
        (_gradient, _momentum, _variance) = (new float[count], new float[count], new float[count]);
        Constrain();
    }

    private int SecondLayer => (_inputCount + 1) * Width;

    private int OutputLayer => SecondLayer + (Width + 1) * Width;

    /// <param name="examples">What to learn.</param>
    /// <param name="presentations">How many examples are shown in all.</param>
    /// <param name="directions">
    /// For each input: 1 if the output must rise with it, -1 if it must fall, else 0. Null for no limits.
    /// </param>
    /// <param name="seed">Chooses the first weights and the order of the examples.</param>
    public static Network Fit(IReadOnlyList<Example> examples, int presentations, int[]? directions, int seed = 1)
    {
        int inputCount = examples[0].Features.Length;
        float[] means =
        [
            .. Enumerable.Range(0, inputCount).Select(i => examples.Average(example => example.Features[i])),
        ];
        float[] deviations =
        [
            .. means.Select(
                (mean, i) => 1e-3f + MathF.Sqrt(examples.Average(example => MathF.Pow(example.Features[i] - mean, 2)))
            ),
        ];
        Example[] scaled =
        [
            .. examples.Select(example =>
                example with
                {
                    Features = [.. example.Features.Select((value, i) => (value - means[i]) / deviations[i])],
                }
            ),
        ];

        var training = new NetworkTraining(inputCount, directions, seed);
        for (int shown = 0; shown < presentations; shown++)
        {
            if (shown % scaled.Length == 0)
            {
                training._random.Shuffle(scaled);
            }

            training.AddGradient(scaled[shown % scaled.Length]);
            if (shown % BatchSize == BatchSize - 1)
            {
                training.Step(FirstRate * (1 - (float)shown / presentations));
            }
        }

        training.TakeUnscaledInputs(means, deviations);
        return training._network;
    }

    private void AddGradient(Example example)
    {
        Span<float> first = stackalloc float[Width];
        Span<float> second = stackalloc float[Width];
        Span<float> firstSlopes = stackalloc float[Width];
        double logOdds = _network.Evaluate(example.Features, first, second) + example.PriorLogOdds;
        float slope = example.Weight * (float)(WordOdds.Logistic(logOdds) - (example.IsTrue ? 1 : 0));
        if (Math.Abs(slope) < 1e-7)
        {
            return;
        }

        float[] weights = _network.Weights;
        AddToUnit(OutputLayer, second, slope);
        for (int unit = 0; unit < Width; unit++)
        {
            if (second[unit] != 0)
            {
                int start = SecondLayer + unit * (Width + 1);
                float unitSlope = slope * weights[OutputLayer + 1 + unit];
                AddToUnit(start, first, unitSlope);
                for (int i = 0; i < Width; i++)
                {
                    firstSlopes[i] += unitSlope * weights[start + 1 + i];
                }
            }
        }

        for (int unit = 0; unit < Width; unit++)
        {
            if (first[unit] != 0)
            {
                AddToUnit(unit * (_inputCount + 1), example.Features, firstSlopes[unit]);
            }
        }
    }

    private void AddToUnit(int start, ReadOnlySpan<float> inputs, float slope)
    {
        _gradient[start] += slope;
        for (int i = 0; i < inputs.Length; i++)
        {
            _gradient[start + 1 + i] += slope * inputs[i];
        }
    }

    private void Step(float rate)
    {
        const float momentumRate = 0.05f,
            varianceRate = 0.001f;
        float[] weights = _network.Weights;
        _steps++;
        for (int i = 0; i < weights.Length; i++)
        {
            float gradient = _gradient[i] / BatchSize;
            _momentum[i] += Math.Max(momentumRate, 1f / _steps) * (gradient + 1e-20f - _momentum[i]);
            _variance[i] += Math.Max(varianceRate, 1f / _steps) * (gradient * gradient + 1e-16f - _variance[i]);
            weights[i] -= rate * (_momentum[i] / MathF.Sqrt(_variance[i]) + Decay * weights[i]);
        }

        Array.Clear(_gradient);
        Constrain();
    }

    /// <summary>Sets to zero each weight whose sign would let the output move the wrong way with an input.</summary>
    private void Constrain()
    {
        float[] weights = _network.Weights;
        for (int i = 0; i < weights.Length && _directions is not null; i++)
        {
            int input = i < SecondLayer ? i % (_inputCount + 1) - 1 : (i - SecondLayer) % (Width + 1) - 1;
            int direction =
                input < 0 ? 0
                : i < SecondLayer ? _directions[input]
                : 1;
            weights[i] = direction * weights[i] < 0 ? 0 : weights[i];
        }
    }

    /// <summary>Folds the scaling of the inputs into the first layer.</summary>
    private void TakeUnscaledInputs(float[] means, float[] deviations)
    {
        for (int unit = 0; unit < Width; unit++)
        {
            var weights = _network.Weights.AsSpan(unit * (_inputCount + 1), _inputCount + 1);
            for (int i = 0; i < _inputCount; i++)
            {
                weights[i + 1] /= deviations[i];
                weights[0] -= weights[i + 1] * means[i];
            }
        }
    }
}
