using Microsoft.Extensions.Hosting;
using Ripplecast.Service.Meters;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;

namespace Ripplecast.Service.Hosting;

/// <summary>Without a cluster, one group holds every meter.</summary>
internal sealed class SingleProcess(
    MeterGroup meters,
    ForecastScheduler renewals,
    Database database,
    ServiceMetrics metrics
) : IHostedService
{
    public Task StartAsync(CancellationToken cancellationToken)
    {
        metrics.WatchQueue("outbox", () => database.Read(sql => sql.OutboxLength()));
        renewals.PartRenewed += meters.Wake;
        return meters.HoldAsync(_ => true);
    }

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
}
