using System.Data.Common;
using Ripplecast.Storage;

namespace Ripplecast.Cluster.Storage;

/// <summary>
/// Sends a node's waiting queries in one round trip, which costs more than most single queries. A query that fails does
/// not affect the others.
/// </summary>
internal sealed class SharedReads : IDisposable
{
    /// <summary>Larger batches save little, and would delay a user's request.</summary>
    private const int LargestBatch = 32;

    /// <summary>
    /// One connection for every two cores keeps batches large. A limit of eight leaves room in the pool for writes.
    /// </summary>
    private static readonly int _connections = Math.Clamp(Environment.ProcessorCount / 2, 1, 8);

    private readonly Postgres _postgres;
    private readonly Batcher<Query> _queries;

    public SharedReads(Postgres postgres)
    {
        _postgres = postgres;
        _queries = new Batcher<Query>(_connections, LargestBatch, AnswerAsync);
    }

    public async Task<List<T>> QueryAsync<T>(Func<DbDataReader, T> read, string text, params object?[] values)
    {
        List<T> rows = [];
        var query = new Query(new Statement(text, values), async result =>
            rows = await Postgres.RowsAsync(result, read)
        );
        _queries.Add(query);
        await query.Answered.Task;
        return rows;
    }

    public void Dispose() => _queries.Dispose();

    private async Task AnswerAsync(List<Query> batch)
    {
        var open = new Queue<Query>(batch);
        async Task TakeResultAsync(DbDataReader result)
        {
            await open.Peek().ReadAsync(result);
            open.Dequeue().Answered.SetResult();
        }

        try
        {
            await _postgres.RunAsync(batch.Select(query => query.Statement), TakeResultAsync, isWrite: false);
        }
        catch (Exception error) when (open.Count > 1 && Postgres.MayBeCausedByOneStatement(error))
        {
            foreach (var query in open)
            {
                await AnswerAsync([query]);
            }
        }
        catch (Exception error)
        {
            foreach (var query in open)
            {
                query.Answered.SetException(error);
            }
        }
    }

    private sealed record Query(Statement Statement, Func<DbDataReader, Task> ReadAsync)
    {
        public TaskCompletionSource Answered { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);
    }
}
