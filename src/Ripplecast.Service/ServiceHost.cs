using System.Net.Sockets;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Http;
using Ripplecast.Service.Meters;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Mqtt;
using Ripplecast.Service.Receiving;
using Ripplecast.Service.Storage;
using Ripplecast.Service.Weather;

namespace Ripplecast.Service;

/// <summary>The running service.</summary>
internal sealed class ServiceHost : IAsyncDisposable
{
    private readonly WebApplication _app;

    private ServiceHost(WebApplication app) => _app = app;

    public static string Version { get; } = typeof(ServiceHost).Assembly.GetName().Version!.ToString(3);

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
        try
        {
            using var probe = new TcpListener(endpoint);
            probe.Start();
        }
        catch (SocketException error)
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
            (kestrel.AddServerHeader, kestrel.Limits.MaxConcurrentConnections) = (false, 500);
            kestrel.Listen(
                settings.Http.Listen, listen => _ = settings.Http.Certificate is { } certificate ? listen.UseHttps(certificate) : listen);
        });
        builder.Logging
            .AddSimpleConsole(format =>
                (format.SingleLine, format.UseUtcTimestamp, format.TimestampFormat) = (true, true, "yyyy-MM-dd'T'HH:mm:ss'Z' "))
            .AddConsole(console => console.LogToStandardErrorThreshold = LogLevel.Trace)
            .SetMinimumLevel(leastLogged)
            .AddFilter("Microsoft", LogLevel.Error)
            .AddFilter("Microsoft.Extensions.Hosting", LogLevel.Critical);

        var services = builder.Services.AddRoutingCore();
        services.AddSingleton(settings).AddSingleton(settings.Http).AddSingleton(clock);
        services.AddSingleton(provider => provider.GetRequiredService<ILoggerFactory>().CreateLogger("ripplecast"));
        services
            .AddSingleton(_ => new DataDirectoryLock(settings.DataDirectory))
            .AddSingleton(_ => Database.Open(settings.DatabasePath, settings.MostDatabaseMb));
        services.AddSingleton<Health>()
            .AddSingleton<Alarms>()
            .AddSingleton<ServiceMetrics>()
            .AddSingleton<Publications>()
            .AddSingleton<HomeAssistant>();
        services.AddSingleton<RelayBoard>()
            .AddSingleton<WeatherBook>()
            .AddSingleton<MeterRegistry>()
            .AddSingleton<ReadingWriter>()
            .AddSingleton<MeterReports>();
        services.AddHttp();

        // They stop in the opposite order, so each drains into one that still runs.
        void Run<T>()
            where T : class, IHostedService => services.AddSingleton<T>().AddHostedService(provider => provider.GetRequiredService<T>());
        Run<EmbeddedBroker>();
        Run<MqttLink>();
        Run<ForecastLoop>();
        Run<Inbox>();
        Run<FrameLog>();
        Run<Reception>();
        Run<OpenMeteo>();
        Run<Housekeeping>();
        return builder.Build();
    }
}
