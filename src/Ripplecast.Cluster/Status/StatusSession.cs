using MQTTnet;
using Ripplecast.Cluster.Storage;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Mqtt;

namespace Ripplecast.Cluster.Status;

/// <summary>
/// The MQTT session that holds the cluster's only will. All nodes use the same client id for it, so any node's
/// connection ends the previous one and cancels its delayed will.
/// </summary>
internal sealed class StatusSession(ServiceSettings settings, PostgresStores stores, TimeProvider time)
{
    public uint WillDelayS => (uint)settings.Cluster!.Timeouts.WillDelayS;

    public BrokerEndpoint Broker => new(settings.Mqtt.Url!, time);

    public bool CanDelayWill => !settings.Mqtt.UsesVersion3;

    public Task ConnectAsync(IMqttClient client, CancellationToken cancellation)
    {
        var mqtt = settings.Mqtt;
        string clientId = $"{BrokerConnection.ClientId(mqtt, stores.Site.InstanceId)}-status";
        var options = BrokerConnection.Options(mqtt, Broker.Url).WithClientId(clientId);
        return BrokerConnection.ConnectAsync(
            client,
            BrokerConnection.WithStatusWill(options, mqtt, WillDelayS).Build(),
            Broker,
            cancellation
        );
    }

    /// <param name="keepsWill">
    /// True if the broker shall send the will unless a node connects within the delay. MQTT 3.1.1 drops the will.
    /// </param>
    public Task DisconnectAsync(IMqttClient client, bool keepsWill)
    {
        var options =
            keepsWill && CanDelayWill
                ? new MqttClientDisconnectOptions
                {
                    Reason = MqttClientDisconnectOptionsReason.DisconnectWithWillMessage,
                    SessionExpiryInterval = 2 * WillDelayS,
                }
                : new MqttClientDisconnectOptions();
        return BrokerConnection.DisconnectAsync(client, options, Broker);
    }
}
