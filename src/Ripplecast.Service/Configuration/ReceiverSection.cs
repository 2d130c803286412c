using Ripplecast.Audio;
using Ripplecast.Relays;
using Ripplecast.Signals;
using Ripplecast.Telegrams;
using Ripplecast.Telegrams.Commands;

namespace Ripplecast.Service.Configuration;

/// <summary>Reads 'receivers' and 'relays'.</summary>
internal static class ReceiverSection
{
    public static List<ReceiverSettings> ReadReceivers(YamlMap root, ProtocolCatalog protocols, ConfigFolder folder)
    {
        var names = new HashSet<string>();
        var sources = new Dictionary<string, SourceSettings>();
        return root.Maps("receivers", map =>
        {
            map.Require("source");
            var source = map.Map("source", section => ReadSource(section, folder)) ?? new SourceSettings();
            int channel = map.Integer("channel", 1, 64) ?? 1;
            var usual = new ReceiverOptions();
            var options = new ReceiverOptions
            {
                Protocols = map.Parsed("protocol", protocols.Get) is { } protocol ? [protocol] : protocols.All,
                FrequenciesHz = map.ParsedList("frequency_hz", text => ParseTone(text, source.RateHz)),
                Window = map.Choice<WindowShape>("window") ?? usual.Window,
                MinimumLevelPercent = map.Number("min_level_percent", 0, 100) ?? usual.MinimumLevelPercent,
            };
            if (!sources.TryAdd(source.Name, source) && sources[source.Name] is var first
                && first with { Command = source.Command } != source)
            {
                map.Fail(
                    "source", $"another receiver reads '{source.Name}' with other settings; write the same for both");
            }

            if (channel > source.Channels && source.RateHz is not null && source.Device is null)
            {
                map.Fail("channel", $"the source has only {source.Channels}; set its 'channels'");
            }

            return new ReceiverSettings(
                ConfigurationFile.UniqueName(map, names),
                source,
                channel,
                options,
                map.Number("recordings_mb", 0, 1e6) ?? 0)
            {
                Quality = QualitySection.Read(map),
            };
        });
    }

    public static List<RelaySettings> ReadRelays(
        YamlMap root, List<ReceiverSettings> receivers, ProtocolCatalog protocols)
    {
        var names = new HashSet<string>();
        return root.Maps("relays", map =>
        {
            string? receiver =
                map.Parsed("receiver", name => Known(name, receivers.ConvertAll(known => known.Name), "receiver"));
            var rule = ReadRule(map);
            var heard = receivers.Where(known => receiver is null || known.Name == receiver)
                .SelectMany(known => known.Options.Protocols);
            var named = map.Parsed("protocol", protocols.Get);
            bool Fits(Protocol protocol) =>
                rule is null
                || ((rule.Coding ?? protocol.Coding) == protocol.Coding && rule.LastSlot <= protocol.Slots);
            if (named is not null && !Fits(named))
            {
                map.Fail("protocol", $"{named.Name} does not have this relay's command or slots");
            }
            else if (named is not null && !heard.Any(named.SharesRasterWith))
            {
                map.Fail("protocol", $"no receiver of this relay listens for {named.Name}");
            }
            else if (rule is not null && !heard.Any(Fits))
            {
                map.Fail("name", "no receiver listens for a protocol that has this relay's command or slots");
            }

            return new RelaySettings(
                ConfigurationFile.UniqueName(map, names),
                receiver,
                rule ?? new RelayRule([], []),
                map.Parsed<double?>("frequency_hz", text => ParseTone(text, null)))
            {
                Initial = map.Flag("initial"),
                MinConfidence = map.Number("min_confidence", 0, 1) ?? Frame.SureConfidence,
                Protocol = named,
                Fallback = map.Choice<RelayFallback>("fallback") ?? RelayFallback.Keep,
            };
        });
    }

    public static string Known(string name, List<string> names, string kind) =>
        names.Contains(name)
            ? name
            : throw new FormatException(
                $"there is no {kind} '{name}'; there are: {string.Join(", ", names.DefaultIfEmpty("none"))}");

    private static RelayRule? ReadRule(YamlMap map)
    {
        List<int> Slots(string key) => map.ParsedList(
            key,
            text => int.TryParse(text, out int slot) && slot is >= 1 and <= 1000
                ? slot
                : throw new FormatException($"'{text}' is not a slot number; slots are counted from 1"));
        var bySlots = new RelayRule(Slots("on_slots"), Slots("off_slots"))
        {
            Preselection = Slots("preselection"),
            Silent = Slots("silent"),
        };
        var byCommand = map.Integer("decabit", 0, Decabit.LastCommand) is { } command
            ? RelayRule.ForDecabit(command)
            : map.Parsed("hdo", RelayRule.ForHdo);
        bool isInverted = map.Flag("invert") ?? false;
        if (((string[])["decabit", "hdo", "on_slots"]).Count(map.Has) != 1
            || (!map.Has("on_slots") && bySlots.LastSlot > 0))
        {
            map.Fail(
                "name",
                "a relay needs exactly one of 'decabit', 'hdo' and 'on_slots', "
                + "and the other slot keys work only with 'on_slots'");
            return null;
        }

        return (bySlots.OnSlots.Count > 0 ? bySlots : byCommand) is { } rule
            ? rule with { IsInverted = isInverted }
            : null;
    }

    private static SourceSettings ReadSource(YamlMap map, ConfigFolder folder)
    {
        var usual = new SourceSettings();
        var source = new SourceSettings
        {
            File = map.Parsed("file", file =>
                folder.Resolve(file) is var path && File.Exists(path)
                    ? path
                    : throw new FormatException($"there is no file {path}")),
            Device = map.Text("device"),
            Serial = map.Text("serial"),
            Command = map.Texts("command"),
            Baud = map.Integer("baud", 300, 12_000_000) ?? usual.Baud,
            RateHz = map.Integer("rate_hz", Receiver.LowestRateHz, Receiver.HighestRateHz),
            Channels = map.Integer("channels", 1, 64) ?? usual.Channels,
            Sample = map.Choice<SampleFormat>("format") ?? usual.Sample,
        };
        if (((string[])["file", "device", "serial", "command"]).Count(map.Has) != 1
            || (map.Has("command") && source.Command is [] or ["", ..]))
        {
            map.Fail("device", "a source needs exactly one of 'device', 'serial', 'command' and 'file'");
        }
        else if (map.Has("serial") || map.Has("command"))
        {
            map.Require("rate_hz");
        }

        return source;
    }

    private static double ParseTone(string text, int? rateHz) =>
        !double.TryParse(text, System.Globalization.NumberStyles.Float, null, out double hz)
            || hz is not (>= ReceiverOptions.LowestToneHz and <= ReceiverOptions.HighestToneHz)
            ? throw new FormatException(
                $"'{text}' is not a tone from {ReceiverOptions.LowestToneHz} to {ReceiverOptions.HighestToneHz} Hz")
            : 2 * hz >= rateHz ? throw new FormatException($"{hz} Hz is above half the sample rate of {rateHz} Hz")
            : hz;
}
