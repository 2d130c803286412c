using Ripplecast.Telegrams;
using Ripplecast.Telegrams.Bands;
using Ripplecast.Telegrams.Reception.Scoring;

namespace Ripplecast.ReceiverTrainer;

/// <summary>Some minutes of mains, the telegrams on it, and what a receiver is told about them.</summary>
internal sealed record Scene(string Name, float[] Samples, int RateHz, ReceiverOptions Options, List<SentTelegram> Sent)
{
    private static readonly IReadOnlyList<Protocol> _protocols = ProtocolCatalog.BuiltIn.All;
    private static readonly Protocol _decabit = ProtocolCatalog.BuiltIn.Get("decabit");

    /// <summary>Whether the input clips. The images of its telegrams are then no disturbances to learn from.</summary>
    public bool IsClipped { get; init; }

    /// <summary>Whether it is a recording to which nothing was added.</summary>
    public bool IsUntouched { get; init; }

    /// <summary>Whether its protocols are stand-ins for one named protocol.</summary>
    public bool HasStandIns { get; init; }

    public double Hours => Samples.Length / 3600.0 / RateHz;

    /// <summary>
    /// A recording as it is, heard unaided and on named tones. Real swells that fit Decabit are rare, so it is also
    /// heard with Decabit at other speeds. A swell of any length fits one of those.
    /// </summary>
    public static IEnumerable<Scene> Quiet(Recording recording, Random random)
    {
        double mainsHz = MainsWave.Of(recording.Samples.AsSpan(0, 10 * recording.RateHz), recording.RateHz).NominalHz;
        double topHz = 0.45 * recording.RateHz;
        double[] tonesHz =
        [
            .. Enumerable.Range(1, 3).Select(half => (2 * half + 1) * mainsHz).Where(hz => hz < topHz),
            .. Enumerable.Range(0, 2).Select(_ => random.Uniform(105, topHz)),
        ];
        Protocol[] standIns =
        [
            .. Enumerable.Range(-3, 7).Select(step => AtSpeed(_decabit, Math.Pow(1.16, step + random.NextDouble()))),
        ];
        Scene Heard(params IReadOnlyList<Protocol> protocols) =>
            new(recording.Name, recording.Samples, recording.RateHz, new() { Protocols = protocols }, [])
            {
                IsUntouched = true,
            };
        Scene OnTones(Scene scene) => scene with { Options = scene.Options with { FrequenciesHz = tonesHz } };
        var withStandIns = Heard(standIns) with { HasStandIns = true };
        return [Heard(_protocols), withStandIns, OnTones(withStandIns), OnTones(Heard(random.OneOf(_protocols)))];
    }

    /// <summary>A piece of a recording with telegrams of any kind on it, and nothing else added.</summary>
    public static Scene Injected(IReadOnlyList<Recording> recordings, int seed) =>
        Draw(recordings, seed, mayBeDisturbed: false);

    /// <summary>Real or simulated mains, with or without telegrams and simulated disturbances.</summary>
    public static Scene Mixed(IReadOnlyList<Recording> recordings, int seed) =>
        Draw(recordings, seed, mayBeDisturbed: true);

    /// <summary>
    /// A load that keeps Decabit's raster on clean mains. Everything but the other harmonics then speaks for a
    /// telegram, so these scenes teach the model that those alone decide.
    /// </summary>
    public static Scene LoadOnRaster(int seed)
    {
        const double lengthS = 150;
        var random = new Random(seed);
        var wave = MainsWave.Simulated(random, random.OneOf(2000, 4000), lengthS);
        double toneHz = DrawOddHarmonic(wave, random),
            size = random.LogUniform(0.006, 0.04);
        var disturbances = new Disturbances(random, wave);
        new Utility(random, wave, _decabit, toneHz, level: 0).Send(disturbances.Appliance(size));
        disturbances.AddNoise(size * random.LogUniform(0.001, 0.02));
        var options = new ReceiverOptions { Protocols = [_decabit], FrequenciesHz = [toneHz] };
        return new Scene($"scene {seed} with a load", WithHeadroom(wave), wave.RateHz, options, []);
    }

    public List<Frame> Hear(ReceptionModel model)
    {
        var (receiver, frames) = (new Receiver(RateHz, Options, model), new List<Frame>());
        receiver.Process(Samples, frames);
        receiver.Finish(frames);
        return frames;
    }

    private static Protocol AtSpeed(Protocol protocol, double slowing) =>
        protocol with
        {
            Name = $"{protocol.Name} x {slowing:F2}",
            StartS = slowing * protocol.StartS,
            PulseS = slowing * protocol.PulseS,
        };

    private static Scene Draw(IReadOnlyList<Recording> recordings, int seed, bool mayBeDisturbed)
    {
        var random = new Random(seed);
        var protocol = random.Chance(0.4) ? _decabit : random.OneOf(_protocols);
        double lengthS = Math.Min(470, 150 + 3 * protocol.DurationS);
        var recording = mayBeDisturbed && random.Chance(0.6) ? null : random.OneOf(recordings);
        var wave = recording is null
            ? MainsWave.Simulated(random, random.OneOf(1000, 1000, 2000, 4000), lengthS)
            : Piece(recording, lengthS, random);
        double toneHz = DrawTone(wave, random);
        double sentHz = toneHz * (1 + (random.Chance(0.15) ? random.Uniform(-0.02, 0.01) : 0));
        var disturbances = new Disturbances(random, wave);

        // Half of the levels are those of a healthy grid. The others reach down into the noise.
        double level = random.Chance(0.5) ? random.LogUniform(0.003, 0.04) : random.LogUniform(0.0004, 0.01);
        bool isSending = !mayBeDisturbed || random.Chance(0.6);
        var sent = isSending ? new Utility(random, wave, protocol, sentHz, level).Send() : [];
        bool isClipped = mayBeDisturbed && random.Chance(0.04);
        if (mayBeDisturbed)
        {
            Disturb(disturbances, wave, protocol, toneHz, isSending ? level : null, random);
        }

        if (mayBeDisturbed && random.Chance(0.15))
        {
            // Where telegrams follow each other closely, a false start would fall on the one before.
            var afterPause = sent.Skip(1)
                .Where((telegram, i) => telegram.OffsetS - sent[i].OffsetS > 2.5 * protocol.DurationS);
            foreach (var frame in afterPause)
            {
                disturbances.AddFalseStart(frame);
            }
        }

        if (mayBeDisturbed && random.Chance(0.2))
        {
            foreach (var telegram in sent.Where(_ => random.Chance(0.6)))
            {
                disturbances.AddRing(telegram);
            }
        }

        if (mayBeDisturbed && isSending && random.Chance(0.12))
        {
            double neighbourHz = toneHz - random.Uniform(28, 45),
                neighbourLevel = level * random.LogUniform(0.5, 4);
            sent.AddRange(new Utility(random, wave, _decabit, neighbourHz, neighbourLevel).Send());
        }

        if (recording is null || (mayBeDisturbed && random.Chance(0.3)))
        {
            double snr = random.Chance(0.45) ? random.LogUniform(8, 80) : random.LogUniform(80, 30_000);
            disturbances.AddNoise(level * Math.Sqrt(protocol.PulseS / snr / 2));
        }

        if (isClipped)
        {
            disturbances.Clip();
        }

        bool isUnaided = random.Chance(0.2);
        var options = new ReceiverOptions
        {
            Protocols = isUnaided || random.Chance(0.05) ? _protocols : [protocol],
            FrequenciesHz = isUnaided || random.Chance(0.1) ? [] : [toneHz],
        };
        string name = $"scene {seed} on {recording?.Name ?? "simulated mains"}";
        return new Scene(name, WithHeadroom(wave), wave.RateHz, options, sent) { IsClipped = isClipped };
    }

    private static float[] WithHeadroom(MainsWave wave) => Array.ConvertAll(wave.Samples, sample => sample / 2);

    private static double DrawOddHarmonic(MainsWave wave, Random random) =>
        wave.NominalHz * (3 + 2 * random.Next((int)((wave.TopHz / wave.NominalHz - 1) / 2)));

    private static MainsWave Piece(Recording recording, double lengthS, Random random)
    {
        int length = Math.Min(recording.Samples.Length, (int)(lengthS * recording.RateHz));
        return MainsWave.Of(
            recording.Samples.AsSpan(random.Next(recording.Samples.Length - length + 1), length),
            recording.RateHz
        );
    }

    /// <summary>
    /// Utilities send on the 15th and 21st harmonics. At the recordings' rates, lower ones stand in for those.
    /// </summary>
    private static double DrawTone(MainsWave wave, Random random)
    {
        double harmonicHz = DrawOddHarmonic(wave, random);
        return random.NextDouble() switch
        {
            < 0.15 => harmonicHz,
            < 0.22 => harmonicHz - random.Uniform(4, 12),
            < 0.32 => random.Uniform(105, wave.TopHz),
            _ => random.OneOf([.. Tones.UsualHz.ToArray().Where(hz => hz < wave.TopHz)]),
        };
    }

    /// <summary>
    /// Lasting disturbances on the tone itself come only where nothing is sent, since no receiver reads through them.
    /// </summary>
    private static void Disturb(
        Disturbances disturbances,
        MainsWave wave,
        Protocol protocol,
        double toneHz,
        double? level,
        Random random
    )
    {
        double Beside(double nearestHz) =>
            Math.Min(toneHz + random.OneOf(-1, 1) * random.Uniform(nearestHz, 40), wave.TopHz + 15);
        double Elsewhere(double hz) => Math.Abs(hz - toneHz) < 10 ? toneHz - 20 : hz;

        // No load keeps a raster, but only such a load teaches the model what the other harmonics are worth.
        void AddLoadOnRaster() =>
            new Utility(random, wave, protocol, toneHz, level: 0).Send(
                disturbances.Appliance(random.LogUniform(0.004, 0.03))
            );
        (double Probability, Action Add)[] kinds = level is { } sentLevel
            ?
            [
                (0.45, disturbances.AddTransients),
                (0.15, disturbances.AddDips),
                (0.2, disturbances.AddAppliances),
                (0.12, () =>
                    disturbances.AddDrive(
                        Elsewhere(Beside(10)),
                        sentLevel * random.LogUniform(0.2, 1.5),
                        wanderHz: 0.05
                    )
                ),
            ]
            :
            [
                (0.3, disturbances.AddTransients),
                (0.15, disturbances.AddDips),
                (0.35, disturbances.AddAppliances),
                (0.35, () => disturbances.AddSwells(toneHz)),
                (0.2, () => disturbances.AddNarrowNoise(toneHz)),
                (0.1, () => disturbances.AddDrive(toneHz, random.LogUniform(0.001, 0.01), random.LogUniform(1, 10))),
                (IsOnHarmonic(toneHz, wave) ? 0.4 : 0.05, AddLoadOnRaster),
                (0.1, () =>
                    new Utility(random, wave, UnknownRaster(random), toneHz, random.LogUniform(0.002, 0.03)).Send()
                ),
            ];
        foreach (var (probability, add) in kinds)
        {
            if (random.Chance(probability))
            {
                add();
            }
        }
    }

    private static bool IsOnHarmonic(double toneHz, MainsWave wave) => toneHz % wave.NominalHz == 0;

    private static Protocol UnknownRaster(Random random) =>
        new(
            "unknown",
            StartS: random.LogUniform(0.4, 3),
            StartGapS: random.LogUniform(0.2, 3),
            PulseS: random.LogUniform(0.1, 1.5),
            GapS: random.LogUniform(0.15, 1.5),
            Slots: random.Next(8, 60)
        );
}
