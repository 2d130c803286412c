using System.Text.Json;
using Ripplecast.Relays;
using Ripplecast.Service.Configuration;
using Ripplecast.Storage;
using Ripplecast.Telegrams.Channels;

namespace Ripplecast.Service.Receiving;

/// <summary>A relay, by its name, and the channel that it is bound to.</summary>
internal sealed record RelayBinding(string Relay, RippleChannel Channel);

/// <summary>Stores and reads the channels that relays are bound to.</summary>
internal static class RelayBindings
{
    public static void Bind(this Sql sql, RelayBinding binding) =>
        sql.SetSetting(KeyOf(binding.Relay), Json.Write(ChannelView.Of(binding.Channel)));

    /// <summary>
    /// Returns a relay's stored channel. Returns null if it has none, or if the configuration no longer allows that
    /// channel.
    /// </summary>
    public static RippleChannel? Stored(RelaySettings relay, EntrySettings settings, Database database)
    {
        string? json = database.Read(sql => sql.Setting(KeyOf(relay.Name)));
        var channel = json is null
            ? null
            : JsonSerializer.Deserialize<ChannelView>(json, Json.Options)!.ToChannel(settings.Protocols.All);
        return channel is not null && CanHear(relay, channel, settings) ? channel : null;
    }

    /// <summary>
    /// Whether the configuration lets a relay take orders from a channel, through one of its receivers.
    /// </summary>
    public static bool CanHear(RelaySettings relay, RippleChannel channel, EntrySettings settings) =>
        TelegramFilter.Admits(relay, channel)
        && (relay.Rule.Coding ?? channel.Protocol.Coding) == channel.Protocol.Coding
        && settings.Receivers.Any(receiver => relay.Obeys(receiver.Name) && ListensFor(receiver, channel));

    private static bool ListensFor(ReceiverSettings receiver, RippleChannel channel)
    {
        var tonesHz = receiver.Options.FrequenciesHz;
        return receiver.Options.Protocols.Any(channel.Protocol.SharesRasterWith)
            && (tonesHz.Count == 0 || tonesHz.Any(toneHz => Tones.AreSame(channel.FrequencyHz, toneHz)));
    }

    private static string KeyOf(string relay) => $"relay-channel/{relay}";
}
