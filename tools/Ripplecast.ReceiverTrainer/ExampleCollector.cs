using Ripplecast.Telegrams;
using Ripplecast.Telegrams.Reception.Detection;
using Ripplecast.Telegrams.Reception.Scoring;

namespace Ripplecast.ReceiverTrainer;

/// <summary>
/// One case for a network: its inputs, the right answer, how much it counts, and what is added to the output.
/// </summary>
internal sealed record Example(float[] Features, bool IsTrue, float Weight, float PriorLogOdds);

/// <summary>
/// Stands in for the model while the real receiver hears a scene. It answers from what was sent, and keeps each frame
/// and slot that it was asked about as an example.
/// </summary>
internal sealed class ExampleCollector(Scene scene, Random random)
    : ReceptionModel(
        [Untrained(SlotFeatures.Count)],
        Untrained(FrameFeatures.Count),
        Untrained(FrameFeatures.Count),
        new float[FrameFeatures.Count]
    )
{
    /// <summary>
    /// The scenes hold some 30 telegrams an hour, far more than a receiver should expect before it has heard one.
    /// Weighting the real disturbances up corrects that. Simulated ones are made to come often, and need less weight.
    /// </summary>
    private readonly float _disturbanceWeight =
        scene.IsUntouched ? 100
        : scene.Sent.Count == 0 ? 4
        : 1;

    /// <summary>Trains and damaged starts come far more often in the scenes than on a grid.</summary>
    private const float FollowerWeight = 0.25f,
        DamagedWeight = 0.5f;

    /// <summary>Nearly all slots are plain. Only this share of those is kept, and weighted up.</summary>
    private const float KeptShareOfPlainSlots = 0.1f;

    /// <summary>Sure enough to be accepted, and not sure enough to acquire a channel.</summary>
    private const double AcceptedLogOdds = 3,
        CertainLogOdds = 30;

    /// <summary>
    /// In some scenes telegrams are turned down, so that the model also sees what follows a missed one.
    /// </summary>
    private readonly double _missedShare = random.Chance(0.2) ? random.NextDouble() : 0;

    public List<Example> Telegrams { get; } = [];

    public List<Example> Disturbances { get; } = [];

    /// <summary>Frames that overlap a telegram on their tone, but have another start or raster.</summary>
    public List<Example> Misreadings { get; } = [];

    public List<Example> Slots { get; } = [];

    public override (FrameOdds Frame, double[] Slots) Score(Candidate candidate)
    {
        var start = candidate.Start;
        bool isProtocolNamed = scene.HasStandIns || scene.Options.Protocols.Count == 1;
        double prior = TelegramPrior.OfFirst(
            scene.Options.FrequenciesHz.Count > 0,
            isProtocolNamed,
            start.FrequencyHz,
            candidate.MainsHz
        );
        double OffToneHz(SentTelegram one) => Math.Abs(start.FrequencyHz - one.FrequencyHz);
        double toleranceS = Math.Clamp(start.Protocol.PulseS / 2, 0.12, 0.5);
        var sent = scene.Sent.Where(one => Math.Abs(one.OffsetS - start.TimeS) < toleranceS).MinBy(OffToneHz);
        if (sent is not null && sent.Protocol == start.Protocol && OffToneHz(sent) < 1.5)
        {
            if (HasNextFrameInTail(start))
            {
                return (new FrameOdds(-CertainLogOdds, -CertainLogOdds), new double[start.Protocol.Slots]);
            }

            float weight =
                start.FollowsFrame ? FollowerWeight
                : start.IsDamaged ? DamagedWeight
                : 1;
            Telegrams.Add(new Example(candidate.Features, IsTrue: true, weight, (float)prior));

            // The raster of a damaged start may lie beside the pulses, which would teach doubt about every faint slot.
            if (!start.IsDamaged && !start.FollowsFrame)
            {
                AddSlots(candidate, sent.Bits);
            }
            double logOdds = random.Chance(_missedShare) ? -CertainLogOdds : AcceptedLogOdds - prior;
            double[] slots = [.. sent.Bits.Select(bit => bit == '1' ? CertainLogOdds : -CertainLogOdds)];
            return (new FrameOdds(logOdds, CertainLogOdds), slots);
        }

        // A reading by a raster that is nearly the same is neither right nor wrong, and nor is an image.
        bool isNearlyRight =
            sent is not null && AreAlike(sent.Protocol, start.Protocol) && (OffToneHz(sent) < 6 || scene.IsClipped);
        bool coversNext = scene.Sent.Exists(one =>
            OffToneHz(one) < 6
            && one.OffsetS > start.TimeS + 1
            && one.OffsetS < start.TimeS + start.Protocol.DurationS - 1
        );
        if (!isNearlyRight || coversNext)
        {
            bool Overlaps(SentTelegram one) =>
                one.OffsetS < start.TimeS + start.Protocol.DurationS
                && start.TimeS < one.OffsetS + one.Protocol.DurationS;
            if (scene.Sent.Exists(one => OffToneHz(one) < 6 && Overlaps(one)))
            {
                Misreadings.Add(new Example(candidate.Features, IsTrue: false, Weight: 1, PriorLogOdds: 0));
            }
            else
            {
                Disturbances.Add(new Example(candidate.Features, IsTrue: false, _disturbanceWeight, (float)prior));
            }
        }

        return (new FrameOdds(-CertainLogOdds, -CertainLogOdds), new double[start.Protocol.Slots]);
    }

    private static Network Untrained(int inputCount) => new(inputCount, new float[Network.WeightCount(inputCount)]);

    private static bool AreAlike(Protocol one, Protocol other) =>
        Math.Abs(one.PitchS - other.PitchS) < 0.005 && Math.Abs(one.StartS - other.StartS) < 0.05;

    /// <summary>
    /// A frame in a train is also read as if it stood alone. That reading must not teach that tone may follow a frame.
    /// </summary>
    private bool HasNextFrameInTail(StartPulse start)
    {
        const double tailS = 0.4;
        double endS = start.TimeS + start.Protocol.DurationS;
        return start.Protocol.Ones is not null
            && double.IsInfinity(start.Bounds.EndS)
            && scene.Sent.Exists(one =>
                Math.Abs(one.FrequencyHz - start.FrequencyHz) < 6 && Math.Abs(one.OffsetS - endS) < tailS
            );
    }

    private void AddSlots(Candidate candidate, string bits)
    {
        // A raster that has slipped puts many slots beside their pulses. That says nothing about how to read a slot.
        const float plainLogOdds = 35;
        const int mostContradictions = 2;
        if (
            candidate.SlotFeatures.Where((slot, i) => (bits[i] == '1' ? -slot[0] : slot[0]) > plainLogOdds).Count()
            > mostContradictions
        )
        {
            return;
        }

        foreach (var (features, bit) in candidate.SlotFeatures.Zip(bits))
        {
            bool isPlain = (bit == '1' ? features[0] : -features[0]) > plainLogOdds;
            if (!isPlain || random.Chance(KeptShareOfPlainSlots))
            {
                Slots.Add(new Example(features, bit == '1', isPlain ? 1 / KeptShareOfPlainSlots : 1, PriorLogOdds: 0));
            }
        }
    }
}
