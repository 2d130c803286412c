using System.Buffers;
using System.Text;
using System.Text.Json;
using NodaTime;
using Ripplecast.Telegrams;
using Ripplecast.Telegrams.Commands;

namespace Ripplecast.Service.Receiving;

/// <summary>
/// Writes a frame as JSON for `decode`, MQTT and HTTP. It avoids the serialiser, which takes longer to start than
/// `decode` takes to run.
/// </summary>
public static class FrameJson
{
    /// <summary>Writes a frame as one line. <paramref name="writeMore"/> adds properties.</summary>
    public static string Write(Frame frame, Action<Utf8JsonWriter>? writeMore = null)
    {
        var buffer = new ArrayBufferWriter<byte>();
        using (var json = new Utf8JsonWriter(buffer))
        {
            json.WriteStartObject();
            json.WriteString("type", frame.IsTelegram ? "telegram" : "rejected");
            json.WriteString("protocol", frame.Protocol.Name);
            json.WriteNumber("offset_s", Math.Round(frame.OffsetS, 3));
            json.WriteString("bits", frame.Bits);

            // The confidence is rounded down, so that it never passes a limit that the exact value misses.
            json.WriteNumber("confidence", Math.Floor(1e4 * frame.Confidence) / 1e4);
            json.WriteNumber("frequency_hz", Math.Round(frame.FrequencyHz, 3));
            json.WriteNumber("mains_hz", Math.Round(frame.MainsHz, 3));
            json.WriteNumber("level_percent", Math.Round(frame.LevelPercent, 4));
            json.WriteNumber("snr_db", Math.Round(frame.SnrDb, 1));
            json.WriteNumber("signalling_percent", Math.Round(frame.SignallingPercent, 4));
            if (frame.Rejection is { } rejection)
            {
                json.WriteString("reason", rejection.Reason);
                json.WriteString("reason_code", rejection.Code);
            }

            WriteCommands(json, frame.IsTelegram ? Command.Read(frame.Protocol, frame.Bits) : []);
            writeMore?.Invoke(json);
            json.WriteEndObject();
        }

        return Encoding.UTF8.GetString(buffer.WrittenSpan);
    }

    /// <summary>Writes a frame as the service stores and publishes it.</summary>
    public static string Write(Frame frame, long id, Instant time, string receiver, double? signallingV) =>
        Write(frame, json =>
        {
            json.WriteNumber("id", id);
            json.WriteString("time", Json.Stamp(time));
            json.WriteString("receiver", receiver);

            // Home Assistant's event entity needs this key.
            json.WriteString("event_type", frame.IsTelegram ? "telegram" : "rejected");
            if (signallingV is { } volts)
            {
                json.WriteNumber("signalling_v", Math.Round(volts, 3));
            }
        });

    private static void WriteCommands(Utf8JsonWriter json, IReadOnlyList<Command> commands)
    {
        json.WriteStartArray("commands");
        foreach (var command in commands)
        {
            json.WriteStartObject();
            json.WriteString("name", command.Name);
            json.WriteBoolean("on", command.IsOn);
            json.WriteEndObject();
        }

        json.WriteEndArray();
    }
}
