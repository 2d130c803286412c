using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;

namespace Ripplecast.Service.Mqtt;

/// <summary>The messages that some devices must be sent to keep talking, as Venus OS must.</summary>
internal sealed class DeviceKeepAlive(ServiceSettings settings, Publications publications)
{
    /// <summary>Half of Venus OS's timeout.</summary>
    public static readonly TimeSpan Every = TimeSpan.FromSeconds(30);

    private readonly List<string> _topics = [.. settings.Meters.Select(entry => entry.Feed.KeepAliveTopic).OfType<string>().Distinct()];
    private long _sentAt;

    /// <summary>For when readings can be received again.</summary>
    public void AskForEverything()
    {
        Interlocked.Exchange(ref _sentAt, 0);
        publications.Signal.Set();
    }

    /// <summary>The first makes Venus OS send all that it has, and the later ones only keep it talking.</summary>
    public List<(string Topic, string Payload)> TakeDue()
    {
        if (_sentAt != 0 && TimeProvider.System.GetElapsedTime(_sentAt) < Every / 2)
        {
            return [];
        }

        bool isFirst = Interlocked.Exchange(ref _sentAt, TimeProvider.System.GetTimestamp()) == 0;
        return _topics.ConvertAll(topic => (topic, isFirst ? "" : """{"keepalive-options":["suppress-republish"]}"""));
    }
}
