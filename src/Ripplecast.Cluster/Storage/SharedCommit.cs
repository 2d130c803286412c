using Ripplecast.Metering.Hours;
using Ripplecast.Storage;

namespace Ripplecast.Cluster.Storage;

/// <summary>
/// One meter's part of a transaction. Its readings are separate, because one statement inserts those of all meters.
/// </summary>
internal sealed record MeterWrite(
    Lease? Lease,
    List<Statement> Statements,
    List<(long Register, Reading Reading)> Readings
);

/// <summary>
/// Runs a node's waiting writes in one round trip and one flush to the disk. A write that fails does not affect the
/// others.
/// </summary>
internal sealed class SharedCommit : IDisposable
{
    private const int LargestGroup = 1000;

    private readonly Postgres _postgres;
    private readonly Batcher<Job> _jobs;

    public SharedCommit(Postgres postgres)
    {
        _postgres = postgres;
        _jobs = new Batcher<Job>(workers: 1, LargestGroup, WriteAsync);
    }

    /// <summary>Returns how many of its readings were not there already.</summary>
    public Task<int> WriteAsync(MeterWrite write)
    {
        var job = new Job(write, new TaskCompletionSource<int>(TaskCreationOptions.RunContinuationsAsynchronously));
        _jobs.Add(job);
        return job.Committed.Task;
    }

    public void Dispose() => _jobs.Dispose();

    private async Task WriteAsync(List<Job> group)
    {
        try
        {
            var added = (await CommitAsync(group.ConvertAll(job => job.Write)))
                .CountBy(register => register)
                .ToDictionary();
            foreach (var job in group)
            {
                job.Committed.SetResult(
                    job.Write.Readings.Select(one => one.Register)
                        .Distinct()
                        .Sum(register => added.GetValueOrDefault(register))
                );
            }
        }
        catch (Exception error) when (group.Count > 1 && Postgres.MayBeCausedByOneStatement(error))
        {
            await WriteAsync(group[..(group.Count / 2)]);
            await WriteAsync(group[(group.Count / 2)..]);
        }
        catch (Exception error)
        {
            foreach (var job in group)
            {
                job.Committed.SetException(error);
            }
        }
    }

    /// <summary>Returns the register of each reading that was new.</summary>
    private Task<List<long>> CommitAsync(List<MeterWrite> writes)
    {
        var insert = MeterStatements.AddReadings([.. writes.SelectMany(write => write.Readings)]);
        return _postgres.TransactAsync(
            [Lease.Hold(writes.Select(write => write.Lease)), .. writes.SelectMany(write => write.Statements), insert],
            row => row.GetFieldType(0) == typeof(long) ? row.GetInt64(0) : 0
        );
    }

    private sealed record Job(MeterWrite Write, TaskCompletionSource<int> Committed);
}
