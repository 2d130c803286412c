using Microsoft.Extensions.DependencyInjection;
using Ripplecast.HomeAssistant.EnergyDashboard;
using Ripplecast.HomeAssistant.Entities;
using Ripplecast.Service.Hosting;
using Ripplecast.Service.Mqtt;

namespace Ripplecast.HomeAssistant;

public static class HomeAssistantParts
{
    public static void AddDiscovery(this IServiceCollection services) =>
        services.AddSingleton<IDiscovery, HomeAssistantDiscovery>();

    /// <summary>
    /// Adds the workers that copy hours, weather and entities' states. Only a single process can have them.
    /// </summary>
    public static void AddEnergyDashboard(this IServiceCollection services) =>
        services.Run<HomeAssistantSync>().Run<EntityWatcher>().AddSingleton<IEntitySearch, EntitySearch>();
}
