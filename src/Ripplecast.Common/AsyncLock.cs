using System.Threading.Channels;

namespace Ripplecast;

/// <summary>A lock that may be held across an await. It has nothing to dispose of, unlike a semaphore.</summary>
public sealed class AsyncLock
{
    private readonly Channel<bool> _holder = Channel.CreateBounded<bool>(1);

    /// <summary>Waits for the lock. Disposing of the result releases it.</summary>
    public async ValueTask<Scope> EnterAsync()
    {
        await _holder.Writer.WriteAsync(true);
        return new Scope(_holder.Reader);
    }

    public readonly struct Scope(ChannelReader<bool> holder) : IDisposable
    {
        public void Dispose() => holder.TryRead(out _);
    }
}
