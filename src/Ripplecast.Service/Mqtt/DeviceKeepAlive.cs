using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;

namespace Ripplecast.Service.Mqtt;

/// <summary>Sends the keep-alive messages that some devices, such as Venus OS, need to continue publishing.</summary>
public sealed class DeviceKeepAlive
{
    /// <summary>Half of Venus OS's timeout.</summary>
    public static readonly TimeSpan Every = TimeSpan.FromSeconds(30);

    private const long Never = long.MinValue;

    private readonly LiveSettings _live;
    private readonly StateQueue _publications;
    private readonly TimeProvider _time;
    private long _sentAt = Never;

    public DeviceKeepAlive(LiveSettings live, StateQueue publications, TimeProvider time)
    {
        _live = live;
        _publications = publications;
        _time = time;
        live.Applied += AskForEverything;
    }

    /// <summary>Asks the devices to publish all values again. Call it when readings can be received again.</summary>
    public void AskForEverything()
    {
        Interlocked.Exchange(ref _sentAt, Never);
        _publications.Signal.Set();
    }

    /// <summary>
    /// Returns the messages that are due. The first makes Venus OS publish all values, and later ones only keep it
    /// publishing.
    /// </summary>
    public List<(string Topic, string Payload)> TakeDue()
    {
        if (Interlocked.Read(ref _sentAt) is not Never and var sentAt && _time.GetElapsedTime(sentAt) < Every / 2)
        {
            return [];
        }

        bool isFirst = Interlocked.Exchange(ref _sentAt, _time.GetTimestamp()) == Never;
        string payload = isFirst ? "" : """{"keepalive-options":["suppress-republish"]}""";
        var topics = _live
            .Entries.MetersOf<ReadingSource>()
            .Select(one => one.Source.Feed.KeepAliveTopic)
            .OfType<string>()
            .Distinct();
        return [.. topics.Select(topic => (topic, payload))];
    }
}
