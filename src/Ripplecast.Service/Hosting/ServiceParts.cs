using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Logging;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters;
using Ripplecast.Service.Meters.Catalogue;
using Ripplecast.Service.Meters.Importing;
using Ripplecast.Service.Meters.Owner;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Mqtt;
using Ripplecast.Service.PowerQuality;
using Ripplecast.Service.Pricing;
using Ripplecast.Service.Receiving;
using Ripplecast.Service.Receiving.Contacts;
using Ripplecast.Service.Weather;
using Ripplecast.Storage;

namespace Ripplecast.Service.Hosting;

/// <summary>Registers the parts of the service. Workers start in this order, and stop in the opposite one.</summary>
public static class ServiceParts
{
    /// <summary>Adds the parts that a single process and a cluster's node have in common.</summary>
    /// <param name="addHosting">Adds the stores, and the workers that differ between the two.</param>
    public static void AddRipplecast(
        this IServiceCollection services,
        ServiceSettings settings,
        TimeProvider time,
        Action<IServiceCollection> addHosting
    )
    {
        services.AddSingleton(settings);
        services.AddSingleton(time);
        AddFoundations(services, settings, time);
        AddMeters(services);
        AddPublishing(services);
        services.AddSingleton<RelayController>().AddSingleton<RelaySwitcher>().AddSingleton<RelayReporter>();
        services.AddSingleton<IStateTopics>(provider => provider.GetRequiredService<SpotPrices>());
        services.AddSingleton<SiteWeather>().AddSingleton<WeatherTopics>();

        services.Run<SettingsFollower>().Run<SettingsEditor>().Run<SpotPrices>().Run<Prices>().Run<ForecastScheduler>();
        services.Run<EmbeddedBroker>().Run<TopicLedger>().Run<MqttPublisher>();
        addHosting(services);
        services.Run<FeedMonitor>().Run<ClockMonitor>().Run<Housekeeping>();

        // These follow after the relays, so that a meter finds the history of a new relay.
        services.Follow<MeterCatalogue>().Follow<MeterDirectory>();
    }

    /// <summary>
    /// Adds the parts of a service without a cluster. It stores everything in SQLite, and has the receivers.
    /// </summary>
    public static void AddSingleProcess(this IServiceCollection services, ServiceSettings settings)
    {
        services.AddSingleton(provider =>
            DataDirectoryLock.Take(settings.DataDirectory, provider.GetRequiredService<TimeProvider>())
        );
        services.AddSingleton(provider =>
        {
            provider.GetRequiredService<DataDirectoryLock>();
            return Database.Open(settings.DatabasePath, settings.MostDatabaseMb);
        });
        services.AddSingleton(provider => Stores.In(provider.GetRequiredService<Database>(), settings.DataDirectory));
        services
            .AddSingleton<MeterGroup>()
            .AddSingleton<IMeters>(provider => provider.GetRequiredService<MeterGroup>());
        services.AddSingleton<IReception>(provider => provider.GetRequiredService<ReceiverHost>());
        services.AddSingleton<FrameRecord>().AddSingleton<FrameReporter>().AddSingleton<LevelMonitor>();
        services.AddSingleton<ReceiverReporter>().AddSingleton<ReceiverComparison>().AddSingleton<QualityMetrics>();

        services.Run<SingleProcess>().Run<MqttSubscriber>().Run<Inbox>().Run<ImportWorker>();
        services.Run<FrameLog>().Run<QualityLog>().Run<ReceptionLog>().Run<ReceiverHost>().Run<OpenMeteo>();
        services.Run<ContactMonitor>().AddSingleton<IStateTopics, ContactTopics>();

        // Relays come first, so that they get a new receiver's first telegram.
        services.Follow<FrameLog>().Follow<ReceiverHost>();
    }

    private static void AddFoundations(IServiceCollection services, ServiceSettings settings, TimeProvider time)
    {
        services.AddSingleton(provider => provider.GetRequiredService<ILoggerFactory>().CreateLogger("ripplecast"));
        services.AddSingleton(provider => provider.GetRequiredService<Stores>().Meters);
        services.AddSingleton(provider => provider.GetRequiredService<Stores>().Site);
        services.AddSingleton(provider => provider.GetRequiredService<Stores>().Imports);
        services.AddSingleton(provider => new LiveSettings(
            CombinedSettings.LoadAsync(settings, provider.GetRequiredService<SiteStore>()).GetAwaiter().GetResult()
        ));
        services.AddSingleton(provider => StartWallClock(provider, time));
        services
            .AddSingleton<Health>()
            .AddSingleton<Alarms>()
            .AddSingleton<ServiceMetrics>()
            .AddSingleton<RestartRequest>();
    }

    private static void AddMeters(IServiceCollection services)
    {
        services.AddSingleton<SiteInputs>().AddSingleton<SiteAway>().AddSingleton<PeriodRequests>();
        services
            .AddSingleton<MeterReports>()
            .AddSingleton<MeterMetrics>()
            .AddSingleton<FeedActivity>()
            .AddSingleton<LimitMonitor>();
        services.AddSingleton<MessageRouter>().AddSingleton<BatchWriter>().AddSingleton<Inbox>();
    }

    private static void AddPublishing(IServiceCollection services)
    {
        services.AddSingleton<StateQueue>().AddSingleton<ConfiguredTopics>().AddSingleton<RetainedTopicSync>();
        services.AddSingleton<PublisherSession>().AddSingleton<OutboxSender>();
        services.AddSingleton<DeviceKeepAlive>().AddSingleton<MeterSearch>();
    }

    private static WallClock StartWallClock(IServiceProvider provider, TimeProvider time)
    {
        var store = provider.GetRequiredService<SiteStore>();
        var endOfRecord = WallClock.EndOfRecordAsync(time.Now(), store.RecordedUntilAsync).GetAwaiter().GetResult();

        // The kernel's synchronisation state applies only to the system clock.
        Func<bool?> isSynchronised = time == TimeProvider.System ? KernelClock.IsSynchronised : () => null;
        return new WallClock(time, endOfRecord, isSynchronised, provider.GetRequiredService<ILogger>());
    }

    private static IServiceCollection Follow<T>(this IServiceCollection services)
        where T : class, ISettingsFollower
    {
        services.TryAddSingleton<T>();
        return services.AddSingleton<ISettingsFollower>(provider => provider.GetRequiredService<T>());
    }
}
