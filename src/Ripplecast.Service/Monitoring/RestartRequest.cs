using Microsoft.Extensions.Hosting;

namespace Ripplecast.Service.Monitoring;

/// <summary>Lets a part stop the service, so that its host starts it again with fresh settings.</summary>
public sealed class RestartRequest(IHostApplicationLifetime lifetime)
{
    /// <summary>A sentence for the log; null unless a restart was requested.</summary>
    public string? Reason { get; private set; }

    /// <summary>Requests a restart. The request is ignored if the service is already stopping.</summary>
    public void Request(string reason)
    {
        if (!lifetime.ApplicationStopping.IsCancellationRequested)
        {
            Reason = reason;

            // Stopping a host that is still starting would fail its start.
            lifetime.ApplicationStarted.Register(lifetime.StopApplication);
        }
    }
}
