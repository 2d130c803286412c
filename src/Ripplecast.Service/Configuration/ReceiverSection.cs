using NodaTime;
using Ripplecast.Audio;
using Ripplecast.Metering;
using Ripplecast.Signals;
using Ripplecast.Telegrams;

namespace Ripplecast.Service.Configuration;

/// <summary>Reads 'receivers'.</summary>
internal static class ReceiverSection
{
    /// <summary>Returns the known receivers, followed by those of the mappings.</summary>
    public static List<ReceiverSettings> Add(
        EntrySettings known,
        List<YamlMap> maps,
        ConfigFolder folder,
        DateTimeZone zone
    )
    {
        var receivers = known.Receivers.ToList();
        var names = receivers.Select(receiver => receiver.Name).ToHashSet();
        foreach (var map in maps)
        {
            var receiver = map.ReadAll(_ => Read(map, known, names, folder, zone));
            var source = receiver.Source;
            if (receivers.Exists(other => other.Source.Name == source.Name && !other.Source.HasSameValues(source)))
            {
                map.Fail(
                    "source",
                    $"another receiver reads '{source.Name}' with other settings; write the same for both"
                );
            }

            receivers.Add(receiver);
        }

        return receivers;
    }

    public static double ParseTone(string text, int? rateHz) =>
        !double.TryParse(text, System.Globalization.NumberStyles.Float, null, out double hz)
        || hz is not (>= ReceiverOptions.LowestToneHz and <= ReceiverOptions.HighestToneHz)
            ? throw new FormatException(
                $"'{text}' is not a tone from {ReceiverOptions.LowestToneHz} to {ReceiverOptions.HighestToneHz} Hz"
            )
        : 2 * hz >= rateHz ? throw new FormatException($"{hz} Hz is above half the sample rate of {rateHz} Hz")
        : hz;

    private static ReceiverSettings Read(
        YamlMap map,
        EntrySettings known,
        HashSet<string> names,
        ConfigFolder folder,
        DateTimeZone zone
    )
    {
        map.Require("source");
        var source = map.Map("source", section => ReadSource(section, folder, zone)) ?? new SourceSettings();
        int channel = map.Integer("channel", 1, 64) ?? 1;
        var usual = new ReceiverOptions();
        var options = new ReceiverOptions
        {
            Protocols = map.Parsed("protocol", known.Protocols.Get) is { } protocol ? [protocol] : known.Protocols.All,
            FrequenciesHz = map.ParsedList("frequency_hz", text => ParseTone(text, source.RateHz)),
            Window = map.Choice<WindowShape>("window") ?? usual.Window,
            MinimumLevelPercent = map.Number("min_level_percent", 0, 100) ?? usual.MinimumLevelPercent,
        };
        if (channel > source.Channels && source.RateHz is not null && source.Device is null)
        {
            map.Fail("channel", $"the source has only {source.Channels}; set its 'channels'");
        }

        return new ReceiverSettings(
            EntryReader.UniqueName(map, names),
            source,
            channel,
            options,
            map.Number("recordings_mb", 0, 1e6) ?? 0
        )
        {
            Label = EntryReader.Label(map),
            Definition = EntryReader.Definition(map, known),
            Quality = QualitySection.Read(map),
            LevelLowPercent = map.Number("level_low_percent", 0, 100),
        };
    }

    private static SourceSettings ReadSource(YamlMap map, ConfigFolder folder, DateTimeZone zone)
    {
        var usual = new SourceSettings();
        var source = new SourceSettings
        {
            File = map.Parsed("file", file =>
                folder.Resolve(file) is var path && File.Exists(path)
                    ? path
                    : throw new FormatException($"there is no file {path}")
            ),
            Start = map.Parsed<Instant?>("start", text => TimeText.Instant(text, zone)),
            Device = map.Text("device"),
            Serial = map.Text("serial"),
            Command = map.Texts("command"),
            Baud = map.Integer("baud", 300, 12_000_000) ?? usual.Baud,
            RateHz = map.Integer("rate_hz", Receiver.LowestRateHz, Receiver.HighestRateHz),
            Channels = map.Integer("channels", 1, 64) ?? usual.Channels,
            Sample = map.Choice<SampleFormat>("format") ?? usual.Sample,
        };
        if (
            ((string[])["file", "device", "serial", "command"]).Count(map.Has) != 1
            || (map.Has("command") && source.Command is [] or ["", ..])
        )
        {
            map.Fail("device", "a source needs exactly one of 'device', 'serial', 'command' and 'file'");
        }
        else if (map.Has("serial") || map.Has("command"))
        {
            map.Require("rate_hz");
        }
        if (map.Has("start") && !map.Has("file"))
        {
            map.Fail("start", "only a 'file' has a 'start'");
        }

        return source;
    }
}
