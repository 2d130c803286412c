using System.Text.Json.Nodes;

namespace Ripplecast.Tests.Service.Derivation;

/// <summary>All that a service shows on its routes and retained topics, as one value for each place.</summary>
internal sealed class Showing
{
    private static readonly string[] _siteRoutes = ["status", "settings", "fleets", "tariff", "tariff/rates"];
    private static readonly string[] _meterRoutes = ["", "/hours", "/forecast", "/declaration", "/cost"];
    private static readonly string[] _relayRoutes = ["/switches", "/schedule"];

    /// <summary>
    /// These members tell what the present run has seen, or when it has worked. They are no part of the record.
    /// </summary>
    private static readonly HashSet<string> _membersOfRun =
    [
        "skipped",
        "power_kw",
        "made",
        "feeds",
        "available",
        "receivers",
        "alarms",
        "trace_id",
        "concerns",
        "concern_count",
        "frame_revision",
        "forecast_revision",
        "settings_revision",
    ];

    /// <summary>Notices with these codes tell what the present run has heard.</summary>
    private static readonly HashSet<string?> _noticesOfRun = ["no_message", "messages_skipped", "meter_silent"];

    /// <summary>Topics with these words tell what the present run has heard.</summary>
    private static readonly string[] _topicsOfRun =
    [
        "/available",
        "/meter_silent/",
        "/mains_lost/",
        "/telegram_missed/",
        "/level_low/",
    ];

    private readonly Dictionary<string, string> _values = [];

    public static async Task<Showing> OfAsync(SimulatedSite site)
    {
        var showing = new Showing();
        var meters = (await site.Site.GetAsync("meters")).List("meters").Select(meter => meter.Text("name"));
        var relays = (await site.Site.GetAsync("status")).List("relays").Select(relay => relay.Text("name"));
        string[] routes =
        [
            .. _siteRoutes,
            .. meters.SelectMany(_ => _meterRoutes, (meter, route) => $"meters/{meter}{route}"),
            .. relays.SelectMany(_ => _relayRoutes, (relay, route) => $"relays/{relay}{route}"),
        ];
        foreach (string route in routes)
        {
            showing.Add(route, JsonNode.Parse(await site.Site.TextAsync($"/api/v1/{route}")));
        }

        foreach (var (topic, payload) in await site.RetainedAsync())
        {
            if (!_topicsOfRun.Any(topic.Contains))
            {
                showing.Add(topic, payload.StartsWith('{') ? JsonNode.Parse(payload) : payload);
            }
        }

        return showing;
    }

    /// <summary>Describes each place in which another service shows something else.</summary>
    public List<string> DifferencesFrom(Showing other) =>
        [
            .. from place in _values.Keys.Union(other._values.Keys)
            let ours = _values.GetValueOrDefault(place, "nothing")
            let theirs = other._values.GetValueOrDefault(place, "nothing")
            where ours != theirs
            select $"{place} is {ours}, not {theirs}",
        ];

    private void Add(string place, JsonNode? node)
    {
        switch (node)
        {
            case JsonObject members:
                if (members["notices"] is JsonArray notices)
                {
                    // A meter's notes repeat the texts of its notices.
                    members.Remove("notes");
                    notices.RemoveAll(notice => _noticesOfRun.Contains((string?)notice!["code"]));
                }

                foreach (var (name, member) in members.Where(member => !_membersOfRun.Contains(member.Key)))
                {
                    Add($"{place}.{name}", member);
                }

                break;
            case JsonArray items:
                foreach (var (index, item) in items.Index())
                {
                    Add($"{place}.{index}", item);
                }

                break;
            default:
                _values[place] = node?.ToString() ?? "null";
                break;
        }
    }
}
