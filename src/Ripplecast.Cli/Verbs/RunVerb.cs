using Ripplecast.Cli.Hosting;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;

namespace Ripplecast.Cli.Verbs;

internal sealed class RunVerb()
    : ConfiguredVerb("run", "Runs the service until Ctrl+C or SIGTERM.", "--config ripplecast.yaml")
{
    /// <summary>Runs the service, and starts it again with fresh settings whenever it requests a restart.</summary>
    public static void Serve(Func<ServiceSettings> load, ServiceSettings? first = null)
    {
        for (var settings = first ?? load();
            ServeAsync(settings).GetAwaiter().GetResult() is { } reason;
            settings = load())
        {
            Console.Error.WriteLine(reason);
        }
    }

    protected override void Run(ServiceSettings settings) => Serve(Load, settings);

    private static async Task<string?> ServeAsync(ServiceSettings settings)
    {
        await using var host = await ServiceHost.StartAsync(settings, TimeProvider.System);
        Console.WriteLine($"Dashboard: {host.Address}");
        var restart = host.Get<RestartRequest>();
        await host.WaitForShutdownAsync();
        return restart.Reason;
    }
}
