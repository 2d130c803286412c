using System.Collections.Concurrent;
using Ripplecast.Telegrams.Reception.Scoring;

namespace Ripplecast.ReceiverTrainer;

/// <summary>The frames and slots that the receiver met, by what they really were.</summary>
internal sealed record Examples(
    List<Example> Telegrams,
    List<Example> Disturbances,
    List<Example> Misreadings,
    List<Example> Slots
);

/// <summary>Lets the receiver hear scenes, and fits the model to the frames and slots that it met.</summary>
internal static class ModelTraining
{
    private const int InjectedScenes = 2000,
        MixedScenes = 4000,
        LoadScenes = 400;
    private const int Presentations = 40_000_000;

    public static Examples Collect(List<Recording> recordings)
    {
        List<Func<Scene>> scenes =
        [
            .. recordings
                .SelectMany((recording, seed) => Scene.Quiet(recording, new Random(seed)))
                .Select(scene => (Func<Scene>)(() => scene)),
            .. Enumerable
                .Range(0, InjectedScenes)
                .Select(seed => (Func<Scene>)(() => Scene.Injected(recordings, seed))),
            .. Enumerable
                .Range(InjectedScenes, MixedScenes)
                .Select(seed => (Func<Scene>)(() => Scene.Mixed(recordings, seed))),
            .. Enumerable
                .Range(InjectedScenes + MixedScenes, LoadScenes)
                .Select(seed => (Func<Scene>)(() => Scene.LoadOnRaster(seed))),
        ];
        var heard = Partitioner.Create(scenes, loadBalance: true).AsParallel().AsOrdered().Select(Hear).ToList();
        return new Examples(
            [.. heard.SelectMany(one => one.Telegrams)],
            [.. heard.SelectMany(one => one.Disturbances)],
            [.. heard.SelectMany(one => one.Misreadings)],
            [.. heard.SelectMany(one => one.Slots)]
        );
    }

    public static ReceptionModel Fit(Examples examples)
    {
        var (telegrams, disturbances, misreadings, slots) = examples;
        Console.WriteLine(
            $"{telegrams.Count} telegrams, {disturbances.Count} disturbances, "
                + $"{misreadings.Count} misreadings and {slots.Count} slots"
        );

        int[] directions =
        [
            .. Enum.GetValues<FrameFeature>()
                .Select(feature =>
                    feature < FrameFeature.EdgeError ? 1
                    : feature < FrameFeature.Slots ? -1
                    : 0
                ),
        ];
        var withoutPrior = telegrams.Select(telegram => telegram with { PriorLogOdds = 0 });

        // Most slots are silent. With that as the prior, the network learns a likelihood ratio, which suits any word.
        float toneLogOdds = MathF.Log(
            slots.Sum(slot => slot.IsTrue ? slot.Weight : 0) / slots.Sum(slot => slot.IsTrue ? 0 : slot.Weight)
        );
        var withPrior = slots.ConvertAll(slot => slot with { PriorLogOdds = toneLogOdds });
        var slotNetworks = Enumerable
            .Range(1, ReceptionModel.SlotNetworks)
            .Select(seed => Task.Run(() => NetworkTraining.Fit(withPrior, Presentations, directions: null, seed)))
            .ToList();
        var misreadingNetwork = Task.Run(() =>
            NetworkTraining.Fit([.. withoutPrior, .. misreadings], Presentations, directions)
        );
        var disturbanceNetwork = NetworkTraining.Fit([.. telegrams, .. disturbances], Presentations, directions);
        float[] typical =
        [
            .. directions.Select(
                (_, i) => telegrams.Select(one => one.Features[i]).Order().ElementAt(telegrams.Count / 2)
            ),
        ];
        return new ReceptionModel(
            [.. slotNetworks.Select(task => task.Result)],
            disturbanceNetwork,
            misreadingNetwork.Result,
            typical
        );
    }

    /// <summary>
    /// Returns only the examples, because the samples of all scenes together would not fit into memory.
    /// </summary>
    private static Examples Hear(Func<Scene> makeScene, int seed)
    {
        var scene = makeScene();
        var collector = new ExampleCollector(scene, new Random(seed));
        scene.Hear(collector);
        if (seed % 500 == 0)
        {
            Console.Error.WriteLine($"Heard scene {seed}.");
        }

        return new Examples(collector.Telegrams, collector.Disturbances, collector.Misreadings, collector.Slots);
    }
}
