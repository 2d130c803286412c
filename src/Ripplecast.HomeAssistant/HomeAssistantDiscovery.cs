using System.Text.Json;
using System.Text.Json.Nodes;
using Ripplecast.Relays;
using Ripplecast.Service;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Mqtt;
using Ripplecast.Storage;

namespace Ripplecast.HomeAssistant;

/// <summary>
/// Announces the service to Home Assistant as one device, and removes the entities that are no longer configured.
/// </summary>
internal sealed class HomeAssistantDiscovery(ServiceSettings settings, ISiteStore store) : IDiscovery
{
    private const string AnnouncedKey = "announced";

    public string? BirthTopic => settings.DiscoveryPrefix is { } prefix ? $"{prefix}/status" : null;

    public string? DeviceTopic => settings.DiscoveryPrefix is { } prefix ? $"{prefix}/device/{DeviceId}/config" : null;

    private string DeviceId => field ??= $"ripplecast_{store.InstanceId}";

    public async Task AnnounceAsync(Func<string, string, Task<bool>> publishRetained)
    {
        var components = Components().ToDictionary();
        var now = new Announced(
            DeviceTopic,
            components.ToDictionary(component => component.Key, component => (string)component.Value["platform"]!),
            [.. RetainedTopics().Select(Full)]);
        string? stored = await store.SettingAsync(AnnouncedKey);
        var before = stored is null ? now : JsonSerializer.Deserialize<Announced>(stored)!;
        foreach (string topic in before.RetainedTopics.Append(before.Topic)
            .Except(now.RetainedTopics.Append(now.Topic))
            .OfType<string>())
        {
            await publishRetained(topic, "");
        }

        if (now.Topic is not null)
        {
            // An entity is removed by sending it with nothing but its platform, and then leaving it out.
            var removed = before.Platforms
                .ExceptBy(now.Platforms.Keys, old => old.Key)
                .ToDictionary(old => old.Key, old => new JsonObject { ["platform"] = old.Value });
            if (removed.Count > 0)
            {
                await publishRetained(now.Topic, Device(components.Concat(removed)));
            }

            // If the broker refused the message, the earlier announcement is still the one that it holds.
            if (!await publishRetained(now.Topic, Device(components)))
            {
                now = now with
                {
                    Topic = stored is null ? null : before.Topic,
                    Platforms = stored is null ? [] : before.Platforms,
                };
            }
        }

        if (JsonSerializer.Serialize(now) is var text && text != stored)
        {
            await store.SetSettingAsync(AnnouncedKey, text);
        }
    }

    /// <summary>A fleet would swamp Home Assistant, so only meters with an entry of their own are announced.</summary>
    private IEnumerable<string> Meters =>
        settings.Meters.Where(entry => !entry.Feed.IsFleet).Select(entry => entry.Feed.Name);

    private IEnumerable<string> QualityReceivers =>
        settings.Receivers.Where(receiver => receiver.Quality is not null).Select(receiver => receiver.Name);

    private IEnumerable<(string Kind, string Name)> AllAlarms =>
    [
        .. settings.Receivers.SelectMany(
            receiver => new[] { (Alarms.MainsLost, receiver.Name), (Alarms.LevelLow, receiver.Name) }),
        .. settings.Relays.Select(relay => (Alarms.TelegramMissed, relay.Name)),
        .. Meters.Select(meter => (Alarms.UnusualLoad, meter)),
        .. settings.Meters.Select(entry => (Alarms.MeterSilent, entry.AlarmName)).Distinct(),
    ];

    private IEnumerable<string> RetainedTopics() =>
    [
        .. settings.Relays.Select(relay => relay.Name).SelectMany(
            name => new[]
            {
                Topics.Relay(name),
                Topics.RelayAvailable(name),
                Topics.RelayNext(name),
                Topics.RelaySchedule(name),
            }),
        .. QualityReceivers.Select(Topics.Quality),
        .. Meters.SelectMany(meter => new[] { Topics.Forecast(meter), Topics.Summary(meter) }),
        .. AllAlarms.Select(alarm => Topics.Alarm(alarm.Kind, alarm.Name)),
    ];

    private string Full(string topic) => Topics.Full(settings.Mqtt.TopicPrefix, topic);

    private string Device(IEnumerable<KeyValuePair<string, JsonObject>> components) => Json.Write(new
    {
        Device = new { Identifiers = new[] { DeviceId }, Name = "Ripplecast", SwVersion = Product.Version },
        Origin = new { Name = "Ripplecast", SwVersion = Product.Version },

        // Entities inherit this, and Home Assistant refuses one that has both 'availability' and 'availability_topic'.
        Availability = new[] { new { Topic = Full(Topics.Status) } },
        Qos = 1,
        Components = components.ToDictionary(),
    });

    private IEnumerable<KeyValuePair<string, JsonObject>> Components()
    {
        foreach (string name in settings.Receivers.Select(receiver => receiver.Name))
        {
            yield return Entity(
                "event",
                "receiver",
                name,
                "telegram",
                Topics.Telegram(name),
                ("event_types", new JsonArray("telegram")));
            yield return Sensor(
                "receiver",
                name,
                "mains frequency",
                Topics.Signal(name),
                "mains_hz",
                "Hz",
                ("device_class", "frequency"),
                Rounded("mains_hz", stepsPerUnit: 20),
                ("state_class", "measurement"));
            yield return Sensor(
                "receiver",
                name,
                "signal level",
                Topics.Signal(name),
                "level_percent",
                "%",
                Rounded("level_percent", stepsPerUnit: 100),
                ("state_class", "measurement"));
        }

        foreach (var entity in QualityReceivers.SelectMany(QualityEntities))
        {
            yield return entity;
        }

        foreach (var relay in settings.Relays)
        {
            string name = relay.Name;
            var state = Binary("relay", name, "", Topics.Relay(name), "power");
            if (relay.Fallback == RelayFallback.Schedule)
            {
                // Automations must see the switches that the relay makes by its schedule, so its entity stays
                // available.
                yield return Binary("relay", name, "reception", Topics.RelayAvailable(name), "connectivity");
            }
            else
            {
                state.Value["availability"] = AvailabilityOf(relay);
                state.Value["availability_mode"] = "all";
            }

            yield return state;
            yield return Entity(
                "sensor",
                "relay",
                name,
                "next switch",
                Topics.RelayNext(name),
                ("device_class", "timestamp"),
                ("json_attributes_topic", Full(Topics.RelaySchedule(name))),
                ("value_template", "{{ value_json.time }}"));
        }

        // A forecast is neither a measurement nor a total, so these sensors have no state class.
        foreach (string name in Meters)
        {
            string topic = Topics.Summary(name);
            yield return Sensor(
                "meter", name, "load next hour", topic, "next_hour_kw", "kW", ("device_class", "power"));
            foreach (string day in (string[])["today", "tomorrow"])
            {
                yield return Sensor(
                    "meter", name, $"energy {day}", topic, $"{day}.kwh", "kWh",
                    ("device_class", "energy"), ("json_attributes_topic", Full(topic)), (
                        "json_attributes_template",
                        $"{{{{ value_json.{day} | tojson }}}}"));
            }
        }

        foreach (var (kind, name) in AllAlarms)
        {
            yield return Binary("alarm", name, kind.Replace('_', ' '), Topics.Alarm(kind, name), "problem");
        }
    }

    private IEnumerable<KeyValuePair<string, JsonObject>> QualityEntities(string receiver)
    {
        const string group = "quality";
        string topic = Topics.Quality(receiver);
        (string, JsonNode) Measurement() => ("state_class", "measurement");
        KeyValuePair<string, JsonObject> Flicker(string what, string path) => Entity(
            "sensor", group, receiver, what, topic, ("value_template", $"{{{{ value_json.{path} }}}}"), Measurement());
        var kinds = new JsonArray("dip", "swell", "interruption");
        return
        [
            Sensor(group, receiver, "voltage", topic, "voltage_v", "V", ("device_class", "voltage"), Measurement()),
            Sensor(group, receiver, "relative voltage", topic, "voltage_percent", "%", Measurement()),
            Sensor(group, receiver, "harmonic distortion", topic, "thd_percent", "%", Measurement()),
            Flicker("short-term flicker", "pst"),
            Flicker("long-term flicker", "plt"),
            Entity("event", group, receiver, "dip or swell", Topics.VoltageEvent(receiver), ("event_types", kinds)),
        ];
    }

    private JsonArray AvailabilityOf(RelaySettings relay) => new(
        new JsonObject { ["topic"] = Full(Topics.Status) },
        new JsonObject
        {
            ["topic"] = Full(Topics.RelayAvailable(relay.Name)),
            ["payload_available"] = Topics.Flag(true),
            ["payload_not_available"] = Topics.Flag(false),
        });

    private KeyValuePair<string, JsonObject> Binary(
        string group,
        string name,
        string what,
        string topic,
        string deviceClass) =>
        Entity(
            "binary_sensor",
            group,
            name,
            what,
            topic,
            ("payload_on", Topics.Flag(true)),
            ("payload_off", Topics.Flag(false)),
            ("device_class", deviceClass));

    /// <summary>
    /// Rounds a value, because Home Assistant's recorder stores every change. Four decimals every ten seconds would
    /// make 8,640 rows a day.
    /// </summary>
    private static (string, JsonNode) Rounded(string path, int stepsPerUnit) => (
        "value_template",
        $"{{{{ none if value_json.{path} is none else (value_json.{path} * {stepsPerUnit}) | round / "
        + $"{stepsPerUnit} }}}}");

    private KeyValuePair<string, JsonObject> Sensor(
        string group,
        string name,
        string what,
        string topic,
        string path,
        string unit,
        params (string, JsonNode)[] more) =>
        Entity(
            "sensor",
            group,
            name,
            what,
            topic,
            [
                ("value_template", $"{{{{ value_json.{path} }}}}"),
                ("unit_of_measurement", unit),
                ("suggested_display_precision", 2),
                .. more,
            ]);

    private KeyValuePair<string, JsonObject> Entity(
        string platform,
        string group,
        string name,
        string what,
        string topic,
        params (string Key, JsonNode Value)[] more)
    {
        // The name comes last, after fixed words, so that no two entities can get the same key.
        string key = $"{group}_{(what.Length > 0 ? what.Replace(' ', '_').Replace('-', '_') : "state")}_{name}";
        var entity = new JsonObject
        {
            ["platform"] = platform,
            ["unique_id"] = $"{DeviceId}_{key}",
            ["name"] = $"{name} {what}".Trim(),
            ["state_topic"] = Full(topic),
        };
        Array.ForEach(more, option => entity[option.Key] = option.Value);
        return KeyValuePair.Create(key, entity);
    }

    /// <summary>
    /// The last announcement that the broker accepted. It is stored as JSON, so its property names must not change.
    /// </summary>
    private sealed record Announced(string? Topic, Dictionary<string, string> Platforms, List<string> RetainedTopics);
}
