using Microsoft.Extensions.DependencyInjection;
using Ripplecast.HomeAssistant.EnergyDashboard;
using Ripplecast.Service.Hosting;
using Ripplecast.Service.Mqtt;

namespace Ripplecast.HomeAssistant;

public static class HomeAssistantParts
{
    public static void AddDiscovery(this IServiceCollection services) =>
        services.AddSingleton<IDiscovery, HomeAssistantDiscovery>();

    /// <summary>Adds the worker that copies hours and weather. Only a single process can have it.</summary>
    public static void AddEnergyDashboard(this IServiceCollection services) => services.Run<HomeAssistantSync>();
}
