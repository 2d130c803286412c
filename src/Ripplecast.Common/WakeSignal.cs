using System.Threading.Channels;

namespace Ripplecast;

/// <summary>Wakes one worker. Several calls of <see cref="Set"/> while the worker is busy wake it only once.</summary>
public sealed class WakeSignal
{
    private readonly Channel<bool> _signals = Channel.CreateBounded<bool>(
        new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropWrite }
    );

    public void Set() => _signals.Writer.TryWrite(true);

    /// <summary>Waits until the signal is set. Returns false if the wait is cancelled.</summary>
    public async Task<bool> WaitAsync(CancellationToken cancellation)
    {
        Task reading = _signals.Reader.ReadAsync(cancellation).AsTask();
        await reading.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return !cancellation.IsCancellationRequested;
    }

    /// <summary>Waits until the signal is set or the time is up. Returns false if the wait is cancelled.</summary>
    public async Task<bool> WaitAsync(TimeSpan longest, TimeProvider time, CancellationToken cancellation)
    {
        using var timer = time.CreateTimer(_ => Set(), state: null, longest, Timeout.InfiniteTimeSpan);
        return await WaitAsync(cancellation);
    }
}
