using System.Buffers;
using System.Threading.Channels;
using Microsoft.Extensions.Logging;
using Ripplecast.Audio;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;

namespace Ripplecast.Service.Receiving;

/// <summary>
/// Reads one source and feeds its receivers. Capture has its own thread and never waits for the receivers. If they fall
/// behind, it counts an overrun and marks a gap.
/// </summary>
internal sealed class CapturePipeline(
    IReadOnlyList<LiveReceiver> first,
    FrameLog log,
    Database database,
    WallClock clock,
    Health health,
    ServiceMetrics metrics,
    ILogger logger
) : IAsyncDisposable
{
    private const double BlockS = 0.1;
    private const int QueuedBlocks = 100;

    private readonly CancellationTokenSource _stop = new();
    private readonly SourceSettings _source = first[0].Settings.Source;

    /// <summary>A sound card is opened with as many channels as its receivers need.</summary>
    private readonly int _channels = Math.Max(
        first[0].Settings.Source.Channels,
        first.Max(receiver => receiver.Settings.Channel)
    );

    private volatile IReadOnlyList<LiveReceiver> _receivers = first;
    private Channel<Block>? _blocks;
    private Task _running = Task.CompletedTask;
    private volatile PartHealth _health = health.For(Part.Source, NamesOf(first));

    public int QueueDepth => _blocks?.Reader.Count ?? 0;

    /// <summary>Reads a file once; reopens anything else whenever it fails or stalls.</summary>
    public void Start() =>
        _running = Task.Run(() =>
            RetryPolicy.Connection.KeepTryingAsync(
                () => RunOnceAsync(_stop.Token),
                error => _health.Fail(error),
                clock.Time,
                _stop.Token
            )
        );

    /// <summary>
    /// True if the source can stay open for these receivers. A file is read again for a new receiver.
    /// </summary>
    public bool CanFeed(IReadOnlyList<ReceiverSettings> wanted)
    {
        if (wanted.Count == 0 || !wanted[0].Source.HasSameValues(_source))
        {
            return false;
        }

        return _source.IsLive
            ? _source.Device is null || wanted.Max(receiver => receiver.Channel) <= _channels
            : wanted.All(receiver => _receivers.Any(running => running.Follows(receiver)));
    }

    /// <summary>Feeds these receivers from the next block on. Those that stay are not interrupted.</summary>
    public void Feed(IReadOnlyList<LiveReceiver> receivers)
    {
        if (NamesOf(receivers) != NamesOf(_receivers))
        {
            _health.Forget();
            _health = health.For(Part.Source, NamesOf(receivers));
        }

        _receivers = receivers;
    }

    /// <summary>Closes the source, and returns once its last samples have been decoded.</summary>
    public async ValueTask DisposeAsync()
    {
        await _stop.CancelAsync();
        await _running;
        _stop.Dispose();
        _health.Forget();
    }

    private static string NamesOf(IEnumerable<LiveReceiver> receivers) =>
        string.Join(", ", receivers.Select(receiver => receiver.Name));

    private async Task RunOnceAsync(CancellationToken stopping)
    {
        var settings = _source.Device is null ? _source : _source with { Channels = _channels };
        using var source = settings.Open(clock.Time);
        logger.SourceOpen(Part.Source.KeyFor(NamesOf(_receivers)), source.Format.RateHz, source.Format.Channels);
        var receivers = _receivers;
        foreach (var receiver in receivers)
        {
            Begin(receiver, source.Format);
        }

        using var failed = CancellationTokenSource.CreateLinkedTokenSource(stopping);
        var blocks = _blocks = Channel.CreateBounded<Block>(
            new BoundedChannelOptions(QueuedBlocks) { SingleReader = true, SingleWriter = true }
        );
        var capture = Task.Factory.StartNew(
            () => Capture(source, settings.IsLive, blocks.Writer, failed.Token),
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default
        );
        try
        {
            await DecodeAsync(blocks.Reader, source.Format, receivers, stopping);
        }
        finally
        {
            await failed.CancelAsync();
            await capture.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        await capture;
        _health.Recover();
    }

    private void Begin(LiveReceiver receiver, PcmFormat format)
    {
        try
        {
            receiver.Begin(
                format,
                _source.File is { } path ? PlayedFile.Of(path, _source.Start, receiver.Name, database) : null
            );
            receiver.Health.Recover();
        }
        catch (InputException error)
        {
            receiver.Health.Fail(error);
        }
    }

    private void Capture(AudioSource source, bool isLive, ChannelWriter<Block> blocks, CancellationToken stopping)
    {
        int size = (int)((isLive ? BlockS : 1) * source.Format.RateHz) * source.Format.BytesPerFrame,
            overruns = 0;
        bool hasGap = false,
            hasEnded = false;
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
                    foreach (var receiver in _receivers)
                    {
                        metrics.Overruns.WithLabels(receiver.Name).Inc();
                    }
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
        ChannelReader<Block> blocks,
        PcmFormat format,
        IReadOnlyList<LiveReceiver> receivers,
        CancellationToken stopping
    )
    {
        var heard = new List<HeardFrame>();
        bool isUp = false;
        await foreach (var block in blocks.ReadAllAsync(CancellationToken.None))
        {
            if (!isUp)
            {
                isUp = true;
                _health.Recover();
            }

            if (_receivers is var wanted && !ReferenceEquals(wanted, receivers))
            {
                foreach (var leaving in receivers.Except(wanted))
                {
                    leaving.End(heard);
                }

                foreach (var joining in wanted.Except(receivers))
                {
                    Begin(joining, format);
                }

                receivers = wanted;
            }

            double seconds = (double)block.Length / format.BytesPerFrame / format.RateHz;
            using (metrics.TimeStage("receive"))
            {
                foreach (var receiver in receivers)
                {
                    receiver.Process(block.Bytes.AsSpan(0, block.Length), block.ArrivalMs, block.FollowsGap, heard);
                    metrics.CapturedSeconds.WithLabels(receiver.Name).Inc(seconds);
                }
            }

            ArrayPool<byte>.Shared.Return(block.Bytes);
            PassOn(heard);
            while (!_source.IsLive && log.IsBacklogged && !stopping.IsCancellationRequested)
            {
                await clock.Time.TryDelayAsync(BlockS, stopping);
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
        foreach (var frame in heard)
        {
            log.Add(frame);
        }

        heard.Clear();
    }

    private readonly record struct Block(byte[] Bytes, int Length, long ArrivalMs, bool FollowsGap);
}
