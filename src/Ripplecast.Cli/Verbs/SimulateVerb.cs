using Ripplecast.Audio;
using Ripplecast.Cli.Options;
using Ripplecast.Telegrams;
using Ripplecast.Telegrams.Commands;

namespace Ripplecast.Cli.Verbs;

internal sealed class SimulateVerb : Verb
{
    private readonly ProtocolFlags _protocols;
    private readonly Func<List<string>> _telegrams;
    private readonly Func<string?> _out;
    private readonly Func<bool> _isRaw;
    private readonly Func<double?> _toneHz;
    private readonly Func<double?> _levelPercent;
    private readonly Func<double?> _mainsHz;
    private readonly Func<double?> _noisePercent;
    private readonly Func<double?> _transientsPerS;
    private readonly Func<double?> _pauseS;
    private readonly Func<double?> _durationS;
    private readonly Func<int?> _rateHz,
        _seed;

    public SimulateVerb()
        : base(
            "simulate",
            "Writes mains voltage with telegrams on it.",
            "--protocol decabit --telegram 17:on,17:off --out mains.wav"
        )
    {
        _protocols = new ProtocolFlags(this, "The protocol. [default: decabit]");
        _telegrams = ListFlag(
            "--telegram",
            "Bits (0110…), slots (5+15), or a command (17:on, A1B8DP5:off). [default: one at random]",
            "WHAT",
            text => text
        );
        _out = Flag<string?>("--out", "The file to write. [default: standard output]", valueName: "FILE");
        _isRaw = Flag<bool>("--raw", "Write bare 16-bit samples, with no WAV header.");
        _toneHz = NumberFlag(
            "--frequency",
            "The tone. [default: 216.67]",
            "HZ",
            ReceiverOptions.LowestToneHz,
            ReceiverOptions.HighestToneHz
        );
        _levelPercent = NumberFlag("--level", "The tone, in percent of the mains. [default: 1.5]", "PERCENT", 0, 20);
        _mainsHz = NumberFlag("--mains", "The mains frequency. [default: 50]", "HZ", 45, 65);
        _noisePercent = NumberFlag(
            "--noise",
            "Noise in 1 Hz, in percent of the mains. [default: 0.01]",
            "PERCENT",
            0,
            10
        );
        _transientsPerS = NumberFlag("--transients", "Switching transients a second. [default: 0]", "N", 0, 100);
        _pauseS = NumberFlag("--pause", "Seconds of quiet around each telegram. [default: 5]", "S", 0, 86_400);
        _durationS = NumberFlag(
            "--duration",
            "Go on with bare mains until so many seconds are written.",
            "S",
            0,
            864_000
        );
        _rateHz = IntegerFlag(
            "--rate",
            "Samples a second. [default: 8000]",
            Receiver.LowestRateHz,
            Receiver.HighestRateHz
        );
        _seed = IntegerFlag("--seed", "For noise and random telegrams. [default: 1]", 0, int.MaxValue);
    }

    protected override void Run()
    {
        var mains = ReadMains();
        var protocol = _protocols.Chosen ?? _protocols.Catalog.Get("decabit");
        var transmitter = new Transmitter(mains);
        double pauseS = _pauseS() ?? 5;
        List<string> telegrams = _telegrams() is [_, ..] given
            ? given.ConvertAll(text => Parse("--telegram", text, text => BitsOf(protocol, text)))
            : [RandomBits(protocol, mains.Seed)];
        foreach (string bits in telegrams)
        {
            Console.Error.WriteLine($"{transmitter.BusyUntilS + pauseS, 9:F2} s  {protocol.Name}  {bits}");
            transmitter.Send(protocol, bits, transmitter.BusyUntilS + pauseS);
        }

        if (_out() is null or "-" && !Console.IsOutputRedirected)
        {
            throw new UsageException("Samples would go to the terminal; give --out or a pipe.");
        }

        using var file = _out() is null or "-" ? Console.OpenStandardOutput() : File.Create(_out()!);
        using var output = _isRaw() ? file : WavWriter.Open(file, mains.SampleRateHz);
        var block = new float[mains.SampleRateHz];
        for (int second = 0; second < Math.Max(transmitter.BusyUntilS + pauseS, _durationS() ?? 0); second++)
        {
            transmitter.Fill(block);
            WavWriter.Write(output, block);
        }
    }

    private SimulatedMains ReadMains()
    {
        var usual = new SimulatedMains();
        var mains = new SimulatedMains
        {
            SampleRateHz = _rateHz() ?? usual.SampleRateHz,
            MainsHz = _mainsHz() ?? usual.MainsHz,
            ToneHz = _toneHz() ?? usual.ToneHz,
            LevelPercent = _levelPercent() ?? usual.LevelPercent,
            NoisePercent = _noisePercent() ?? usual.NoisePercent,
            TransientsPerS = _transientsPerS() ?? usual.TransientsPerS,
            Seed = _seed() ?? usual.Seed,
        };
        return mains.ToneHz < mains.SampleRateHz / 2.0
            ? mains
            : throw new UsageException(
                $"A tone of {mains.ToneHz} Hz is above half the sample rate of {mains.SampleRateHz} Hz."
            );
    }

    private static string BitsOf(Protocol protocol, string text)
    {
        if (text.Length == protocol.Slots && !text.AsSpan().ContainsAnyExcept('0', '1'))
        {
            return text;
        }

        if (
            text.Split(':') is [var name, ("on" or "off") and var state]
            && protocol.Coding is Coding.Decabit or Coding.Hdo
        )
        {
            var rule =
                protocol.Coding == Coding.Hdo
                    ? RelayRule.ForHdo(name)
                    : RelayRule.ForDecabit(ParseInteger(name, 0, Decabit.LastCommand));
            return WithSlots(protocol, [.. rule.Preselection, .. state == "on" ? rule.OnSlots : rule.OffSlots]);
        }

        return text.Split('+').All(slot => slot.Length is > 0 and <= 3 && slot[0] != '0' && slot.All(char.IsAsciiDigit))
            ? WithSlots(protocol, [.. text.Split('+').Select(slot => ParseInteger(slot, 1, protocol.Slots))])
            : throw new FormatException(
                $"'{text}' is neither {protocol.Slots} bits, nor slots such as 1+5, nor a {protocol.Name} command"
            );
    }

    private static string RandomBits(Protocol protocol, int seed)
    {
        int[] slots = [.. Enumerable.Range(1, protocol.Slots)];
        new Random(seed).Shuffle(slots);
        return WithSlots(protocol, slots[..(protocol.Ones ?? (protocol.Slots + 2) / 3)]);
    }

    private static string WithSlots(Protocol protocol, int[] slots) =>
        string.Concat(Enumerable.Range(1, protocol.Slots).Select(slot => slots.Contains(slot) ? '1' : '0'));
}
