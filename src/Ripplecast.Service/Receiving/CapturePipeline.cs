using System.Buffers;
using System.Threading.Channels;
using Microsoft.Extensions.Logging;
using Ripplecast.Audio;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;

namespace Ripplecast.Service.Receiving;

/// <summary>
/// Reads one source and feeds its receivers. Capture has its own thread and never waits for the receivers. If they fall
/// behind, it counts an overrun and marks a gap.
/// </summary>
internal sealed class CapturePipeline(
    IReadOnlyList<LiveReceiver> receivers,
    FrameLog log,
    Database database,
    WallClock clock,
    Health health,
    ServiceMetrics metrics,
    ILogger logger)
{
    private const double BlockS = 0.1;
    private const int QueuedBlocks = 100;

    private Channel<Block>? _blocks;

    public int QueueDepth => _blocks?.Reader.Count ?? 0;

    private string Part => $"source of {string.Join(", ", receivers.Select(receiver => receiver.Name))}";

    /// <summary>Reads a file once; reopens anything else whenever it fails or stalls.</summary>
    public Task RunAsync(CancellationToken stopping) => health.RetryAsync(Part, () => RunOnceAsync(stopping), stopping);

    private async Task RunOnceAsync(CancellationToken stopping)
    {
        var settings = receivers[0].Settings.Source;
        settings = settings.Device is null
            ? settings
            : settings with
            {
                Channels = Math.Max(settings.Channels, receivers.Max(receiver => receiver.Settings.Channel)),
            };
        using var source = settings.Open();
        logger.SourceOpen(Part, source.Format.RateHz, source.Format.Channels);
        foreach (var receiver in receivers)
        {
            try
            {
                receiver.Begin(
                    source.Format, settings.File is { } path ? PlayedFile.Of(path, receiver.Name, database) : null);
                health.Recover($"receiver {receiver.Name}");
            }
            catch (InputException error)
            {
                health.Fail($"receiver {receiver.Name}", error.Message);
            }
        }

        using var failed = CancellationTokenSource.CreateLinkedTokenSource(stopping);
        var blocks = _blocks = Channel.CreateBounded<Block>(
            new BoundedChannelOptions(QueuedBlocks) { SingleReader = true, SingleWriter = true });
        var capture = Task.Factory.StartNew(
            () => Capture(source, settings.IsLive, blocks.Writer, failed.Token),
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default);
        try
        {
            await DecodeAsync(blocks.Reader, source.Format, settings.IsLive, stopping);
        }
        finally
        {
            await failed.CancelAsync();
            await capture.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        await capture;
    }

    private void Capture(AudioSource source, bool isLive, ChannelWriter<Block> blocks, CancellationToken stopping)
    {
        int size = (int)((isLive ? BlockS : 1) * source.Format.RateHz) * source.Format.BytesPerFrame, overruns = 0;
        var counters = receivers.Select(receiver => metrics.Overruns.WithLabels(receiver.Name)).ToArray();
        bool hasGap = false, hasEnded = false;
        try
        {
            while (!hasEnded)
            {
                // A serial port gives a few bytes at a time, so reads are gathered.
                byte[] bytes = ArrayPool<byte>.Shared.Rent(size);
                int length = 0;
                while (length < size && !hasEnded)
                {
                    int read = source.Read(bytes.AsSpan(length, size - length), stopping);
                    length += read;
                    hasEnded = read == 0;
                }

                bool isLost = source.Overruns != overruns;
                overruns = source.Overruns;
                var block = new Block(bytes, length, clock.SteadyMs, hasGap || isLost);
                if (!isLive)
                {
                    blocks.WaitToWriteAsync(stopping).AsTask().Wait(stopping);
                }

                hasGap = !blocks.TryWrite(block);
                if (isLost || (hasGap && !block.FollowsGap))
                {
                    Array.ForEach(counters, counter => counter.Inc());
                }

                if (hasGap)
                {
                    ArrayPool<byte>.Shared.Return(bytes);
                }
            }
        }
        finally
        {
            blocks.Complete();
        }
    }

    private async Task DecodeAsync(
        ChannelReader<Block> blocks, PcmFormat format, bool isLive, CancellationToken stopping)
    {
        var heard = new List<HeardFrame>();
        var captured = receivers.Select(receiver => metrics.CapturedSeconds.WithLabels(receiver.Name)).ToArray();
        bool isUp = false;
        await foreach (var block in blocks.ReadAllAsync(CancellationToken.None))
        {
            if (!isUp)
            {
                isUp = true;
                health.Recover(Part);
            }

            using (metrics.TimeStage("receive"))
            {
                for (int i = 0; i < receivers.Count; i++)
                {
                    receivers[i].Process(block.Bytes.AsSpan(0, block.Length), block.ArrivalMs, block.FollowsGap, heard);
                    captured[i].Inc((double)block.Length / format.BytesPerFrame / format.RateHz);
                }
            }

            ArrayPool<byte>.Shared.Return(block.Bytes);
            PassOn(heard);
            while (!isLive && log.IsBacklogged && await Clocks.TryDelayAsync(BlockS, stopping))
            {
            }
        }

        foreach (var receiver in receivers)
        {
            receiver.End(heard);
        }

        PassOn(heard);
    }

    private void PassOn(List<HeardFrame> heard)
    {
        heard.ForEach(log.Add);
        heard.Clear();
    }

    private readonly record struct Block(byte[] Bytes, int Length, long ArrivalMs, bool FollowsGap);
}
