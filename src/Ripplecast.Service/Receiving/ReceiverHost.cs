using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using NodaTime;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.PowerQuality;
using Ripplecast.Storage;

namespace Ripplecast.Service.Receiving;

/// <summary>A receiver as it is published.</summary>
/// <param name="Name">The receiver.</param>
/// <param name="State">"listening", "no_mains", "no_input" or, for a file, "ended".</param>
/// <param name="MainsHz">The mains frequency.</param>
/// <param name="FrequencyHz">The last telegram's tone.</param>
/// <param name="LevelPercent">The last telegram's level.</param>
/// <param name="NoisePercent">The noise in 1 Hz around the first tone.</param>
/// <param name="SignallingV">The signalling voltage now, if the nominal voltage is set.</param>
/// <param name="InputPeak">As a share of full scale.</param>
/// <param name="Clipping">Whether the input reaches full scale.</param>
/// <param name="LastTelegram">When the last telegram began.</param>
/// <param name="Channels">The tones and protocols that it has acquired.</param>
/// <param name="MeasuresQuality">Whether it measures power quality.</param>
internal sealed record ReceiverStatus(
    string Name,
    string State,
    double? MainsHz,
    double? FrequencyHz,
    double? LevelPercent,
    double? NoisePercent,
    double? SignallingV,
    double? InputPeak,
    bool Clipping,
    Instant? LastTelegram,
    IReadOnlyList<ChannelView> Channels,
    bool MeasuresQuality);

/// <summary>Runs every source, and reports on the receivers and relays as time goes by.</summary>
internal sealed class ReceiverHost(
    ServiceSettings settings,
    Database database,
    FrameLog log,
    QualityLog qualityLog,
    LevelMonitor levels,
    RelayController relays,
    StateQueue publications,
    Alarms alarms,
    Health health,
    ServiceMetrics metrics,
    WallClock clock,
    ILogger logger) : BackgroundService
{
    private const int PublishEveryS = 10;

    /// <summary>A source needs a moment to open and to find the mains.</summary>
    private const int GraceS = 3;

    /// <summary>Buffers on the way may hold samples back for this long.</summary>
    private const double LongestPauseS = 2;

    private readonly long _startedMs = clock.SteadyMs;

    public IReadOnlyList<LiveReceiver> Receivers { get; } =
    [
        .. settings.Receivers.Select(receiver => new LiveReceiver(
            receiver,
            new ReceiverChannels(receiver, database, health),
            receiver.Quality is null
                ? null
                : new LiveQuality(receiver, settings.NominalVoltageV, new VoltageScale(receiver, database), qualityLog),
            settings.DataDirectory,
            clock,
            health)),
    ];

    public ReceiverStatus StatusOf(LiveReceiver receiver)
    {
        static double? Round(double? value) => value is { } number ? Math.Round(number, 4) : null;
        var signal = receiver.HasEnded || receiver.SilentS < LongestPauseS ? receiver.Signal : null;
        var latest = levels.LatestTelegram(receiver.Name);
        var tone = signal?.Tones is [var first, ..] && signal.MainsHz is not null ? first : (Telegrams.ToneStatus?)null;
        return new ReceiverStatus(
            receiver.Name,
            receiver.HasEnded ? "ended"
                : signal is null ? "no_input" : signal.MainsHz is null ? "no_mains" : "listening",
            Round(signal?.MainsHz),
            Round(latest?.FrequencyHz),
            Round(latest?.LevelPercent),
            Round(tone?.NoisePercent),
            Round(tone?.SignallingPercent / 100 * settings.NominalVoltageV),
            Round(signal?.InputPeak),
            signal?.IsClipping ?? false,
            latest?.Time,
            [.. receiver.Channels.Known.Select(ChannelView.Of)],
            MeasuresQuality: receiver.Quality is not null);
    }

    protected override Task ExecuteAsync(CancellationToken stoppingToken)
    {
        var pipelines = Receivers.GroupBy(receiver => receiver.Settings.Source.Name)
            .Select(group => new CapturePipeline([.. group], log, database, clock, health, metrics, logger))
            .ToList();
        metrics.WatchQueue("samples", () => pipelines.Sum(pipeline => pipeline.QueueDepth));
        return Task.WhenAll(
            [
                .. pipelines.Select(
                    pipeline => Task.Run(() => pipeline.RunAsync(stoppingToken), CancellationToken.None)),
                ReportAsync(stoppingToken),
            ]);
    }

    private async Task ReportAsync(CancellationToken stopping)
    {
        var secondsWithoutMains = new int[Receivers.Count];
        for (int second = 0; await Clocks.TryDelayAsync(1, stopping); second++)
        {
            foreach (var (i, receiver) in Receivers.Index())
            {
                var status = StatusOf(receiver);
                secondsWithoutMains[i] = status.State is "no_mains" or "no_input" ? secondsWithoutMains[i] + 1 : 0;
                bool isLost = secondsWithoutMains[i] > GraceS
                    || (second >= GraceS && !receiver.HasEnded && receiver.SilentS > GraceS);
                alarms.Set(Alarms.MainsLost, receiver.Name, !isLost ? null
                    : status.State == "no_mains"
                        ? "The input carries no mains. Check the adapter and its cable."
                        : "The source delivers no samples.");
                Measure(status);
                if (second % PublishEveryS == 0)
                {
                    publications.Set(
                        new Publication(
                            Topics.Signal(receiver.Name),
                            () => new(Json.Write(StatusOf(receiver))),
                            IsRetained: false));
                }
            }

            log.Add(relays.FollowReceivers(Receivers, _startedMs));
            if (second % PublishEveryS == 0)
            {
                relays.Review();
            }
        }
    }

    private void Measure(ReceiverStatus status)
    {
        metrics.SourceUp.WithLabels(status.Name).Set(status.State == "no_input" ? 0 : 1);
        metrics.MainsFrequency.WithLabels(status.Name).Set(status.MainsHz ?? 0);
        metrics.InputPeak.WithLabels(status.Name).Set(status.InputPeak ?? 0);
        metrics.NoiseFloor.WithLabels(status.Name).Set(status.NoisePercent / 100 ?? 0);
        metrics.Channels.WithLabels(status.Name).Set(status.Channels.Count);
        string[] LabelsOf(ChannelView channel) => [status.Name, channel.Protocol, $"{channel.FrequencyHz:F0}"];
        foreach (string[] labels in metrics.ChannelLevel.GetAllLabelValues()
            .Where(labels => labels[0] == status.Name)
            .ToList())
        {
            if (!status.Channels.Any(channel => LabelsOf(channel).SequenceEqual(labels)))
            {
                metrics.ChannelLevel.RemoveLabelled(labels);
            }
        }

        foreach (var channel in status.Channels)
        {
            metrics.ChannelLevel.WithLabels(LabelsOf(channel)).Set(channel.LevelPercent / 100);
        }
    }
}
