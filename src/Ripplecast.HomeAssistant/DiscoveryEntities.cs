using System.Text.Json.Nodes;
using Ripplecast.Relays;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;

namespace Ripplecast.HomeAssistant;

/// <summary>Describes the entities that one version of the settings has in Home Assistant.</summary>
internal sealed class DiscoveryEntities(EntrySettings settings, string deviceId, string topicPrefix)
{
    /// <summary>A fleet would swamp Home Assistant, so only meters with an entry of their own are announced.</summary>
    private IEnumerable<string> Meters => settings.SingleMeters.Select(entry => entry.Name);

    private IEnumerable<string> QualityReceivers =>
        settings.Receivers.Where(receiver => receiver.Quality is not null).Select(receiver => receiver.Name);

    private IEnumerable<(string Kind, string Name)> AllAlarms =>
        [
            .. settings.Receivers.SelectMany(receiver =>
                new[] { (Alarms.MainsLost, receiver.Name), (Alarms.LevelLow, receiver.Name) }
            ),
            .. Alarms.Of(settings).Where(alarm => alarm.Kind == Alarms.TelegramUnheard),
            .. settings.Relays.Select(relay => (Alarms.TelegramMissed, relay.Name)),
            .. Meters.Select(meter => (Alarms.UnusualLoad, meter)),
            .. Alarms.Of(settings).Where(alarm => alarm.Kind == Alarms.OverLimit),
            .. settings.Meters.Select(entry => (Alarms.MeterSilent, entry.AlarmName)).Distinct(),
        ];

    private string Full(string topic) => Topics.Full(topicPrefix, topic);

    public IEnumerable<KeyValuePair<string, JsonObject>> Components()
    {
        foreach (string name in settings.Receivers.Select(receiver => receiver.Name))
        {
            yield return Entity(
                "event",
                "receiver",
                name,
                "telegram",
                Topics.Telegram(name),
                ("event_types", new JsonArray("telegram"))
            );
            yield return Sensor(
                "receiver",
                name,
                "mains frequency",
                Topics.Signal(name),
                "mains_hz",
                "Hz",
                ("device_class", "frequency"),
                Rounded("mains_hz", stepsPerUnit: 20),
                ("state_class", "measurement")
            );
            yield return Sensor(
                "receiver",
                name,
                "signal level",
                Topics.Signal(name),
                "level_percent",
                "%",
                Rounded("level_percent", stepsPerUnit: 100),
                ("state_class", "measurement")
            );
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
                ("value_template", "{{ value_json.time }}")
            );
        }

        if (settings.Tariff is { } tariff)
        {
            yield return PriceEntity(tariff.Currency);
            foreach (string edge in (string[])["start", "end"])
            {
                yield return Entity(
                    "sensor",
                    "tariff",
                    "electricity",
                    $"cheap period {edge}",
                    Topics.CheapPeriod,
                    ("device_class", "timestamp"),
                    ("value_template", $"{{{{ value_json.{edge} }}}}")
                );
            }
        }

        // A forecast is neither a measurement nor a total, so these sensors have no state class.
        foreach (string name in Meters)
        {
            string topic = Topics.Summary(name);
            yield return Sensor(
                "meter",
                name,
                "load next hour",
                topic,
                "next_hour_kw",
                "kW",
                ("device_class", "power")
            );
            foreach (string day in (string[])["today", "tomorrow"])
            {
                yield return Sensor(
                    "meter",
                    name,
                    $"energy {day}",
                    topic,
                    $"{day}.kwh",
                    "kWh",
                    ("device_class", "energy"),
                    ("json_attributes_topic", Full(topic)),
                    ("json_attributes_template", $"{{{{ value_json.{day} | tojson }}}}")
                );
            }
        }

        foreach (
            var entity in settings
                .SingleMeters.Where(entry => entry.LimitKw is not null)
                .SelectMany(entry => LimitEntities(entry.Name))
        )
        {
            yield return entity;
        }

        foreach (var (kind, name) in AllAlarms)
        {
            yield return Binary("alarm", name, kind.Replace('_', ' '), Topics.Alarm(kind, name), "problem");
        }
    }

    private IEnumerable<KeyValuePair<string, JsonObject>> LimitEntities(string meter)
    {
        // The summary has no limit until the meter has learnt an hour, and no peak in the first hour of a month.
        KeyValuePair<string, JsonObject> OfSummary(
            string what,
            string value,
            string isKnown,
            params (string, JsonNode)[] more
        ) =>
            Entity(
                "sensor",
                "meter",
                meter,
                what,
                Topics.Summary(meter),
                [("value_template", $"{{{{ {value} if {isKnown} else none }}}}"), .. more]
            );

        const string hasLimit = "value_json.limit is defined";
        return
        [
            Entity(
                "sensor",
                "meter",
                meter,
                "running quarter hour",
                Topics.Quarter(meter),
                ("value_template", "{{ value | float(none) }}"),
                ("unit_of_measurement", "kW"),
                ("device_class", "power")
            ),
            OfSummary(
                "peak this month",
                "value_json.limit.month_peak.kw",
                $"{hasLimit} and value_json.limit.month_peak",
                ("unit_of_measurement", "kW"),
                ("device_class", "power"),
                ("suggested_display_precision", 2)
            ),
            OfSummary(
                "chance over limit today",
                "(100 * value_json.limit.chance_today) | round",
                hasLimit,
                ("unit_of_measurement", "%")
            ),
            OfSummary(
                "chance over limit this week",
                "(100 * value_json.limit.chance_week) | round",
                hasLimit,
                ("unit_of_measurement", "%")
            ),
        ];
    }

    private IEnumerable<KeyValuePair<string, JsonObject>> QualityEntities(string receiver)
    {
        const string group = "quality";
        string topic = Topics.Quality(receiver);
        (string, JsonNode) Measurement() => ("state_class", "measurement");
        KeyValuePair<string, JsonObject> Flicker(string what, string path) =>
            Entity(
                "sensor",
                group,
                receiver,
                what,
                topic,
                ("value_template", $"{{{{ value_json.{path} }}}}"),
                Measurement()
            );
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

    /// <summary>
    /// The Energy dashboard recognises a price by its unit. The device class "monetary" is for amounts, and would
    /// forbid the state class.
    /// </summary>
    private KeyValuePair<string, JsonObject> PriceEntity(string currency) =>
        Entity(
            "sensor",
            "tariff",
            "electricity",
            "price",
            Topics.Price,
            ("unit_of_measurement", $"{currency}/kWh"),
            ("state_class", "measurement"),
            ("suggested_display_precision", 4)
        );

    /// <summary>The label of the receiver, relay or meter that an entity belongs to.</summary>
    private string LabelOf(string group, string what, string name)
    {
        string section = (group, what.Replace(' ', '_')) switch
        {
            ("receiver" or "quality", _) or ("alarm", Alarms.MainsLost or Alarms.LevelLow or Alarms.TelegramUnheard) =>
                EntryKey.Receivers,
            ("relay", _) or ("alarm", Alarms.TelegramMissed) => EntryKey.Relays,
            ("tariff", _) => EntryKey.TariffSection,
            _ => EntryKey.Meters,
        };
        return settings.LabelOf(section, name);
    }

    private JsonArray AvailabilityOf(RelaySettings relay) =>
        new(
            new JsonObject { ["topic"] = Full(Topics.Status) },
            new JsonObject
            {
                ["topic"] = Full(Topics.RelayAvailable(relay.Name)),
                ["payload_available"] = Topics.Flag(true),
                ["payload_not_available"] = Topics.Flag(false),
            }
        );

    private KeyValuePair<string, JsonObject> Binary(
        string group,
        string name,
        string what,
        string topic,
        string deviceClass
    ) =>
        Entity(
            "binary_sensor",
            group,
            name,
            what,
            topic,
            ("payload_on", Topics.Flag(true)),
            ("payload_off", Topics.Flag(false)),
            ("device_class", deviceClass)
        );

    /// <summary>
    /// Rounds a value, because Home Assistant's recorder stores every change. Four decimals every ten seconds would
    /// make 8,640 rows a day.
    /// </summary>
    private static (string, JsonNode) Rounded(string path, int stepsPerUnit) =>
        (
            "value_template",
            $"{{{{ none if value_json.{path} is none else (value_json.{path} * {stepsPerUnit}) | round / "
                + $"{stepsPerUnit} }}}}"
        );

    private KeyValuePair<string, JsonObject> Sensor(
        string group,
        string name,
        string what,
        string topic,
        string path,
        string unit,
        params (string, JsonNode)[] more
    ) =>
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
            ]
        );

    private KeyValuePair<string, JsonObject> Entity(
        string platform,
        string group,
        string name,
        string what,
        string topic,
        params (string Key, JsonNode Value)[] more
    )
    {
        // The name comes last, after fixed words, so that no two entities can get the same key.
        string key = $"{group}_{(what.Length > 0 ? what.Replace(' ', '_').Replace('-', '_') : "state")}_{name}";
        var entity = new JsonObject
        {
            ["platform"] = platform,
            ["unique_id"] = $"{deviceId}_{key}",
            ["name"] = $"{LabelOf(group, what, name)} {what}".Trim(),
            ["state_topic"] = Full(topic),
        };
        foreach (var (option, value) in more)
        {
            entity[option] = value;
        }

        return KeyValuePair.Create(key, entity);
    }
}
