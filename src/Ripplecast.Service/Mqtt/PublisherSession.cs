using System.Text;
using Microsoft.Extensions.Hosting;
using MQTTnet;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;

namespace Ripplecast.Service.Mqtt;

/// <summary>
/// The connection on which the service publishes. Readings use a separate connection, which pauses when they cannot be
/// stored. So readings never delay a relay's state.
/// </summary>
internal sealed class PublisherSession(
    ServiceSettings settings,
    EmbeddedBroker embedded,
    SiteStore store,
    Health health,
    ServiceMetrics metrics,
    IHostApplicationLifetime lifetime
)
{
    /// <summary>The fixed header, the lengths and the packet's id.</summary>
    private const int PacketOverheadBytes = 12;

    /// <summary>
    /// Some brokers drop the connection when they refuse a message. This delay lets the service reconnect before it is
    /// reported offline.
    /// </summary>
    private const uint WillDelayS = 2;

    /// <summary>The nodes of a cluster share their instance's id, so each adds a suffix of its own.</summary>
    private readonly string _clientId =
        BrokerConnection.ClientId(settings.Mqtt, store.InstanceId)
        + (settings.Cluster is null ? "-out" : $"-out-{Random.Shared.Next():x8}");
    private IMqttClient? _client;

    public RefusedTopics Refusals { get; } = new(health.For(Part.PublishedTopics));

    public BrokerEndpoint Broker => embedded.Endpoint;

    /// <summary>A node has no status of its own, because one session speaks for the whole cluster.</summary>
    public bool IsNode => settings.Cluster is not null;

    /// <summary>True from the beginning of a stop. The session lasts until nearly its end.</summary>
    public bool IsServiceStopping => lifetime.ApplicationStopping.IsCancellationRequested;

    public string Full(string topic) => Topics.Full(settings.Mqtt.TopicPrefix, topic);

    /// <summary>Connects, says "online", runs the work, and says "offline" unless the work has failed.</summary>
    /// <param name="watched">
    /// The topics to subscribe to. A refusal is tolerated, because they only prompt a repeat.
    /// </param>
    public async Task RunAsync(
        IMqttClient client,
        IEnumerable<string> watched,
        Func<Task> work,
        CancellationToken stopping
    )
    {
        _client = client;
        try
        {
            var result = await BrokerConnection.ConnectAsync(client, Options(), Broker, stopping);
            Refusals.MostPacketBytes = result.MaximumPacketSize is > 0 and { } bytes ? bytes : long.MaxValue;
            await BrokerConnection.TrySubscribeAsync(client, watched, Broker, isBusy: null, stopping);
            await SendOwnStatusAsync("online");
            metrics.MqttConnections.Inc();
            metrics.MqttConnected.Set(1);

            await work();
            await SendOwnStatusAsync("offline");
            await BrokerConnection.DisconnectAsync(client, new MqttClientDisconnectOptions(), Broker);
        }
        finally
        {
            metrics.MqttConnected.Set(0);
        }
    }

    /// <summary>Sends to a full topic, and returns whether the broker took the message.</summary>
    public async Task<bool> SendAsync(string topic, string payload, bool isRetained)
    {
        int bytes = Encoding.UTF8.GetByteCount(topic) + Encoding.UTF8.GetByteCount(payload) + PacketOverheadBytes;
        bool wasConnected = _client!.IsConnected;
        if (!Refusals.Allows(topic, bytes))
        {
            return false;
        }

        try
        {
            if (await BrokerConnection.TryPublishAsync(_client, topic, payload, isRetained, Broker) is { } reason)
            {
                Refusals.NoteRefusal(topic, reason);
                return false;
            }

            Refusals.NoteAccepted(topic);
            return true;
        }
        catch (InputException error) when (wasConnected && error.Notice is not BrokerSilent)
        {
            Refusals.NoteBreak(topic, bytes);
            throw;
        }
    }

    private async Task SendOwnStatusAsync(string word)
    {
        if (!IsNode)
        {
            await SendAsync(Full(Topics.Status), word, isRetained: true);
        }
    }

    private MqttClientOptions Options()
    {
        var builder = BrokerConnection.Options(settings.Mqtt, Broker.Url).WithClientId(_clientId);
        return (IsNode ? builder : BrokerConnection.WithStatusWill(builder, settings.Mqtt, WillDelayS)).Build();
    }
}
