using Ripplecast.Telegrams;

namespace Ripplecast.Load;

/// <summary>
/// Counts false telegrams on simulated mains that carries none: blind, and told each protocol on several tones.
/// </summary>
internal static class QuietRun
{
    private const int RateHz = 2000;
    private const double SceneS = 1800;

    private static readonly double[] _tonesHz = [167, 175, 183.33, 216.67, 283.33, 316.67, 485, 750];

    public static Task RunAsync(double hours)
    {
        var frames = Enumerable.Range(0, (int)(hours * 3600 / SceneS)).AsParallel().SelectMany(Listen).ToList();
        foreach (var one in frames.FindAll(one => one.Frame.IsTelegram))
        {
            Console.WriteLine(
                $"Scene {one.Scene} at {one.Frame.OffsetS:F1} s: {one.Frame.Protocol.Name} {one.Frame.Bits}, "
                    + $"{one.Frame.FrequencyHz:F1} Hz, {one.Frame.SnrDb:F0} dB"
            );
        }

        Console.WriteLine(
            $"{frames.Count(one => one.Frame.IsTelegram)} false telegrams and "
                + $"{frames.Count(one => !one.Frame.IsTelegram)} rejected frames in {hours} h."
        );
        return Task.CompletedTask;
    }

    private static IEnumerable<(int Scene, Frame Frame)> Listen(int scene)
    {
        var (random, protocols, frames) = (new Random(scene), ProtocolCatalog.BuiltIn.All, new List<Frame>());
        var samples = new float[(int)(SceneS * RateHz)];
        new Transmitter(
            new SimulatedMains
            {
                SampleRateHz = RateHz,
                MainsHz = (scene % 5 == 0 ? 60 : 50) + 0.2 * (random.NextDouble() - 0.5),
                NoisePercent = 0.002 * Math.Pow(30, random.NextDouble()),
                TransientsPerS = 0.05 * Math.Pow(100, random.NextDouble()),
                Seed = scene,
            }
        ).Fill(samples);
        var told = new[] { protocols[scene % protocols.Count], ProtocolCatalog.BuiltIn.Get("decabit") }.Select(
            protocol => new ReceiverOptions { Protocols = [protocol], FrequenciesHz = _tonesHz }
        );
        foreach (var receiver in told.Append(new ReceiverOptions()).Select(options => new Receiver(RateHz, options)))
        {
            receiver.Process(samples, frames);
            receiver.Finish(frames);
        }

        return frames.Select(frame => (scene, frame));
    }
}
