using System.Collections.Concurrent;
using System.Net;
using Microsoft.AspNetCore.Connections;
using Microsoft.Extensions.DependencyInjection;

namespace Ripplecast.Cluster;

/// <summary>
/// Remembers the sockets on which a silo listens. A silo that has been declared dead may never finish stopping, so the
/// node closes them itself before it starts a new silo on the same port.
/// </summary>
internal sealed class SiloListeners
{
    private readonly ConcurrentBag<IConnectionListener> _listeners = [];

    /// <summary>Wraps the listener factories that Orleans has registered.</summary>
    public void Track(IServiceCollection services)
    {
        var registered = services.Where(service => service.ServiceType == typeof(IConnectionListenerFactory)).ToList();
        foreach (var original in registered)
        {
            services.Remove(original);
            services.AddKeyedSingleton<IConnectionListenerFactory>(original.ServiceKey, (provider, key) =>
                new TrackingFactory(
                    (IConnectionListenerFactory)original.KeyedImplementationFactory!(provider, key),
                    this
                )
            );
        }
    }

    public async Task CloseAsync()
    {
        while (_listeners.TryTake(out var listener))
        {
            await listener.UnbindAsync();
        }
    }

    private sealed class TrackingFactory(IConnectionListenerFactory inner, SiloListeners owner)
        : IConnectionListenerFactory
    {
        public async ValueTask<IConnectionListener> BindAsync(EndPoint endpoint, CancellationToken cancellationToken)
        {
            var listener = await inner.BindAsync(endpoint, cancellationToken);
            owner._listeners.Add(listener);
            return listener;
        }
    }
}
