using Ripplecast.Audio;
using Ripplecast.Telegrams;
using Ripplecast.Telegrams.Commands;
using Ripplecast.Telegrams.Scanning;

namespace Ripplecast.Web.Analysis;

/// <param name="Commands">The commands in English.</param>
/// <param name="Orders">The same commands as data.</param>
internal sealed record HeardTelegram(
    double OffsetS,
    string Protocol,
    string Bits,
    double FrequencyHz,
    double LevelPercent,
    IEnumerable<string> Commands,
    IEnumerable<Order> Orders
)
{
    public static HeardTelegram Of(Frame frame)
    {
        var commands = Command.Read(frame.Protocol, frame.Bits);
        return new HeardTelegram(
            frame.OffsetS,
            frame.Protocol.Name,
            frame.Bits,
            frame.FrequencyHz,
            frame.LevelPercent,
            commands.Select(command => command.ToString()),
            commands.Select(command => new Order(command.Name, command.IsOn))
        );
    }
}

/// <summary>The tones and telegrams in an uploaded recording.</summary>
internal sealed record RecordingAnalysis(IReadOnlyList<Notice> Notices, IReadOnlyList<HeardTelegram> Telegrams)
{
    private const double MostRecordingS = 3600;

    public IEnumerable<string> Notes => Notices.Select(notice => notice.Text);

    public static RecordingAnalysis Of(Stream wav, CancellationToken cancellation)
    {
        var report = Scan(wav, cancellation);
        if (report.MainsHz == 0)
        {
            throw new InputException(new NoMainsInRecording());
        }

        List<Notice> notices =
        [
            new MainsRecorded(report.DurationS, report.MainsHz),
            .. report.Faults.Zip(report.Warnings, (fault, warning) => new RecordingFault(fault, warning)),
            .. report.Tones.Select(tone => new KeyedToneFound(tone.FrequencyHz, tone.LevelPercent, tone.PulseCount)),
        ];
        var frames = report.Tones.SelectMany(tone => tone.Telegrams).OrderBy(frame => frame.OffsetS);
        return new RecordingAnalysis(notices, [.. frames.Select(HeardTelegram.Of)]);
    }

    private static ScanReport Scan(Stream wav, CancellationToken cancellation)
    {
        var (format, lengthBytes) = WavHeader.Read(wav, "the file");
        if (format.RateHz is < Receiver.LowestRateHz or > Receiver.HighestRateHz)
        {
            throw new InputException(new RateUnsupported(format.RateHz, Receiver.LowestRateHz, Receiver.HighestRateHz));
        }

        double durationS = 1.0 + wav.Length / format.BytesPerFrame / format.RateHz;
        var scanner = new Scanner(format.RateHz, new ReceiverOptions(), Math.Min(MostRecordingS, durationS));
        using var source = new StreamSource(wav, format, lengthBytes);
        source.Pump(1, scanner.Process, cancellation);
        return scanner.Finish();
    }
}
