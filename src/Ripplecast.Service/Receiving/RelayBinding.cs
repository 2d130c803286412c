using System.Text.Json;
using System.Text.Json.Nodes;
using Ripplecast.Relays;
using Ripplecast.Relays.Sources;
using Ripplecast.Service.Configuration;
using Ripplecast.Storage;
using Ripplecast.Telegrams.Channels;

namespace Ripplecast.Service.Receiving;

/// <summary>The channel that a relay is bound to.</summary>
/// <param name="Rule">The rule under which it was bound, as JSON; null in data of format 6 and earlier.</param>
public sealed record RelayBinding(string Relay, ChannelView Channel, string? Rule)
{
    private const string RuleKey = "rule";

    public static RelayBinding Of(string relay, TelegramSource source, RippleChannel channel) =>
        new(relay, ChannelView.Of(channel), RuleOf(source));

    public static RelayBinding? Read(Sql sql, string relay)
    {
        if (sql.Setting(KeyOf(relay)) is not { } text)
        {
            return null;
        }

        var json = JsonNode.Parse(text)!;
        return new RelayBinding(relay, json.Deserialize<ChannelView>(Json.Options)!, (string?)json[RuleKey]);
    }

    /// <summary>
    /// Whether the configuration lets a relay take orders from a channel, through one of its receivers.
    /// </summary>
    public static bool CanHear(TelegramSource relay, RippleChannel channel, EntrySettings settings) =>
        TelegramFilter.Admits(relay, channel)
        && (relay.Rule.Coding ?? channel.Protocol.Coding) == channel.Protocol.Coding
        && settings.Receivers.Any(receiver => relay.Obeys(receiver.Name) && ListensFor(receiver, channel));

    public void Write(Sql sql)
    {
        var json = JsonSerializer.SerializeToNode(Channel, Json.Options)!;
        json[RuleKey] = Rule;
        sql.SetSetting(KeyOf(Relay), json.ToJsonString());
    }

    /// <summary>
    /// Returns null if the relay has another rule now, or if the configuration no longer allows the channel.
    /// </summary>
    public RippleChannel? ChannelFor(TelegramSource relay, EntrySettings settings)
    {
        bool hasSameRule = Rule is null || Rule == RuleOf(relay);
        return
            hasSameRule && Channel.ToChannel(settings.Protocols.All) is { } channel && CanHear(relay, channel, settings)
            ? channel
            : null;
    }

    /// <summary>An inverted relay obeys the same telegrams, so it keeps its channel.</summary>
    private static string RuleOf(TelegramSource relay) =>
        Json.Write(
            new
            {
                relay.Rule.OnSlots,
                relay.Rule.OffSlots,
                relay.Rule.Preselection,
                relay.Rule.Silent,
            }
        );

    private static bool ListensFor(ReceiverSettings receiver, RippleChannel channel)
    {
        var tonesHz = receiver.Options.FrequenciesHz;
        return receiver.Options.Protocols.Any(channel.Protocol.SharesRasterWith)
            && (tonesHz.Count == 0 || tonesHz.Any(toneHz => Tones.AreSame(channel.FrequencyHz, toneHz)));
    }

    private static string KeyOf(string relay) => $"relay-channel/{relay}";
}
