using System.Text.Json;
using System.Text.Json.Nodes;
using Ripplecast.Service;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Mqtt;
using Ripplecast.Storage;

namespace Ripplecast.HomeAssistant;

/// <summary>
/// Announces the service to Home Assistant as one device, and removes the entities that are no longer configured.
/// </summary>
internal sealed class HomeAssistantDiscovery(ServiceSettings settings, LiveSettings live, SiteStore store) : IDiscovery
{
    private const string AnnouncedKey = "announced";

    public string? BirthTopic => settings.DiscoveryPrefix is { } prefix ? $"{prefix}/status" : null;

    public string? DeviceTopic => settings.DiscoveryPrefix is { } prefix ? $"{prefix}/device/{DeviceId}/config" : null;

    private string DeviceId => field ??= $"ripplecast_{store.InstanceId}";

    public async Task AnnounceAsync(Func<string, string, Task<bool>> publishRetained)
    {
        var entities = new DiscoveryEntities(live.Entries, DeviceId, settings.Mqtt.TopicPrefix);
        var components = entities.Components().ToDictionary();
        var now = new Announced(
            DeviceTopic,
            components.ToDictionary(component => component.Key, component => (string)component.Value["platform"]!)
        );
        string? stored = await store.SettingAsync(AnnouncedKey);
        var before = Json.TryRead<Announced>(stored) ?? now;
        if (before.Topic is not null && before.Topic != now.Topic)
        {
            await publishRetained(before.Topic, "");
        }

        if (now.Topic is not null)
        {
            // An entity is removed by sending it with nothing but its platform, and then leaving it out.
            var removed = before
                .Platforms.ExceptBy(now.Platforms.Keys, old => old.Key)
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

    private string Full(string topic) => Topics.Full(settings.Mqtt.TopicPrefix, topic);

    private string Device(IEnumerable<KeyValuePair<string, JsonObject>> components) =>
        Json.Write(
            new
            {
                Device = new
                {
                    Identifiers = new[] { DeviceId },
                    Name = "Ripplecast",
                    SwVersion = Product.Version,
                },
                Origin = new { Name = "Ripplecast", SwVersion = Product.Version },

                // Entities inherit this, and Home Assistant refuses one that has both 'availability' and
                // 'availability_topic'.
                Availability = new[] { new { Topic = Full(Topics.Status) } },
                Qos = 1,
                Components = components.ToDictionary(),
            }
        );

    /// <summary>
    /// The last announcement that the broker accepted. It is stored as JSON, so its property names must not change.
    /// </summary>
    private sealed record Announced(string? Topic, Dictionary<string, string> Platforms);
}
