using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;
using Ripplecast.Telegrams;
using Ripplecast.Telegrams.Channels;

namespace Ripplecast.Service.Receiving;

/// <summary>
/// Keeps one receiver's channels across restarts, and passes a user's request to forget one to its thread.
/// </summary>
public sealed class ReceiverChannels
{
    private readonly string _receiverName;
    private readonly Database _database;
    private readonly PartHealth _health;
    private readonly Lock _lock = new();
    private readonly List<RippleChannel> _toForget = [];

    public ReceiverChannels(ReceiverSettings settings, Database database, PartHealth health)
    {
        _receiverName = settings.Name;
        _database = database;
        _health = health;
        var stored = Json.TryRead<List<ChannelView>>(database.Read(sql => sql.Setting(Key)), Json.Options) ?? [];
        Known = [.. stored.Select(channel => channel.ToChannel(settings.Options.Protocols)).OfType<RippleChannel>()];
    }

    public IReadOnlyList<RippleChannel> Known { get; private set; }

    public PartHealth Health => _health;

    private string Key => $"channels/{_receiverName}";

    /// <summary>Call on the receiver's thread, before it takes more samples.</summary>
    public void ApplyRequests(Receiver receiver)
    {
        lock (_lock)
        {
            foreach (var channel in _toForget)
            {
                receiver.ForgetChannels(known => known.IsSameAs(channel));
            }

            _toForget.Clear();
        }
    }

    /// <summary>
    /// Call on the receiver's thread, after it has given a new telegram. It does not wait for the disk.
    /// </summary>
    public void TakeFrom(Receiver receiver)
    {
        lock (_lock)
        {
            ApplyRequests(receiver);
            Known = receiver.Channels;
            var saving = SaveAsync();
            _ = _health.TryRunAsync(() => saving);
        }
    }

    /// <summary>Forgets the channel of a protocol that lies near a tone, and tells whether there was one.</summary>
    public async Task<bool> ForgetAsync(string protocol, double frequencyHz)
    {
        Task saving;
        lock (_lock)
        {
            var channel = Known.FirstOrDefault(known =>
                known.Protocol.Name == protocol && known.IsSameAs(known with { FrequencyHz = frequencyHz })
            );
            if (channel is null)
            {
                return false;
            }

            _toForget.Add(channel);
            Known = [.. Known.Where(known => known != channel)];
            saving = SaveAsync();
        }

        await saving;
        return true;
    }

    /// <summary>The caller holds the lock, so that writes are queued in the order of the changes.</summary>
    private async Task SaveAsync()
    {
        string json = Json.Write(Known.Select(ChannelView.Of));
        await _database.WriteAsync(sql => sql.SetSetting(Key, json));
    }
}
