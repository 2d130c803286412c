namespace Ripplecast.Audio;

/// <summary>The watchdog of every live source: a read that brings no samples in time fails, so that the source can be reopened.</summary>
internal sealed class WatchedSource(AudioSource source, string name) : AudioSource
{
    /// <summary>
    /// The timeout is longer than any buffer. The first is longer still, because a command may have to log in
    /// somewhere.
    /// </summary>
    private static readonly TimeSpan _patience = TimeSpan.FromSeconds(6), _firstPatience = TimeSpan.FromSeconds(15);

    private bool _hasDelivered;

    public override PcmFormat Format => source.Format;

    public override int Read(Span<byte> buffer, CancellationToken cancellation)
    {
        var patience = _hasDelivered ? _patience : _firstPatience;
        using var stalled = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        stalled.CancelAfter(patience);
        try
        {
            int count = source.Read(buffer, stalled.Token);
            _hasDelivered = true;
            Overruns = source.Overruns;
            return count;
        }
        catch (OperationCanceledException error) when (!cancellation.IsCancellationRequested)
        {
            throw new InputException($"{name} delivered no samples for {patience.TotalSeconds} s", error);
        }
    }

    public override void Dispose() => source.Dispose();
}
