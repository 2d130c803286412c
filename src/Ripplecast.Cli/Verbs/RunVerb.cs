using Ripplecast.Cli.Hosting;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Hosting;
using Ripplecast.Service.Monitoring;

namespace Ripplecast.Cli.Verbs;

internal sealed class RunVerb()
    : ConfiguredVerb(
        "run",
        "Runs the service until Ctrl+C or SIGTERM. SIGHUP reads the configuration again.",
        "--config ripplecast.yaml"
    )
{
    /// <summary>Runs the service, and starts it again with fresh settings whenever it requests a restart.</summary>
    public static void Serve(Func<ServiceSettings> load, ServiceSettings? first = null)
    {
        var settings = first ?? load();
        while (ServeAsync(settings, load).GetAwaiter().GetResult() is { } reason)
        {
            Console.Error.WriteLine(reason);
            settings = load();
        }
    }

    protected override void Run(ServiceSettings settings) => Serve(Load, settings);

    private static async Task<string?> ServeAsync(ServiceSettings settings, Func<ServiceSettings> load)
    {
        await using var host = await ServiceHost.StartAsync(settings, TimeProvider.System);
        Console.WriteLine($"Dashboard: {host.Address}");
        var restart = host.Get<RestartRequest>();
        var reloadHealth = host.Get<Health>().For(Part.Reload);
        while (await HangUp.Reloads.WaitAsync(host.Stopping))
        {
            await reloadHealth.TryRunAsync(() => host.Get<SettingsEditor>().ReloadAsync(load));
        }

        await host.WaitForShutdownAsync();
        return restart.Reason;
    }
}
