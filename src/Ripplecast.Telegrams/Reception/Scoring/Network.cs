namespace Ripplecast.Telegrams.Reception.Scoring;

/// <summary>A neural network with two hidden layers, whose one output is a log-odds.</summary>
/// <remarks>
/// Half of each hidden layer keeps its positive values, and half its negative values. Every activation thus rises with
/// its input, so positive weights make the output rise with a feature, whatever the other features are.
/// </remarks>
/// <param name="inputCount">How many features it takes.</param>
/// <param name="weights">Layer by layer, and within a layer unit by unit: a bias, then a weight for each input.</param>
internal sealed class Network(int inputCount, float[] weights)
{
    public const int Width = 16;

    public float[] Weights => weights;

    public static int WeightCount(int inputCount) => (inputCount + 1) * Width + (Width + 1) * Width + Width + 1;

    public float Evaluate(ReadOnlySpan<float> inputs) =>
        Evaluate(inputs, stackalloc float[Width], stackalloc float[Width]);

    /// <summary>Also gives the hidden layers' activations, which training needs.</summary>
    public float Evaluate(ReadOnlySpan<float> inputs, Span<float> first, Span<float> second)
    {
        Apply(weights, inputs, first);
        Apply(weights.AsSpan((inputCount + 1) * Width), first, second);
        return Sum(weights.AsSpan(^(Width + 1)), second);
    }

    private static void Apply(ReadOnlySpan<float> layer, ReadOnlySpan<float> inputs, Span<float> outputs)
    {
        for (int unit = 0; unit < Width; unit++)
        {
            float sum = Sum(layer[(unit * (inputs.Length + 1))..], inputs);
            outputs[unit] = (sum > 0) == (unit % 2 == 0) ? sum : 0;
        }
    }

    private static float Sum(ReadOnlySpan<float> unit, ReadOnlySpan<float> inputs)
    {
        float sum = unit[0];
        for (int i = 0; i < inputs.Length; i++)
        {
            sum += unit[i + 1] * inputs[i];
        }

        return sum;
    }
}
