using System.Buffers;
using MQTTnet;
using Ripplecast.Metering.Feeds;
using Ripplecast.Service.Configuration;

namespace Ripplecast.Service.Mqtt;

/// <summary>Listens to everything on a broker, and recognises the meters and contacts among it.</summary>
public sealed class BrokerListener(MqttSettings settings, BrokerEndpoint broker, IEnumerable<Preset> presets)
{
    private const double CheckEveryS = 1;

    private readonly MeterDiscovery _discovery = new([.. presets]);
    private readonly ContactDiscovery _contacts = new();

    public static async Task<List<FoundMeter>> DiscoverAsync(
        MqttSettings settings,
        BrokerEndpoint broker,
        TimeSpan duration
    )
    {
        var listener = new BrokerListener(settings, broker, Preset.BuiltIn.Values);
        using var client = await listener.ConnectAsync(CancellationToken.None);
        await Task.Delay(duration, broker.Time);
        return listener.Found();
    }

    /// <summary>Listens for as long as a condition holds.</summary>
    /// <exception cref="InputException">The broker cannot be reached, refuses, or ends the connection.</exception>
    public async Task ListenAsync(Func<bool> isWanted, CancellationToken stopping)
    {
        using var client = await ConnectAsync(stopping);
        while (isWanted() && await broker.Time.TryDelayAsync(CheckEveryS, stopping))
        {
            if (!client.IsConnected)
            {
                throw new InputException(new ConnectionBroke(broker.Authority));
            }
        }
    }

    public List<FoundMeter> Found()
    {
        lock (_discovery)
        {
            return _discovery.Found();
        }
    }

    public List<FoundContact> FoundContacts()
    {
        lock (_discovery)
        {
            return _contacts.Found;
        }
    }

    private async Task<IMqttClient> ConnectAsync(CancellationToken cancellation)
    {
        var client = new MqttClientFactory().CreateMqttClient();
        client.ApplicationMessageReceivedAsync += received =>
        {
            Hear(received.ApplicationMessage);
            return Task.CompletedTask;
        };
        try
        {
            var options = BrokerConnection.Options(settings, broker.Url).Build();
            await BrokerConnection.ConnectAsync(client, options, broker, cancellation);
            await BrokerConnection.SubscribeAsync(client, ["#"], broker, cancellation);
            return client;
        }
        catch
        {
            client.Dispose();
            throw;
        }
    }

    private void Hear(MqttApplicationMessage message)
    {
        if (!message.Topic.StartsWith($"{settings.TopicPrefix}/", StringComparison.Ordinal))
        {
            lock (_discovery)
            {
                byte[] payload = message.Payload.ToArray();
                _discovery.Hear(message.Topic, payload);
                _contacts.Hear(message.Topic, payload);
            }
        }
    }
}
