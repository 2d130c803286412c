using NodaTime;
using Ripplecast.Quality;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.PowerQuality;
using Ripplecast.Signals;

namespace Ripplecast.Service.Receiving;

/// <summary>How well an input uses its converter's range.</summary>
public enum InputRating
{
    TooQuiet,
    Good,
    Clipping,
}

/// <summary>A receiver as it is published.</summary>
/// <param name="Label">What pages call it; its name if it has no label.</param>
/// <param name="State">"listening", "no_mains", "no_input" or, for a file, "ended".</param>
/// <param name="MainsHz">The mains frequency.</param>
/// <param name="FrequencyHz">The last telegram's tone.</param>
/// <param name="LevelPercent">The last telegram's level.</param>
/// <param name="NoisePercent">The noise in 1 Hz around the first tone.</param>
/// <param name="SignallingV">The signalling voltage now, if the nominal voltage is set.</param>
/// <param name="InputPeak">As a share of full scale.</param>
/// <param name="Clipping">Whether the input reaches full scale.</param>
/// <param name="InputLevel">Null while no samples come.</param>
/// <param name="LastTelegram">When the last telegram began.</param>
/// <param name="Channels">The tones and protocols that it has acquired.</param>
/// <param name="MeasuresQuality">Whether it measures power quality.</param>
/// <param name="VoltageEvent">The dip, swell or interruption that is under way, if it measures power quality.</param>
public sealed record ReceiverStatus(
    string Name,
    string Label,
    string State,
    double? MainsHz,
    double? FrequencyHz,
    double? LevelPercent,
    double? NoisePercent,
    double? SignallingV,
    double? InputPeak,
    bool Clipping,
    InputRating? InputLevel,
    Instant? LastTelegram,
    IReadOnlyList<ChannelView> Channels,
    bool MeasuresQuality,
    OpenVoltageEvent? VoltageEvent
)
{
    /// <summary>
    /// The recent telegrams that others on its channel heard while it heard only mains; null without another receiver.
    /// </summary>
    public int? MissedTelegrams { get; init; }
}

/// <param name="ExtremePercent">The lowest or highest voltage so far.</param>
public sealed record OpenVoltageEvent(VoltageEventKind Kind, double ExtremePercent);

internal sealed record NoMains() : Notice("The input carries no mains. Check the adapter and its cable.");

internal sealed record NoSamples() : Notice("The source delivers no samples.");

/// <summary>Reports on the receivers to MQTT, the metrics and the alarms.</summary>
internal sealed class ReceiverReporter(
    ServiceSettings settings,
    LiveSettings live,
    LevelMonitor levels,
    ReceiverComparison comparison,
    QualityLog qualityLog,
    StateQueue publications,
    Alarms alarms,
    ServiceMetrics metrics
)
{
    private const int PublishEveryS = 10;

    /// <summary>A source needs a moment to open and to find the mains.</summary>
    private const int GraceS = 3;

    /// <summary>Buffers on the way may hold samples back for this long.</summary>
    private const double LongestPauseS = 2;

    private readonly Dictionary<string, (int Running, int WithoutMains)> _seconds = [];

    public ReceiverStatus StatusOf(LiveReceiver receiver)
    {
        static double? Round(double? value) => value is { } number ? Math.Round(number, 4) : null;
        var signal = receiver.HasEnded || receiver.SilentS < LongestPauseS ? receiver.Signal : null;
        var latest = levels.LatestTelegram(receiver.Name);
        var open = signal is null ? null : receiver.Quality?.OpenEvent;
        var tone = signal?.Tones is [var first, ..] && signal.MainsHz is not null ? first : (Telegrams.ToneStatus?)null;
        return new ReceiverStatus(
            receiver.Name,
            live.Entries.LabelOf(EntryKey.Receivers, receiver.Name),
            receiver.HasEnded ? "ended"
                : signal is null ? "no_input"
                : signal.MainsHz is null ? "no_mains"
                : "listening",
            Round(signal?.MainsHz),
            Round(latest?.FrequencyHz),
            Round(latest?.LevelPercent),
            Round(tone?.NoisePercent),
            Round(tone?.SignallingPercent / 100 * settings.NominalVoltageV),
            Round(signal?.InputPeak),
            signal?.IsClipping ?? false,
            signal is null ? null : Rate(signal),
            latest?.Time,
            [.. receiver.Channels.Known.Select(ChannelView.Of)],
            MeasuresQuality: receiver.Quality is not null,
            open is null ? null : new OpenVoltageEvent(open.Kind, Math.Round(open.ExtremePercent, 1))
        )
        {
            MissedTelegrams = comparison.MissedCountOf(receiver.Name),
        };
    }

    /// <summary>Starts the reports on a receiver that has just been started.</summary>
    public void Begin(LiveReceiver receiver)
    {
        _seconds[receiver.Name] = (0, 0);
        metrics.Telegrams.WithLabels(receiver.Name, "accepted").Inc(0);
        metrics.Overruns.WithLabels(receiver.Name).Inc(0);
        levels.Review(receiver.Name);
        if (receiver.Quality is not null)
        {
            qualityLog.Begin(receiver.Name);
        }
        else
        {
            qualityLog.End(receiver.Name);
        }
    }

    /// <summary>Call this once a second for each receiver.</summary>
    public void Report(LiveReceiver receiver)
    {
        var status = StatusOf(receiver);
        var (runningS, withoutMainsS) = _seconds[receiver.Name];
        withoutMainsS = status.State is "no_mains" or "no_input" ? withoutMainsS + 1 : 0;
        _seconds[receiver.Name] = (runningS + 1, withoutMainsS);

        bool isSilent = runningS >= GraceS && !receiver.HasEnded && receiver.SilentS > GraceS;
        Notice cause = status.State == "no_mains" ? new NoMains() : new NoSamples();
        alarms.Set(Alarms.MainsLost, receiver.Name, withoutMainsS > GraceS || isSilent ? cause : null);
        Measure(status);
        if (runningS % PublishEveryS == 0)
        {
            publications.Set(new Publication(Topics.Signal(receiver.Name), Json.Write(status)) { IsRetained = false });
        }
    }

    private static InputRating Rate(SignalStatus signal) =>
        signal switch
        {
            { IsClipping: true } => InputRating.Clipping,
            { InputPeak: < InputLevel.WeakAmplitude } => InputRating.TooQuiet,
            _ => InputRating.Good,
        };

    private void Measure(ReceiverStatus status)
    {
        metrics.SourceUp.WithLabels(status.Name).Set(status.State == "no_input" ? 0 : 1);
        metrics.MainsFrequency.WithLabels(status.Name).Set(status.MainsHz ?? 0);
        metrics.InputPeak.WithLabels(status.Name).Set(status.InputPeak ?? 0);
        metrics.NoiseFloor.WithLabels(status.Name).Set(status.NoisePercent / 100 ?? 0);
        metrics.Channels.WithLabels(status.Name).Set(status.Channels.Count);
        string[] LabelsOf(ChannelView channel) => [status.Name, channel.Protocol, $"{channel.FrequencyHz:F0}"];
        bool IsForgotten(string[] labels) =>
            labels[0] == status.Name && !status.Channels.Any(channel => LabelsOf(channel).SequenceEqual(labels));

        metrics.ChannelLevel.RemoveWhere(IsForgotten);

        foreach (var channel in status.Channels)
        {
            metrics.ChannelLevel.WithLabels(LabelsOf(channel)).Set(channel.LevelPercent / 100);
        }
    }
}
