using NodaTime;
using Ripplecast.Cli.Options;
using Ripplecast.Cli.Output;
using Ripplecast.Forecasting.Calendars;
using Ripplecast.Service.Receiving;
using Ripplecast.Telegrams;
using Ripplecast.Telegrams.Commands;

namespace Ripplecast.Cli.Verbs;

internal sealed class DecodeVerb : Verb
{
    private const double MainsTimeoutS = 10;

    private readonly AudioFlags _audio;
    private readonly ProtocolFlags _protocols;
    private readonly Func<List<double>> _frequenciesHz;
    private readonly Func<double?> _minimumPercent;
    private readonly Func<string?> _country;
    private readonly Func<bool> _json;
    private int _telegrams;
    private int _rejected;

    public DecodeVerb()
        : base(
            "decode",
            "Prints the telegrams in a recording or a pipe.",
            "mains.wav --protocol decabit --frequency 316.67"
        )
    {
        _protocols = new ProtocolFlags(this, "The protocol. Left out, it is found from the signal.");
        _frequenciesHz = ListFlag(
            "--frequency",
            "The nominal tone, or several. Left out, it is found from the signal.",
            "HZ",
            text => ParseNumber(text, 1, 1e6)
        );
        _minimumPercent = NumberFlag(
            "--min-level",
            "Reject weaker frames, in percent of the mains. [default: 0.02]",
            "PERCENT",
            0,
            100
        );
        _country = ParsedFlag(
            "--country",
            "ISO 3166. Outside France, Pulsadis telegrams get no EJP labels.",
            "CODE",
            CheckedCountry
        );
        _json = Flag<bool>("--json", "Print a line of JSON a frame.");
        _audio = new AudioFlags(this);
    }

    protected override void Run()
    {
        var protocols = _protocols.CandidatesIn(_country());
        var options = new ReceiverOptions
        {
            Protocols = protocols,
            FrequenciesHz = _frequenciesHz(),
            Window = _audio.Window,
        };
        options = options with { MinimumLevelPercent = _minimumPercent() ?? options.MinimumLevelPercent };
        using var source = _audio.Open();
        var receiver = AudioFlags.Listen(() => new Receiver(source.Format.RateHz, options));
        var frames = new List<Frame>();
        int overruns = 0;
        bool hasWarned = false;
        source.Pump(
            _audio.Channel,
            samples =>
            {
                for (; overruns < source.Overruns; overruns++)
                {
                    receiver.MarkGap();
                }

                receiver.Process(samples, frames);
                Print(frames);
                if (!hasWarned && receiver.ElapsedS > MainsTimeoutS && !receiver.Mains.WasFound)
                {
                    hasWarned = true;
                    Warn($"no mains in the first {MainsTimeoutS} s");
                }

                return true;
            },
            CancellationToken.None
        );

        if (!receiver.Mains.WasFound)
        {
            throw _audio.NoMains(source, receiver.ElapsedS);
        }

        receiver.Finish(frames);
        Print(frames);
        if (!_json())
        {
            Console.Error.WriteLine(
                $"{Terminal.Count(_telegrams, "telegram")} and {Terminal.Count(_rejected, "rejected frame")} "
                    + $"in {receiver.ElapsedS:F0} s of {receiver.Mains.FrequencyHz:F1} Hz mains."
            );
        }
    }

    private static string? CheckedCountry(string code) => new SiteCalendar(DateTimeZone.Utc, code).Country;

    private void Print(List<Frame> frames)
    {
        foreach (var frame in frames)
        {
            (frame.IsTelegram ? ref _telegrams : ref _rejected)++;
            Console.WriteLine(_json() ? FrameJson.Write(frame) : Describe(frame));
        }

        frames.Clear();
    }

    private static string Describe(Frame frame)
    {
        var commands = Command.Read(frame.Protocol, frame.Bits);
        string meaning =
            frame.Rejection is { } rejection ? $"rejected: {rejection.Reason}"
            : commands.Count > 0 ? string.Join(", ", commands)
            : "slots "
                + string.Join(' ', Enumerable.Range(1, frame.Bits.Length).Where(slot => frame.Bits[slot - 1] == '1'));
        string doubt = frame is { IsTelegram: true, Confidence: < Frame.SureConfidence }
            ? $"  (only {Math.Floor(100 * frame.Confidence)}% sure)"
            : "";
        return $"{frame.OffsetS, 9:F2} s  {frame.Protocol.Name}  {frame.FrequencyHz:F2} Hz  {frame.LevelPercent:F2}%  "
            + $"{frame.SnrDb:F0} dB  "
            + $"{frame.Bits}  {meaning}{doubt}";
    }
}
