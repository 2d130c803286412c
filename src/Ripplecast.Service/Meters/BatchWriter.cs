using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Weather;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters;

/// <summary>
/// Hands a batch to the meters' owners and to the weather. It retries until the store has accepted the batch.
/// </summary>
internal sealed class BatchWriter(
    LiveSettings live,
    IMeters meters,
    WeatherTopics weather,
    PeriodRequests periods,
    Health health,
    ServiceMetrics metrics
)
{
    public async Task StoreAsync(MessageBatch batch, CancellationToken stopping)
    {
        using var timer = metrics.TimeStage("store");
        Task KeepAsync(string part, Func<Task> work) => health.TryRunAsync(part, () => health.StoreAsync(
                    part,
                    async () =>
                    {
                        await work();
                        return true;
                    },
                    stopping
                ));

        // An urgent batch may complete an hour, whose weather must be stored before the model learns it. Otherwise
        // weather and readings may share a commit.
        var storingWeather =
            batch.Weather.Count == 0
                ? Task.CompletedTask
                : KeepAsync("weather", () => weather.TakeAsync(batch.Weather));
        if (batch.IsUrgent)
        {
            await storingWeather;
        }

        var deliveries = batch.Messages.GroupBy(one => (one.Message.Meter, one.Entry), one => one.Message);
        await Task.WhenAll(
            storingWeather,
            DeliverAsync([.. deliveries.Select(own => new Delivery(own.Key.Meter, own.Key.Entry, [.. own]))], stopping)
        );
        foreach (var message in batch.Periods)
        {
            await KeepAsync("periods", () => periods.TakeAsync(message));
        }
    }

    private Task<bool> DeliverAsync(List<Delivery> left, CancellationToken stopping) =>
        health.StoreAsync(
            "readings",
            async () =>
            {
                var failures = await meters.DeliverAsync(left);

                // No node may know an entry that has been removed, and its readings must not hold up the others for ever.
                left = left.FindAll(delivery =>
                    failures.ContainsKey(delivery.Meter)
                    && live.Entries.Has(new EntryKey(EntryKey.Meters, delivery.Entry))
                );
                return left.Count == 0 ? true : throw new StorageException(failures[left[0].Meter]);
            },
            stopping
        );
}
