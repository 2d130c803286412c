using System.Text.Json;
using System.Text.Json.Nodes;
using NodaTime;
using Ripplecast.Quality;

namespace Ripplecast.Service.PowerQuality;

/// <summary>The JSON of intervals and events, for the verb, MQTT, HTTP and the store alike.</summary>
public static class QualityJson
{
    /// <summary>A tenth of the finest tolerance, which is 10 mHz, needs three decimals.</summary>
    private const int Decimals = 3;

    public static string Write(QualityResult result) => Describe(result).ToJsonString();

    public static string Write(QualityInterval interval, string receiver, Instant time) =>
        Dated(interval, receiver, time).ToJsonString();

    public static string Write(VoltageEvent voltageEvent, string receiver, Instant time, long? id)
    {
        var json = Dated(voltageEvent, receiver, time);
        json["id"] = id;

        // Home Assistant's event entity needs this key.
        json["event_type"] = json["kind"]!.DeepClone();
        return json.ToJsonString();
    }

    /// <summary>A tenth of a percent is finer than any chart shows.</summary>
    public static string Write(Waveform waveform) =>
        Json.Write(
            waveform with
            {
                ValuesPercent = [.. waveform.ValuesPercent.Select(percent => Math.Round(percent, 1))],
            }
        );

    public static QualityInterval ReadInterval(string json) =>
        JsonSerializer.Deserialize<QualityInterval>(json, Json.Options)!;

    public static VoltageEvent ReadEvent(JsonElement json) => json.Deserialize<VoltageEvent>(Json.Options)!;

    private static JsonObject Dated(QualityResult result, string receiver, Instant time)
    {
        var json = Describe(result);
        json.Remove("offset_s");
        json.Insert(1, "time", Json.Stamp(time));
        json["receiver"] = receiver;
        return json;
    }

    private static JsonObject Describe(QualityResult result)
    {
        var json = new JsonObject
        {
            ["type"] = result is VoltageEvent ? "event" : "interval",
            ["offset_s"] = null,
            ["duration_s"] = null,
        };
        foreach (var (key, value) in JsonSerializer.SerializeToNode(result, result.GetType(), Json.Options)!.AsObject())
        {
            json[key] = Rounded(value);
        }

        json.Remove("waveform");
        return json;
    }

    private static JsonNode? Rounded(JsonNode? node) =>
        node switch
        {
            JsonArray items => new JsonArray([.. items.Select(Rounded)]),
            JsonObject fields => new JsonObject(
                fields.Select(field => KeyValuePair.Create(field.Key, Rounded(field.Value)))
            ),
            JsonValue value when value.GetValueKind() == JsonValueKind.Number => Math.Round(
                value.GetValue<double>(),
                Decimals
            ),
            _ => node?.DeepClone(),
        };
}
