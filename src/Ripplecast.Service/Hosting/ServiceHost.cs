using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.EnergyDashboard;
using Ripplecast.Service.Http;
using Ripplecast.Service.Meters;
using Ripplecast.Service.Meters.Owner;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Mqtt;
using Ripplecast.Service.Receiving;
using Ripplecast.Service.Storage;
using Ripplecast.Service.Weather;

namespace Ripplecast.Service.Hosting;

/// <summary>The running service.</summary>
internal sealed class ServiceHost : IAsyncDisposable
{
    private const int MostConnections = 500;

    private readonly WebApplication _app;

    private ServiceHost(WebApplication app) => _app = app;

    public Uri Address => new(_app.Urls.First());

    /// <summary>Set once the service has been told to stop.</summary>
    public CancellationToken Stopping => _app.Lifetime.ApplicationStopping;

    /// <exception cref="InputException">The data or a port cannot be had. Then nothing is left running.</exception>
    public static async Task<ServiceHost> StartAsync(
        ServiceSettings settings, TimeProvider clock, LogLevel leastLogged = LogLevel.Information)
    {
        var host = new ServiceHost(Build(settings, clock, leastLogged));
        try
        {
            _ = host.Get<DataDirectoryLock>();
            RequirePort(settings.Http.Listen);
            host._app.MapHttp();
            await host._app.StartAsync();
            return host;
        }
        catch
        {
            await host.DisposeAsync();
            throw;
        }
    }

    public T Get<T>()
        where T : notnull => _app.Services.GetRequiredService<T>();

    /// <summary>Returns after Ctrl+C or SIGTERM, once all queues have drained.</summary>
    public Task WaitForShutdownAsync() => _app.WaitForShutdownAsync();

    public async ValueTask DisposeAsync()
    {
        await _app.StopAsync();
        await _app.DisposeAsync();
    }

    /// <summary>The web server starts last, and by then the pipelines would be under way.</summary>
    private static void RequirePort(System.Net.IPEndPoint endpoint)
    {
        if (Ports.Refusal(endpoint) is { } error)
        {
            throw new InputException(
                $"HTTP cannot listen on port {endpoint.Port} of {endpoint.Address}: {error.Message}. Choose another with 'http.listen'",
                error);
        }
    }

    private static WebApplication Build(ServiceSettings settings, TimeProvider clock, LogLevel leastLogged)
    {
        // The empty builder reads no environment and no appsettings.json, so nothing but our file can open a port.
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions { ContentRootPath = AppContext.BaseDirectory });
        builder.WebHost.UseKestrelCore().UseKestrelHttpsConfiguration().ConfigureKestrel(kestrel =>
        {
            kestrel.AddServerHeader = false;
            kestrel.Limits.MaxConcurrentConnections = MostConnections;
            kestrel.Listen(
                settings.Http.Listen, listen => _ = settings.Http.Certificate is { } certificate ? listen.UseHttps(certificate) : listen);
        });
        builder.Logging
            .AddSimpleConsole(format =>
            {
                format.SingleLine = true;
                format.UseUtcTimestamp = true;
                format.TimestampFormat = "yyyy-MM-dd'T'HH:mm:ss'Z' ";
            })
            .AddConsole(console => console.LogToStandardErrorThreshold = LogLevel.Trace)
            .SetMinimumLevel(leastLogged)
            .AddFilter("Microsoft", LogLevel.Error)
            .AddFilter("Microsoft.Extensions.Hosting", LogLevel.Critical);

        var services = builder.Services.AddRoutingCore();
        services.AddSingleton(settings).AddSingleton(settings.Http).AddSingleton(clock);
        services.AddSingleton(provider => provider.GetRequiredService<ILoggerFactory>().CreateLogger("ripplecast"));
        services
            .AddSingleton(_ => DataDirectoryLock.Take(settings.DataDirectory))
            .AddSingleton(_ => Database.Open(settings.DatabasePath, settings.MostDatabaseMb));
        services.AddSingleton<IMeterStore, SqliteMeterStore>().AddSingleton(provider => new WallClock(
            clock,
            provider.GetRequiredService<Database>().Read(sql => sql.RecordedUntil()),

            // What the system knows is about its own clock only.
            clock == TimeProvider.System ? KernelClock.IsSynchronised : () => null,
            provider.GetRequiredService<ILogger>()));
        services.AddSingleton<Health>().AddSingleton<Alarms>().AddSingleton<ServiceMetrics>().AddSingleton<Publications>();
        services.AddSingleton<RelayBoard>().AddSingleton<LevelWatch>().AddSingleton<WeatherBook>().AddSingleton<WeatherTopics>();
        services.AddSingleton<MeterSite>().AddSingleton<MeterDirectory>().AddSingleton<MeterReports>().AddSingleton<PeriodDesk>();
        services.AddSingleton<HomeAssistant>().AddSingleton<RetiredTopics>().AddSingleton<DeviceKeepAlive>();
        services.AddHttp();

        // They stop in the opposite order, so each drains into one that still runs.
        void Run<T>()
            where T : class, IHostedService => services.AddSingleton<T>().AddHostedService(provider => provider.GetRequiredService<T>());
        Run<Renewals>();
        Run<EmbeddedBroker>();
        Run<MqttPublisher>();
        Run<MqttSubscriber>();
        Run<Inbox>();
        Run<FeedWatch>();
        Run<ImportDesk>();
        Run<FrameLog>();
        Run<Reception>();
        Run<ClockWatch>();
        Run<OpenMeteo>();
        Run<HomeSync>();
        Run<Housekeeping>();
        return builder.Build();
    }
}
