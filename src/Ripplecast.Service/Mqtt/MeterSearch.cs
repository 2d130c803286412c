using Microsoft.Extensions.Hosting;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;

namespace Ripplecast.Service.Mqtt;

/// <summary>
/// Listens for meters and contacts on the service's broker, but only while someone keeps asking for them.
/// </summary>
public sealed class MeterSearch(
    ServiceSettings settings,
    LiveSettings live,
    EmbeddedBroker embedded,
    IHostApplicationLifetime lifetime,
    TimeProvider time
)
{
    /// <summary>A browser lets a tab in the background ask only once a minute.</summary>
    private static readonly TimeSpan _idleAfter = TimeSpan.FromMinutes(2);

    private readonly Lock _lock = new();
    private BrokerListener? _listener;
    private Task _listening = Task.CompletedTask;
    private long _askedAt;

    /// <summary>The broker to which meters must publish.</summary>
    public Uri Url => embedded.Endpoint.Url;

    /// <summary>Starts or prolongs the search. Returns what it has heard so far, and the last try's failure.</summary>
    public (BrokerListener Heard, Notice? Problem) Continue()
    {
        lock (_lock)
        {
            _askedAt = time.GetTimestamp();
            var problem = _listening.Exception?.InnerException is { } error ? PartHealth.NoticeOf(error) : null;
            if (_listener is null || _listening.IsCompleted)
            {
                _listener = new BrokerListener(settings.Mqtt, embedded.Endpoint, live.Entries.Presets.Values);
                _listening = _listener.ListenAsync(IsWanted, lifetime.ApplicationStopping);
            }

            return (_listener, problem);
        }
    }

    private bool IsWanted() => time.GetElapsedTime(Interlocked.Read(ref _askedAt)) < _idleAfter;
}
