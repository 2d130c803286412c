using System.Threading.Channels;

namespace Ripplecast.Storage;

/// <summary>
/// Runs all waiting writes in one transaction, so that they share one flush to the disk. A write that fails does not
/// affect the others.
/// </summary>
internal sealed class GroupCommit : IDisposable
{
    /// <summary>This limit keeps a relay's switch from waiting long behind a fleet's writes.</summary>
    private const int LargestGroup = 1000;

    /// <summary>The queue needs no bound, because every writer waits for its own write.</summary>
    private readonly Channel<Job> _jobs = Channel.CreateUnbounded<Job>(
        new UnboundedChannelOptions { SingleReader = true }
    );
    private readonly Action<Action<Sql>> _transact;
    private readonly Lazy<Task> _writing;

    public GroupCommit(Action<Action<Sql>> transact)
    {
        _transact = transact;
        _writing = new(() => Task.Factory.StartNew(WriteAll, TaskCreationOptions.LongRunning));
    }

    /// <summary>Queues a write. The work may run twice, so it must change only the database.</summary>
    public async Task<T> WriteAsync<T>(Func<Sql, T> work)
    {
        T result = default!;
        var job = new Job(
            sql => result = work(sql),
            new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously)
        );
        _ = _writing.Value;
        await _jobs.Writer.WriteAsync(job);
        await job.Committed.Task;
        return result;
    }

    public void Dispose()
    {
        _jobs.Writer.TryComplete();
        if (_writing.IsValueCreated)
        {
            _writing.Value.Wait();
        }
    }

    /// <summary>Runs on its own thread, because it mostly waits for the disk.</summary>
    private void WriteAll()
    {
        while (_jobs.Reader.WaitToReadAsync().AsTask().Result)
        {
            var group = new List<Job>();
            while (group.Count < LargestGroup && _jobs.Reader.TryRead(out var job))
            {
                group.Add(job);
            }

            Write(group);
        }
    }

    private void Write(List<Job> group)
    {
        try
        {
            _transact(sql =>
            {
                foreach (var job in group)
                {
                    job.Work(sql);
                }
            });
            foreach (var job in group)
            {
                job.Committed.SetResult();
            }
        }
        catch (Exception) when (group.Count > 1)
        {
            foreach (var job in group)
            {
                Write([job]);
            }
        }
        catch (Exception error)
        {
            group[0].Committed.SetException(error);
        }
    }

    private sealed record Job(Action<Sql> Work, TaskCompletionSource Committed);
}
