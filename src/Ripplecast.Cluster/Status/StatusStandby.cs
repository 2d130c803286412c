using MQTTnet;

namespace Ripplecast.Cluster.Status;

/// <summary>
/// Keeps the cluster online while no node is known to hold the <see cref="StatusSession"/>. A takeover needs Orleans
/// and PostgreSQL, and so may outlast any delay of the will. The standby needs only the broker.
/// </summary>
internal sealed class StatusStandby(StatusSession session, TimeProvider time)
{
    /// <summary>A third of the will's delay leaves time for another try if the broker does not answer.</summary>
    private readonly TimeSpan _postponeAfter = TimeSpan.FromSeconds(session.WillDelayS / 3.0);

    private long _heldAt = time.GetTimestamp();

    /// <summary>Notes that some node is connected to the session now.</summary>
    public void NoteHeld() => Volatile.Write(ref _heldAt, time.GetTimestamp());

    /// <summary>Connects and disconnects if the session has had no node for a while. That restarts the delay.</summary>
    public async Task PostponeWillIfDueAsync(CancellationToken cancellation)
    {
        if (!session.CanDelayWill || time.GetElapsedTime(Volatile.Read(ref _heldAt)) < _postponeAfter)
        {
            return;
        }

        using var client = new MqttClientFactory().CreateMqttClient();
        await session.ConnectAsync(client, cancellation);
        NoteHeld();

        // Another node's standby may have taken the session already.
        await session.DisconnectAsync(client, keepsWill: true).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }
}
