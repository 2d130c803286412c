using System.Runtime.InteropServices;

namespace Ripplecast.Telegrams.Reception.Scoring;

/// <summary>
/// Turns features into log-odds. The trainer overrides it, to collect examples from the real receiver.
/// </summary>
/// <param name="slots">Each takes a slot's <see cref="SlotFeatures"/>. Their answers are averaged.</param>
/// <param name="disturbances">
/// Takes a frame's <see cref="FrameFeatures"/>, and tells telegrams from disturbances.
/// </param>
/// <param name="misreadings">Takes the same features, and tells telegrams from wrong readings of telegrams.</param>
/// <param name="typicalFrame">
/// The median of each frame feature over the telegrams that the model was trained on.
/// </param>
internal class ReceptionModel(Network[] slots, Network disturbances, Network misreadings, float[] typicalFrame)
{
    /// <summary>
    /// Slots under heavy bursts are rare in training, so one network alone answers them largely by chance.
    /// </summary>
    public const int SlotNetworks = 5;

    /// <summary>As tools/Ripplecast.ReceiverTrainer made it.</summary>
    public static ReceptionModel Trained =>
        field ??= Read(typeof(ReceptionModel).Assembly.GetManifestResourceStream("reception.weights")!);

    public float[] TypicalFrame => typicalFrame;

    public static ReceptionModel Read(Stream stream)
    {
        float[] Floats(int count)
        {
            var values = new float[count];
            stream.ReadExactly(MemoryMarshal.AsBytes(values.AsSpan()));
            return values;
        }

        Network Next(int inputCount) => new(inputCount, Floats(Network.WeightCount(inputCount)));
        return new ReceptionModel(
            [.. Enumerable.Repeat(SlotFeatures.Count, SlotNetworks).Select(Next)],
            Next(FrameFeatures.Count),
            Next(FrameFeatures.Count),
            Floats(FrameFeatures.Count)
        );
    }

    public void Write(Stream stream) =>
        stream.Write(
            MemoryMarshal.AsBytes<float>([
                .. slots.SelectMany(network => network.Weights),
                .. disturbances.Weights,
                .. misreadings.Weights,
                .. typicalFrame,
            ])
        );

    /// <summary>The log-odds that a slot of a telegram was sent with tone.</summary>
    public double ToneLogOdds(ReadOnlySpan<float> slotFeatures)
    {
        double sum = 0;
        foreach (var network in slots)
        {
            sum += network.Evaluate(slotFeatures);
        }

        return sum / slots.Length;
    }

    public FrameOdds OddsOf(ReadOnlySpan<float> frameFeatures) =>
        new(disturbances.Evaluate(frameFeatures), misreadings.Evaluate(frameFeatures));

    public virtual (FrameOdds Frame, double[] Slots) Score(Candidate candidate) =>
        (
            OddsOf(candidate.Features),
            Array.ConvertAll(candidate.SlotFeatures, slot => SlotFeatures.Trust(slot) * ToneLogOdds(slot))
        );
}

/// <summary>A fitted frame, as the model sees it.</summary>
/// <param name="Start">The start pulse, with the time and frequency of the fit.</param>
/// <param name="MainsHz">The mean mains frequency during the frame.</param>
/// <param name="Features">Indexed by <see cref="FrameFeature"/>.</param>
/// <param name="SlotFeatures">For each slot.</param>
internal sealed record Candidate(Detection.StartPulse Start, double MainsHz, float[] Features, float[][] SlotFeatures);
