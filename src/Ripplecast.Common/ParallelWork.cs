namespace Ripplecast;

/// <summary>Spreads work that is bound by the CPU over all cores.</summary>
public static class ParallelWork
{
    /// <summary>Calls a function for each item, and keeps the order.</summary>
    /// <param name="report">Receives the share of the items that is done. Several threads may call it.</param>
    /// <exception cref="AggregateException">The function has failed for some items.</exception>
    public static TResult[] Map<TItem, TResult>(
        IReadOnlyList<TItem> items,
        Func<TItem, TResult> work,
        Action<double> report
    )
    {
        var results = new TResult[items.Count];
        int done = 0;
        var everyCore = new ParallelOptions { MaxDegreeOfParallelism = Environment.ProcessorCount };
        Parallel.For(0, items.Count, everyCore, i =>
        {
            results[i] = work(items[i]);
            report((double)Interlocked.Increment(ref done) / items.Count);
        });
        return results;
    }
}
