using System.Collections.Concurrent;
using Ripplecast.Telegrams;
using Ripplecast.Telegrams.Bands;
using Ripplecast.Telegrams.Reception.Scoring;

namespace Ripplecast.ReceiverTrainer;

/// <summary>Scores the whole receiver on recordings, and prints tables in Markdown.</summary>
internal static class Validation
{
    /// <summary>The seeds of the scenes start here, well above those of training.</summary>
    private const int FirstSeed = 1_000_000,
        InjectedScenes = 1500;

    /// <summary>Utilities aim to arrive with at least this level.</summary>
    private const double HealthyLevelPercent = 0.5;

    private static readonly Protocol _decabit = ProtocolCatalog.BuiltIn.Get("decabit");

    public static void Run(List<Recording> recordings, ReceptionModel model)
    {
        var quiet = HearAll([.. recordings.SelectMany(Listeners)], model);
        Console.WriteLine(
            "| The receiver is told | Hours heard | False telegrams | Unconfirmed frames |\n| --- | --- | --- | --- |"
        );
        foreach (var group in quiet.GroupBy(one => one.Group))
        {
            var frames = group.SelectMany(one => one.Frames).ToList();
            int unconfirmed = frames.Count(frame => frame.Rejection?.Code == "unconfirmed");
            int accepted = frames.Count(frame => frame.IsTelegram);
            Console.WriteLine($"| {group.Key} | {group.Sum(one => one.Hours):F0} | {accepted} | {unconfirmed} |");
        }

        var injected = HearAll(
            [.. Enumerable.Range(FirstSeed, InjectedScenes).Select(seed => Injected(recordings, seed))],
            model
        );
        PrintSharesHeard(injected);
        PrintCalibration([.. quiet, .. injected]);
        foreach (var heard in quiet.Concat(injected))
        {
            foreach (var frame in heard.Frames.Where(frame => frame.IsTelegram && heard.SentAs(frame) is null))
            {
                Console.Error.WriteLine(
                    $"Wrong in {heard.Name}, {heard.Group}: "
                        + $"{frame.Protocol.Name} {frame.Bits} at {frame.OffsetS:F1} s, "
                        + $"{frame.FrequencyHz:F1} Hz, {frame.LevelPercent:F2}%, {frame.SnrDb:F0} dB, "
                        + $"confidence {frame.Confidence:F4}"
                );
            }
        }
    }

    private static IEnumerable<Func<(string, Scene)>> Listeners(Recording recording, int turn)
    {
        double mainsHz = MainsWave.Of(recording.Samples.AsSpan(0, 10 * recording.RateHz), recording.RateHz).NominalHz;
        var random = new Random(turn);
        double ToneAmong(IEnumerable<double> tonesHz) =>
            random.OneOf([.. tonesHz.Where(hz => hz < 0.45 * recording.RateHz)]);
        double usualHz = ToneAmong(Tones.UsualHz.ToArray().Where(hz => Math.Abs(Math.IEEERemainder(hz, mainsHz)) > 3));
        double harmonicHz = ToneAmong([3 * mainsHz, 5 * mainsHz, 7 * mainsHz]);
        (string Name, ReceiverOptions Options)[] listeners =
        [
            ("Nothing", new()),
            ("Decabit", new() { Protocols = [_decabit] }),
            ("Decabit, and a tone between harmonics", new() { Protocols = [_decabit], FrequenciesHz = [usualHz] }),
            ("Decabit, and a tone on a harmonic", new() { Protocols = [_decabit], FrequenciesHz = [harmonicHz] }),
        ];
        return listeners.Select(listener =>
            (Func<(string, Scene)>)(
                () =>
                    (
                        listener.Name,
                        new Scene(recording.Name, recording.Samples, recording.RateHz, listener.Options, [])
                    )
            )
        );
    }

    private static Func<(string, Scene)> Injected(List<Recording> recordings, int seed) =>
        () =>
        {
            var scene = Scene.Injected(recordings, seed);
            return (scene.Options.FrequenciesHz.Count == 0 ? "Tone found" : "Tone named", scene);
        };

    private static List<HeardScene> HearAll(List<Func<(string Group, Scene Scene)>> scenes, ReceptionModel model) =>
        [
            .. Partitioner
                .Create(scenes, loadBalance: true)
                .AsParallel()
                .AsOrdered()
                .Select(make => make())
                .Select(one => new HeardScene(
                    one.Group,
                    one.Scene.Name,
                    one.Scene.Hours,
                    one.Scene.Sent,
                    one.Scene.Hear(model)
                )),
        ];

    private static void PrintSharesHeard(List<HeardScene> scenes)
    {
        Console.WriteLine("\n| Telegrams | Sent | Sure and right |\n| --- | --- | --- |");
        var telegrams = scenes.SelectMany(scene =>
            scene
                .Sent.Where(sent => sent.OffsetS > 0)
                .Select(sent =>
                    (
                        Kind: $"{scene.Group}, {(sent.IsOnHarmonic ? "on a harmonic" : "between harmonics")}, "
                            + $"{(sent.LevelPercent >= HealthyLevelPercent ? "from" : "below")} {HealthyLevelPercent}%",
                        IsHeard: scene.Frames.Exists(frame =>
                            frame is { IsTelegram: true, Confidence: >= Frame.SureConfidence }
                            && scene.SentAs(frame) == sent
                        )
                    )
                )
        );
        foreach (var kind in telegrams.GroupBy(one => one.Kind).OrderBy(kind => kind.Key, StringComparer.Ordinal))
        {
            Console.WriteLine(
                $"| {kind.Key} | {kind.Count()} | {100.0 * kind.Count(one => one.IsHeard) / kind.Count():F1}% |"
            );
        }
    }

    private static void PrintCalibration(List<HeardScene> scenes)
    {
        Console.WriteLine(
            "\n| Confidence | Frames | Wrong ones expected | Wrong ones seen |\n| --- | --- | --- | --- |"
        );
        double[] limits = [0.1, 0.5, 0.9, 0.99, 0.999, 0.9999, 1];
        var frames = scenes
            .SelectMany(scene => scene.Frames.Select(frame => (frame.Confidence, IsWrong: scene.SentAs(frame) is null)))
            .ToList();
        foreach (var (low, high) in limits.Zip(limits[1..]))
        {
            var bin = frames.FindAll(frame => frame.Confidence > low && frame.Confidence <= high);
            double expected = bin.Sum(frame => 1 - frame.Confidence);
            Console.WriteLine(
                $"| {low} to {high} | {bin.Count} | {expected:F1} | {bin.Count(frame => frame.IsWrong)} |"
            );
        }
    }

    private sealed record HeardScene(
        string Group,
        string Name,
        double Hours,
        List<SentTelegram> Sent,
        List<Frame> Frames
    )
    {
        /// <summary>
        /// The telegram that a frame reads rightly. Rasters that differ only in their length give the same commands.
        /// </summary>
        public SentTelegram? SentAs(Frame frame) =>
            Sent.Find(sent =>
                Math.Abs(sent.OffsetS - frame.OffsetS) < 0.5 && sent.Bits.TrimEnd('0') == frame.Bits.TrimEnd('0')
            );
    }
}
