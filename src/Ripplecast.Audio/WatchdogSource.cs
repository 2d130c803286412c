namespace Ripplecast.Audio;

/// <summary>
/// The watchdog of every live source: a read that brings no samples in time fails, so that the source can be reopened.
/// </summary>
internal sealed class WatchdogSource(AudioSource source, string name, TimeProvider time) : AudioSource
{
    /// <summary>
    /// The timeout is longer than any buffer. The first is longer still, because a command may have to log in
    /// somewhere.
    /// </summary>
    private static readonly TimeSpan _timeout = TimeSpan.FromSeconds(6),
        _firstTimeout = TimeSpan.FromSeconds(15);

    private bool _hasDelivered;

    public override PcmFormat Format => source.Format;

    public override int Read(Span<byte> buffer, CancellationToken cancellation)
    {
        var timeout = _hasDelivered ? _timeout : _firstTimeout;
        using var timer = new CancellationTokenSource(timeout, time);
        using var stalled = CancellationTokenSource.CreateLinkedTokenSource(cancellation, timer.Token);
        try
        {
            int count = source.Read(buffer, stalled.Token);
            _hasDelivered = true;
            Overruns = source.Overruns;
            return count;
        }
        catch (OperationCanceledException error) when (!cancellation.IsCancellationRequested)
        {
            throw new InputException(new SourceSilent(name, timeout.TotalSeconds), error);
        }
    }

    public override void Dispose() => source.Dispose();
}
