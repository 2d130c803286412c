using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters.Catalogue;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters.Importing;

/// <summary>Waits until queued imports are done. If no service runs, it does their work itself.</summary>
internal sealed class ImportClient(ImportQueue queue, LiveSettings live, TimeProvider time)
{
    private const double LookEveryS = 0.1;

    /// <summary>A service answers within seconds, unless it is learning years of hours or its disk is full.</summary>
    private static readonly TimeSpan _timeout = TimeSpan.FromMinutes(5);

    private bool _hasAssignedMeters;

    /// <summary>A failure is an outcome too, so that it does not block later imports.</summary>
    public static async Task<ImportOutcome> OutcomeOfAsync(Task<int> merging)
    {
        await ((Task)merging).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return new ImportOutcome(
            merging.IsCompletedSuccessfully ? merging.Result : 0,
            merging.Exception?.InnerException?.Message
        );
    }

    /// <summary>Changes a meter directly. This is allowed only for a meter that has no owner.</summary>
    public static async Task<int> MergeAsync(MeterStore store, PendingImport import)
    {
        var state = await store.OpenAsync(import.Meter);
        var (change, _, changedHours) = await Owner.ImportChange.OfAsync(store, import.Meter.Name, state, import);
        await store.SaveAsync(import.Meter.Name, change);
        return changedHours;
    }

    /// <returns>How many hours are new, changed or gone.</returns>
    /// <exception cref="InputException">The import has failed, or the service is too slow.</exception>
    public async Task<int> AwaitAsync(long id)
    {
        long started = time.GetTimestamp();
        while (time.GetElapsedTime(started) < _timeout)
        {
            bool hasWorked =
                await queue.NextAsync() is var (next, import)
                && await queue.TryWithoutServiceAsync(import.Meter.Name, async store =>
                    await queue.FinishAsync(next, await OutcomeOfAsync(MergeAloneAsync(store, import)))
                );
            if (await queue.CollectAsync(id) is var (changedHours, failure))
            {
                return failure is null ? changedHours : throw new InputException(new ImportFailed(failure));
            }

            await time.TryDelayAsync(hasWorked ? 0 : LookEveryS, CancellationToken.None);
        }

        throw new InputException(new ImportDelayed());
    }

    /// <summary>
    /// First does what the service would do at its start, so that the name belongs to the right meter.
    /// </summary>
    private async Task<int> MergeAloneAsync(MeterStore store, PendingImport import)
    {
        if (!_hasAssignedMeters)
        {
            await new MeterCatalogue(live, store).FollowSettingsAsync();
            _hasAssignedMeters = true;
        }

        return await MergeAsync(store, import);
    }
}
