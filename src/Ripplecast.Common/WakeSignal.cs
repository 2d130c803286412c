using System.Threading.Channels;

namespace Ripplecast;

/// <summary>Wakes one worker. Several calls of <see cref="Set"/> while the worker is busy wake it only once.</summary>
internal sealed class WakeSignal
{
    private readonly Channel<bool> _signals = Channel.CreateBounded<bool>(
        new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropWrite }
    );

    public void Set() => _signals.Writer.TryWrite(true);

    /// <summary>Waits until the signal is set or the time is up. Returns false if the wait is cancelled.</summary>
    public async Task<bool> WaitAsync(TimeSpan longest, CancellationToken cancellation)
    {
        using var timeout = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        timeout.CancelAfter(longest);
        await ((Task)_signals.Reader.ReadAsync(timeout.Token).AsTask()).ConfigureAwait(
            ConfigureAwaitOptions.SuppressThrowing
        );
        return !cancellation.IsCancellationRequested;
    }
}
