using Ripplecast.Service.Configuration;
using Ripplecast.Service.Hosting;

namespace Ripplecast.Cli.Verbs;

internal sealed class RunVerb() : ConfiguredVerb("run", "Runs the service until Ctrl+C or SIGTERM.", "--config ripplecast.yaml")
{
    protected override void Run(ServiceSettings settings) => RunAsync(settings).GetAwaiter().GetResult();

    private static async Task RunAsync(ServiceSettings settings)
    {
        await using var host = await ServiceHost.StartAsync(settings, TimeProvider.System);
        Console.WriteLine($"Dashboard: {host.Address}");
        await host.WaitForShutdownAsync();
    }
}
