using Microsoft.Extensions.Hosting;
using Ripplecast.Service.Meters;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Mqtt;
using Ripplecast.Service.Receiving.Contacts;
using Ripplecast.Storage;

namespace Ripplecast.Service.Hosting;

/// <summary>Without a cluster, one group holds every meter.</summary>
internal sealed class SingleProcess(
    MeterGroup meters,
    ForecastScheduler renewals,
    Database database,
    ServiceMetrics metrics,
    MqttSubscriber subscriber,
    ContactMonitor contacts
) : IHostedService
{
    public Task StartAsync(CancellationToken cancellationToken)
    {
        metrics.WatchQueue("outbox", () => database.Read(sql => sql.OutboxLength()));
        renewals.PartRenewed += meters.Wake;
        subscriber.ListeningChanged += isListening => contacts.HearsBroker = isListening;
        return meters.HoldAsync(_ => true);
    }

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
}
