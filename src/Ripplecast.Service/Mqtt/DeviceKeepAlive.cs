using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;

namespace Ripplecast.Service.Mqtt;

/// <summary>Sends the keep-alive messages that some devices, such as Venus OS, need to continue publishing.</summary>
internal sealed class DeviceKeepAlive(LiveSettings live, StateQueue publications)
{
    /// <summary>Half of Venus OS's timeout.</summary>
    public static readonly TimeSpan Every = TimeSpan.FromSeconds(30);

    private long _sentAt;

    /// <summary>Asks the devices to publish all values again. Call it when readings can be received again.</summary>
    public void AskForEverything()
    {
        Interlocked.Exchange(ref _sentAt, 0);
        publications.Signal.Set();
    }

    /// <summary>
    /// Returns the messages that are due. The first makes Venus OS publish all values, and later ones only keep it
    /// publishing.
    /// </summary>
    public List<(string Topic, string Payload)> TakeDue()
    {
        if (_sentAt != 0 && TimeProvider.System.GetElapsedTime(_sentAt) < Every / 2)
        {
            return [];
        }

        bool isFirst = Interlocked.Exchange(ref _sentAt, TimeProvider.System.GetTimestamp()) == 0;
        string payload = isFirst ? "" : """{"keepalive-options":["suppress-republish"]}""";
        var topics = live.Entries.Meters.Select(entry => entry.Feed.KeepAliveTopic).OfType<string>().Distinct();
        return [.. topics.Select(topic => (topic, payload))];
    }
}
