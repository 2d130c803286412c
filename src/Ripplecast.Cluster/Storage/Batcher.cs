using System.Threading.Channels;
using Ripplecast.Storage;

namespace Ripplecast.Cluster.Storage;

/// <summary>
/// Hands all waiting jobs to a worker as one batch. A job never waits for others while a worker is free.
/// </summary>
internal sealed class Batcher<TJob> : IDisposable
{
    /// <summary>The queue needs no bound, because every caller waits for its own job.</summary>
    private readonly Channel<TJob> _jobs = Channel.CreateUnbounded<TJob>();

    /// <param name="workers">How many batches may be under way at once.</param>
    /// <param name="largestBatch">The largest number of jobs in a batch.</param>
    /// <param name="work">Runs a batch and gives each job its outcome. It must not throw.</param>
    public Batcher(int workers, int largestBatch, Func<List<TJob>, Task> work)
    {
        for (int worker = 0; worker < workers; worker++)
        {
            _ = Task.Run(() => WorkAsync(largestBatch, work));
        }
    }

    public void Add(TJob job)
    {
        if (!_jobs.Writer.TryWrite(job))
        {
            throw new StorageException("the service is stopping");
        }
    }

    public void Dispose() => _jobs.Writer.TryComplete();

    private async Task WorkAsync(int largestBatch, Func<List<TJob>, Task> work)
    {
        await foreach (var first in _jobs.Reader.ReadAllAsync())
        {
            List<TJob> batch = [first];
            while (batch.Count < largestBatch && _jobs.Reader.TryRead(out var job))
            {
                batch.Add(job);
            }

            await work(batch);
        }
    }
}
