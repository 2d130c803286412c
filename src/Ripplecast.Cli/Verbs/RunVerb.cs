using Ripplecast.Service.Configuration;
using Ripplecast.Service.EnergyDashboard;
using Ripplecast.Service.Hosting;

namespace Ripplecast.Cli.Verbs;

internal sealed class RunVerb() : ConfiguredVerb("run", "Runs the service until Ctrl+C or SIGTERM.", "--config ripplecast.yaml")
{
    /// <summary>Runs the service, and again with fresh settings whenever Home Assistant's set-up has changed.</summary>
    public static void Serve(Func<ServiceSettings> load, ServiceSettings? first = null)
    {
        for (var settings = first ?? load(); ServeAsync(settings).GetAwaiter().GetResult(); settings = load())
        {
            Console.Error.WriteLine("Starting again with Home Assistant's set-up.");
        }
    }

    protected override void Run(ServiceSettings settings) => Serve(Load, settings);

    private static async Task<bool> ServeAsync(ServiceSettings settings)
    {
        await using var host = await ServiceHost.StartAsync(settings, TimeProvider.System);
        Console.WriteLine($"Dashboard: {host.Address}");
        await host.WaitForShutdownAsync();
        return host.Get<HomeSync>().WantsRestart;
    }
}
