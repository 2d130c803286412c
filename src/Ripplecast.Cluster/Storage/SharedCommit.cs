using Ripplecast.Metering.Hours;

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
            group.ForEach(job =>
                job.Committed.SetResult(
                    job.Write.Readings.Select(one => one.Register)
                        .Distinct()
                        .Sum(register => added.GetValueOrDefault(register))
                )
            );
        }
        catch (Exception error) when (group.Count > 1 && Postgres.MayBeCausedByOneStatement(error))
        {
            await WriteAsync(group[..(group.Count / 2)]);
            await WriteAsync(group[(group.Count / 2)..]);
        }
        catch (Exception error)
        {
            group.ForEach(job => job.Committed.SetException(error));
        }
    }

    /// <summary>Returns the register of each reading that was new.</summary>
    private Task<List<long>> CommitAsync(List<MeterWrite> writes)
    {
        // One statement cannot write a row twice, so only the later of two values for an instant is inserted.
        var readings = writes
            .SelectMany(write => write.Readings)
            .Reverse()
            .DistinctBy(one => (one.Register, one.Reading.TimeMs))
            .ToList();
        var insert = new Statement(
            """
            INSERT INTO readings SELECT * FROM unnest($1, $2, $3)
            ON CONFLICT (register_id, time_ms) DO UPDATE SET value = excluded.value
            WHERE readings.value <> excluded.value
            RETURNING register_id
            """,
            readings.ConvertAll(one => one.Register),
            readings.ConvertAll(one => one.Reading.TimeMs),
            readings.ConvertAll(one => one.Reading.Value)
        );
        return _postgres.TransactAsync(
            [Lease.Hold(writes.Select(write => write.Lease)), .. writes.SelectMany(write => write.Statements), insert],
            row => row.GetFieldType(0) == typeof(long) ? row.GetInt64(0) : 0
        );
    }

    private sealed record Job(MeterWrite Write, TaskCompletionSource<int> Committed);
}
