using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Hosting;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.EnergyDashboard;
using Ripplecast.Service.Meters;
using Ripplecast.Service.Mqtt;
using Ripplecast.Service.PowerQuality;
using Ripplecast.Service.Receiving;
using Ripplecast.Service.Storage;
using Ripplecast.Service.Weather;

namespace Ripplecast.Service.Hosting;

/// <summary>The service without a cluster: all is stored in SQLite, and one group holds every meter.</summary>
internal sealed class SingleProcess(MeterGroup meters, Renewals renewals) : IHostedService
{
    public static void AddTo(IServiceCollection services, ServiceSettings settings)
    {
        services.AddSingleton(_ => DataDirectoryLock.Take(settings.DataDirectory)).AddSingleton(provider =>
        {
            _ = provider.GetRequiredService<DataDirectoryLock>();
            return Database.Open(settings.DatabasePath, settings.MostDatabaseMb);
        });
        services.AddSingleton(provider => Stores.In(provider.GetRequiredService<Database>(), settings.DataDirectory));
        services.AddSingleton<MeterGroup>().AddSingleton<IMeters>(provider => provider.GetRequiredService<MeterGroup>());
        services.Run<SingleProcess>().Run<MqttSubscriber>().Run<Inbox>().Run<ImportDesk>();
        services.Run<FrameLog>().Run<QualityLog>().Run<Reception>().Run<OpenMeteo>().Run<HomeSync>();
    }

    public Task StartAsync(CancellationToken cancellationToken)
    {
        renewals.PartRenewed += meters.Wake;
        return meters.HoldAsync(_ => true);
    }

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
}

internal static class Workers
{
    /// <summary>Workers stop in the opposite order, so each drains into one that still runs.</summary>
    public static IServiceCollection Run<T>(this IServiceCollection services)
        where T : class, IHostedService
    {
        services.TryAddSingleton<T>();
        return services.AddHostedService(provider => provider.GetRequiredService<T>());
    }
}
