using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Ripplecast.HomeAssistant.EnergyDashboard;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Hosting;
using Ripplecast.Service.Meters;
using Ripplecast.Service.Mqtt;
using Ripplecast.Service.PowerQuality;
using Ripplecast.Service.Receiving;
using Ripplecast.Service.Weather;
using Ripplecast.Storage;

namespace Ripplecast.Cli.Hosting;

/// <summary>The service without a cluster. It stores everything in SQLite, and one group holds every meter.</summary>
internal sealed class SingleProcess(MeterGroup meters, ForecastScheduler renewals) : IHostedService
{
    public static void AddTo(IServiceCollection services, ServiceSettings settings)
    {
        services
            .AddSingleton(_ => DataDirectoryLock.Take(settings.DataDirectory))
            .AddSingleton(provider =>
            {
                _ = provider.GetRequiredService<DataDirectoryLock>();
                return Database.Open(settings.DatabasePath, settings.MostDatabaseMb);
            });
        services.AddSingleton(provider => Stores.In(provider.GetRequiredService<Database>(), settings.DataDirectory));
        services
            .AddSingleton<MeterGroup>()
            .AddSingleton<IMeters>(provider => provider.GetRequiredService<MeterGroup>());
        services.Run<SingleProcess>().Run<MqttSubscriber>().Run<Inbox>().Run<ImportWorker>();
        services.Run<FrameLog>().Run<QualityLog>().Run<ReceiverHost>().Run<OpenMeteo>().Run<HomeAssistantSync>();
    }

    public Task StartAsync(CancellationToken cancellationToken)
    {
        renewals.PartRenewed += meters.Wake;
        return meters.HoldAsync(_ => true);
    }

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
}
