using Ripplecast.Cli.Options;
using Ripplecast.Cli.Output;
using Ripplecast.Telegrams;
using Ripplecast.Telegrams.Scanning;

namespace Ripplecast.Cli.Verbs;

internal sealed class ScanVerb : Verb
{
    private const double LeastShownPercent = 0.1;

    private readonly AudioFlags _audio;
    private readonly ProtocolFlags _protocols;
    private readonly Func<double?> _seconds;
    private readonly Func<string?> _plot;
    private readonly Func<bool> _json;

    public ScanVerb()
        : base("scan", "Describes an unknown signal, and prints a configuration for it.", "mains.wav --plot scan.png")
    {
        _seconds = NumberFlag("--seconds", "How much to scan at most. [default: 3600]", "S", 1, 21_600);
        _plot = Flag<string?>("--plot", "Save a spectrogram and the tone's envelope as a PNG.", valueName: "FILE");
        _json = Flag<bool>("--json", "Print JSON.");
        _protocols = new ProtocolFlags(this, "Try only this protocol.");
        _audio = new AudioFlags(this);
    }

    protected override void Run()
    {
        using var source = _audio.Open();
        var options = new ReceiverOptions { Protocols = _protocols.Candidates, Window = _audio.Window };
        var scanner = AudioFlags.Listen(() => new Scanner(source.Format.RateHz, options, _seconds() ?? 3600));
        source.Pump(_audio.Channel, scanner.Process, CancellationToken.None);
        var report = scanner.Finish();
        if (report.MainsHz == 0)
        {
            throw _audio.NoMains(source, report.DurationS);
        }

        if (scanner.IsFull && _seconds() is null)
        {
            Warn($"only the first {report.DurationS:F0} s were scanned; --seconds takes more");
        }

        foreach (var warning in report.Warnings)
        {
            Warn(warning);
        }

        if (_plot() is { } path)
        {
            ScanPlot.Save(report, path);
        }

        Console.WriteLine(_json() ? ToJson(report) : string.Join('\n', Describe(report)));
    }

    private static string ToJson(ScanReport report) =>
        Json.Write(
            new
            {
                report.DurationS,
                report.MainsHz,
                report.MainsAmplitude,
                report.HarmonicsPercent,
                report.Warnings,
                Tones = report.Tones.Select(tone => new
                {
                    tone.FrequencyHz,
                    tone.LevelPercent,
                    tone.PulseCount,
                    Timing = tone.Timing is { } timing
                        ? new
                        {
                            timing.StartS,
                            timing.StartGapS,
                            timing.PulseS,
                            timing.GapS,
                            timing.Slots,
                        }
                        : null,
                    Protocols = tone.Ranking.Select(protocol => protocol.Name),
                    Telegrams = tone.Telegrams.Select(frame => new { frame.OffsetS, frame.Bits }),
                }),
            }
        );

    private static IEnumerable<string> Describe(ScanReport report)
    {
        yield return $"Mains      {report.MainsHz:F3} Hz at {100 * report.MainsAmplitude:F0}% of full scale, "
            + $"over {report.DurationS:F0} s";
        var harmonics = report
            .HarmonicsPercent.Where(harmonic => harmonic.Value >= LeastShownPercent)
            .Select(h => $"H{h.Key} {h.Value:F2}%");
        yield return $"Harmonics  {string.Join(", ", harmonics.DefaultIfEmpty($"none above {LeastShownPercent}%"))}";
        foreach (var tone in report.Tones)
        {
            yield return $"\nTone       {tone.FrequencyHz:F2} Hz at {tone.LevelPercent:F2}% of the mains: "
                + $"{Terminal.Count(tone.PulseCount, "pulse")}, {Terminal.Count(tone.Telegrams.Count, "telegram")}";
            yield return "Timing     " + (tone.Timing is { } timing ? Timing(timing) : "too weak to measure");
            yield return "Protocols  "
                + string.Join(
                    ", ",
                    tone.Ranking.Select(protocol => protocol.Name).DefaultIfEmpty("none that is known fits")
                );
        }

        yield return report.Tones.Count > 0
            ? Configuration(report.Tones[0])
            : "\nNo keyed tone was found. Telegrams may be hours apart: record longer, best across a change of tariff.";
    }

    private static string Configuration(KeyedTone tone)
    {
        bool isKnown = tone.Ranking.Count > 0;
        string ownProtocol = isKnown
            ? ""
            : $$"""
                # Save the next line, without its '#', as my-protocols.yaml. Raise 'slots' if telegrams run longer than those seen.
                # measured: { {{Timing(tone.Timing!)}} }
                protocol_files: [my-protocols.yaml]

                """;
        return $$"""

            {{ownProtocol}}receivers:
              - name: mains
                source: { device: default }   # see 'ripplecast devices'
                protocol: {{(isKnown ? tone.Ranking[0].Name : "measured")}}
                frequency_hz: {{tone.FrequencyHz:F2}}
            """;
    }

    private static string Timing(Protocol timing) =>
        $"start_ms: {1000 * timing.StartS:F0}, start_gap_ms: {1000 * timing.StartGapS:F0}, "
        + $"pulse_ms: {1000 * timing.PulseS:F0}, gap_ms: {1000 * timing.GapS:F0}, slots: {timing.Slots}";
}
