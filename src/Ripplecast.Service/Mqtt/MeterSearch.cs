using Microsoft.Extensions.Hosting;
using Ripplecast.Metering.Feeds;
using Ripplecast.Service.Configuration;

namespace Ripplecast.Service.Mqtt;

/// <summary>Listens for meters on the service's broker, but only while someone keeps asking for them.</summary>
internal sealed class MeterSearch(
    ServiceSettings settings,
    LiveSettings live,
    EmbeddedBroker embedded,
    IHostApplicationLifetime lifetime
)
{
    /// <summary>A browser lets a tab in the background ask only once a minute.</summary>
    private const long IdleMs = 120_000;

    private readonly Lock _lock = new();
    private BrokerListener? _listener;
    private Task _listening = Task.CompletedTask;
    private long _askedAtMs;

    /// <summary>The broker to which meters must publish.</summary>
    public Uri Url => settings.Mqtt.Url ?? embedded.Url;

    /// <summary>Starts or prolongs the search. Returns the meters so far, and the last try's failure.</summary>
    public (List<FoundMeter> Meters, string? Problem) Continue()
    {
        lock (_lock)
        {
            _askedAtMs = Environment.TickCount64;
            string? problem = _listening.Exception?.InnerException?.Message;
            if (_listener is null || _listening.IsCompleted)
            {
                _listener = new BrokerListener(settings.Mqtt, Url, live.Entries.Presets.Values);
                _listening = _listener.ListenAsync(IsWanted, lifetime.ApplicationStopping);
            }

            return (_listener.Found(), problem);
        }
    }

    private bool IsWanted() => Environment.TickCount64 - Interlocked.Read(ref _askedAtMs) < IdleMs;
}
