using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Hosting;

namespace Ripplecast.Service.Hosting;

public static class Workers
{
    /// <summary>
    /// Registers a worker. Workers stop in the opposite order, so each can hand its last items to one that still runs.
    /// </summary>
    public static IServiceCollection Run<T>(this IServiceCollection services)
        where T : class, IHostedService
    {
        services.TryAddSingleton<T>();
        return services.AddHostedService(provider => provider.GetRequiredService<T>());
    }
}
