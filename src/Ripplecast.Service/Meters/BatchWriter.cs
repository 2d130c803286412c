using Ripplecast.Service.Meters.Catalogue;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Weather;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters;

/// <summary>
/// Hands a batch to the meters' owners and to the weather. It retries until the store has accepted the batch.
/// </summary>
public sealed class BatchWriter(
    MeterCatalogue catalogue,
    IMeters meters,
    WeatherTopics weather,
    PeriodRequests periods,
    Health health,
    ServiceMetrics metrics,
    TimeProvider time
)
{
    private readonly PartHealth _readingStorage = health.For(Part.ReadingStorage);
    private readonly (PartHealth Work, PartHealth Storage) _weatherHealth = (
        health.For(Part.Weather),
        health.For(Part.WeatherStorage)
    );
    private readonly (PartHealth Work, PartHealth Storage) _periodHealth = (
        health.For(Part.Periods),
        health.For(Part.PeriodStorage)
    );

    private readonly (PartHealth Work, PartHealth Storage) _stateHealth = (
        health.For(Part.States),
        health.For(Part.StateStorage)
    );

    /// <summary>Hands over the states that a batch has gathered so far, and removes them from it.</summary>
    public async Task TakeStatesAsync(MessageBatch batch, CancellationToken stopping)
    {
        foreach (var (reader, message) in batch.States)
        {
            await KeepAsync(_stateHealth, () => reader.TakeAsync(message), stopping);
        }

        batch.States.Clear();
    }

    public async Task StoreAsync(MessageBatch batch, CancellationToken stopping)
    {
        using var timer = metrics.TimeStage("store");

        // An urgent batch may complete an hour, whose weather must be stored before the model learns it. Otherwise
        // weather and readings may share a commit.
        var storingWeather =
            batch.Weather.Count == 0
                ? Task.CompletedTask
                : KeepAsync(_weatherHealth, () => weather.TakeAsync(batch.Weather), stopping);
        if (batch.IsUrgent)
        {
            await storingWeather;
        }

        var deliveries = batch
            .Messages.GroupBy(one => one.Meter.Name)
            .Select(own => new Delivery(own.Last().Meter, [.. own.Select(one => one.Message)]));
        await Task.WhenAll(storingWeather, DeliverAsync([.. deliveries], stopping));
        foreach (var message in batch.Periods)
        {
            await KeepAsync(_periodHealth, () => periods.TakeAsync(message), stopping);
        }
    }

    /// <summary>Retries while the store is unavailable. Any other failure is shown, and the batch goes on.</summary>
    private Task<bool> KeepAsync(
        (PartHealth Work, PartHealth Storage) parts,
        Func<Task> work,
        CancellationToken stopping
    )
    {
        async Task<bool> AttemptAsync()
        {
            await work();
            return true;
        }

        return parts.Work.TryRunAsync(() => RetryPolicy.Storage.RunAsync(AttemptAsync, parts.Storage, time, stopping));
    }

    private Task<bool> DeliverAsync(List<Delivery> left, CancellationToken stopping)
    {
        async Task<bool> AttemptAsync()
        {
            var failures = await meters.DeliverAsync(left);

            // No node may know a meter that has been removed, and its readings must not hold up the others for ever.
            left = left.FindAll(delivery =>
                failures.ContainsKey(delivery.Meter.Name) && catalogue.Find(delivery.Meter.Name) is not null
            );
            return left.Count == 0 ? true : throw new StorageException(failures[left[0].Meter.Name]);
        }

        return RetryPolicy.Storage.RunAsync(AttemptAsync, _readingStorage, time, stopping);
    }
}
