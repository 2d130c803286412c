using System.Collections.Concurrent;
using System.Text.Json;
using MQTTnet;
using NodaTime;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Mqtt;

namespace Ripplecast.Tests.Support;

/// <summary>Another client of the broker: a meter, or Home Assistant.</summary>
internal sealed class Peer : IDisposable
{
    private readonly IMqttClient _client = new MqttClientFactory().CreateMqttClient();
    private readonly ConcurrentQueue<(string Topic, string Payload, bool IsRetained)> _heard = [];
    private readonly BrokerEndpoint _broker;

    private Peer(Uri url) => _broker = new BrokerEndpoint(url, TimeProvider.System);

    /// <summary>Connects and subscribes. With an id the session outlasts the connection.</summary>
    public static async Task<Peer> ConnectAsync(
        Uri url,
        string? filter = "ripplecast/#",
        MqttSettings? settings = null,
        string? id = null
    )
    {
        var peer = new Peer(url);
        peer._client.ApplicationMessageReceivedAsync += received =>
        {
            var message = received.ApplicationMessage;
            peer._heard.Enqueue((message.Topic, message.ConvertPayloadToString() ?? "", message.Retain));
            return Task.CompletedTask;
        };
        var options = BrokerConnection.Options(settings ?? new MqttSettings(), url);
        await BrokerConnection.ConnectAsync(
            peer._client,
            (
                id is null ? options : options.WithClientId(id).WithCleanStart(false).WithSessionExpiryInterval(3600)
            ).Build(),
            peer._broker,
            Cancellation
        );
        await BrokerConnection.SubscribeAsync(peer._client, filter is null ? [] : [filter], peer._broker, Cancellation);
        return peer;
    }

    public IEnumerable<(string Topic, string Payload, bool IsRetained)> All => _heard;

    public List<string> On(string topic) =>
        [.. _heard.Where(message => message.Topic == topic).Select(message => message.Payload)];

    public List<JsonElement> JsonOn(string topic) => On(topic).ConvertAll(payload => JsonElement.Parse(payload));

    public Task PublishAsync(string topic, string payload, bool isRetained = false) =>
        BrokerConnection.PublishAsync(_client, topic, payload, isRetained, _broker);

    public Task FloodAsync(string topic, string payload) =>
        _client.PublishStringAsync(topic, payload, cancellationToken: Cancellation);

    public Task PublishCounterAsync(string topic, Instant time, double importKwh) =>
        PublishAsync(topic, Json.Write(new { Time = time, ImportKwh = importKwh }));

    public void Dispose() => _client.Dispose();
}
