using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;

namespace Ripplecast.Service.Mqtt;

/// <summary>
/// Sends the stored events in their order. An event that the broker refuses is skipped, so that later ones still go.
/// </summary>
public sealed class OutboxSender(SiteStore store, Health health)
{
    private const int EventsAtOnce = 100;

    private readonly PartHealth _deletionHealth = health.For(Part.OutboxStorage);

    /// <summary>
    /// The last sent id is also kept in memory, because a full disk may prevent the deletion of sent events.
    /// </summary>
    private long _sentUpToId;

    /// <summary>Ends once the events that were sent last have been deleted, or that has failed.</summary>
    public Task Deleting { get; private set; } = Task.CompletedTask;

    /// <summary>
    /// Returns whether there was any event. It does not wait for the deletion, so a slow disk delays no relay.
    /// </summary>
    public async Task<bool> SendSomeAsync(Func<OutboxMessage, Task> send)
    {
        var events = await store.OutboxAsync(_sentUpToId, EventsAtOnce);
        foreach (var message in events)
        {
            await send(message);
            _sentUpToId = message.Id;
        }

        if (events is [.., var last])
        {
            Deleting = _deletionHealth.TryRunAsync(() => store.RemoveFromOutboxAsync(last.Id));
        }

        return events.Count > 0;
    }
}
