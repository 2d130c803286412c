using System.Text.Json;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Ripplecast.Cluster;
using Ripplecast.HomeAssistant;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Hosting;
using Ripplecast.Storage;
using Ripplecast.Web;

namespace Ripplecast.Cli.Hosting;

/// <summary>The running service, as one process or as a node of a cluster.</summary>
public sealed class ServiceHost : IAsyncDisposable
{
    private const int MostConnections = 500;

    private readonly WebApplication _app;

    private ServiceHost(WebApplication app) => _app = app;

    public Uri Address => new(_app.Urls.First());

    /// <summary>Set once the service has been told to stop.</summary>
    public CancellationToken Stopping => _app.Lifetime.ApplicationStopping;

    /// <param name="clock">Provides the wall clock and the steady clock.</param>
    /// <param name="leastLogged">The lowest level that is logged.</param>
    /// <exception cref="InputException">
    /// The data folder, PostgreSQL or a port is unavailable. Nothing is left running then.
    /// </exception>
    public static async Task<ServiceHost> StartAsync(
        ServiceSettings settings,
        TimeProvider clock,
        LogLevel leastLogged = LogLevel.Information
    )
    {
        var addHosting = settings.Cluster is { } cluster
            ? await ClusterHost.PrepareAsync(cluster, clock)
            : services =>
            {
                services.AddSingleProcess(settings);
                services.AddEnergyDashboard();
            };
        var host = new ServiceHost(Build(settings, clock, leastLogged, addHosting));
        try
        {
            _ = host.Get<Stores>();
            Ports.Require(settings.Http.Listen, "HTTP", "http.listen");
            host._app.MapHttp();
            await host._app.StartAsync();
            return host;
        }
        catch (JsonException error)
        {
            await host.DisposeAsync();
            throw new InputException(
                $"a stored setting is damaged ({error.Message}). The database is left as it is: restore a backup",
                error
            );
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

    private static WebApplication Build(
        ServiceSettings settings,
        TimeProvider clock,
        LogLevel leastLogged,
        Action<IServiceCollection> addHosting
    )
    {
        // The empty builder reads no environment and no appsettings.json, so nothing but our file can open a port.
        var builder = WebApplication.CreateEmptyBuilder(
            new WebApplicationOptions { ContentRootPath = AppContext.BaseDirectory }
        );
        builder
            .WebHost.UseKestrelCore()
            .UseKestrelHttpsConfiguration()
            .ConfigureKestrel(kestrel =>
            {
                kestrel.AddServerHeader = false;
                kestrel.Limits.MaxConcurrentConnections = MostConnections;
                kestrel.Listen(settings.Http.Listen, listen =>
                {
                    if (settings.Http.Certificate is { } certificate)
                    {
                        listen.UseHttps(certificate);
                    }
                });
            });
        builder
            .Logging.AddSimpleConsole(format =>
            {
                format.SingleLine = true;
                format.UseUtcTimestamp = true;
                format.TimestampFormat = "yyyy-MM-dd'T'HH:mm:ss'Z' ";
            })
            .AddConsole(console => console.LogToStandardErrorThreshold = LogLevel.Trace)
            .SetMinimumLevel(leastLogged)
            .AddFilter("Microsoft", LogLevel.Error)
            .AddFilter("Orleans", LogLevel.Critical)
            .AddFilter("Polly", LogLevel.None)
            .AddFilter("Microsoft.Extensions.Hosting", LogLevel.Critical);

        var services = builder.Services.AddRoutingCore();
        services.AddRipplecast(settings, clock, addHosting);
        services.AddDiscovery();
        services.AddHttp();
        return builder.Build();
    }
}
