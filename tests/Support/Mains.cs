using Ripplecast.Audio;
using Ripplecast.Telegrams;

namespace Ripplecast.Tests.Support;

/// <summary>Simulated mains with telegrams, and a receiver to hear it.</summary>
internal static class Mains
{
    public const double FirstS = 6,
        PauseS = 4;

    public static Protocol Decabit => Get("decabit");

    public static Protocol Get(string name) => ProtocolCatalog.BuiltIn.Get(name);

    public static string RandomBits(Protocol protocol, int seed)
    {
        char[] bits =
        [
            .. Enumerable
                .Range(0, protocol.Slots)
                .Select(slot => slot < (protocol.Ones ?? protocol.Slots / 3) ? '1' : '0'),
        ];
        new Random(seed).Shuffle(bits);
        return new string(bits);
    }

    public static float[] With(Protocol protocol, SimulatedMains mains, params string[] telegrams)
    {
        var transmitter = new Transmitter(mains);
        foreach (var (i, bits) in telegrams.Index())
        {
            transmitter.Send(protocol, bits, FirstS + i * (protocol.DurationS + PauseS));
        }

        var samples = new float[(int)((Math.Max(FirstS, transmitter.BusyUntilS) + PauseS) * mains.SampleRateHz)];
        transmitter.Fill(samples);
        return samples;
    }

    public static ReceiverOptions Told(Protocol protocol, params double[] tonesHz) =>
        new() { Protocols = [protocol], FrequenciesHz = tonesHz };

    public static List<Frame> Hear(float[] samples, int rateHz, ReceiverOptions options)
    {
        var (receiver, frames) = (new Receiver(rateHz, options), new List<Frame>());
        receiver.Process(samples, frames);
        receiver.Finish(frames);
        return frames;
    }

    public static byte[] Raw(float[] samples)
    {
        using var bytes = new MemoryStream();
        WavWriter.Write(bytes, samples);
        return bytes.ToArray();
    }

    public static string SaveWav(string path, float[] samples, int rateHz)
    {
        using var file = File.Create(path);
        using var wav = WavWriter.Open(file, rateHz);
        WavWriter.Write(wav, samples);
        return path;
    }
}
