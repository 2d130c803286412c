using System.Net;
using System.Security.Cryptography.X509Certificates;

namespace Ripplecast.Service.Configuration;

/// <param name="Postgres">The connection string. It is null if it is not set and the verb may not need it.</param>
/// <param name="Listen">The address on which this node listens for the other nodes.</param>
/// <param name="Advertised">
/// The address by which other nodes reach this one. Null means the listening address, or else that of the host name.
/// </param>
public sealed record ClusterSettings(Secret? Postgres, IPEndPoint Listen, IPAddress? Advertised)
{
    /// <summary>
    /// If this is set, nodes use TLS, and each must show a certificate from one of the <see cref="Authorities"/>.
    /// </summary>
    public X509Certificate2? Certificate { get; init; }

    public X509Certificate2Collection? Authorities { get; init; }

    public ClusterTimeouts Timeouts { get; init; } = new();
}

/// <summary>
/// How long a cluster's nodes wait for each other. Shorter times give a quicker failover, and more false alarms.
/// </summary>
public sealed record ClusterTimeouts
{
    /// <summary>
    /// The interval of the nodes' probes and heartbeats. A node that misses about three is declared dead. Orleans'
    /// usual heartbeat of 30 s would take most of a restart.
    /// </summary>
    public double ProbeS { get; init; } = 5;

    /// <summary>The interval at which a node asks for the settings, the leases and the state of the site.</summary>
    public double PollS { get; init; } = 1;

    /// <summary>Nodes that are started together join within about this time of each other.</summary>
    public double JoinS { get; init; } = 2;

    /// <summary>A takeover that has not begun its work by then is given up, and is tried again.</summary>
    public double TakeoverS { get; init; } = 30;

    /// <summary>The other nodes take about 20 s to replace a node that has died, and longer under load.</summary>
    public int WillDelayS { get; init; } = 60;
}

/// <summary>Reads 'cluster'.</summary>
internal static class ClusterSection
{
    public const string MetersOnly = "receivers stay on single services at the edge; a cluster takes meters only";
    public const string NoRelays = "relays stay with their receivers, on single services at the edge";

    private static readonly IPEndPoint _usualListen = new(IPAddress.Loopback, 11_111);

    public static ClusterSettings? Read(YamlMap root, ConfigFolder folder, ServiceSettings settings)
    {
        if (!root.Has("cluster"))
        {
            return null;
        }

        (bool IsFault, string Key, string Why)[] rules =
        [
            (settings.FileEntries.Receivers.Count > 0, "receivers", MetersOnly),
            (settings.FileEntries.Relays.Count > 0, "relays", NoRelays),
            (
                settings.HomeAssistant is not null,
                "home_assistant",
                "Home Assistant is a source for a single service, not for a cluster"
            ),
            (
                settings.MostDatabaseMb is not null,
                "storage",
                "'max_size_mb' is for SQLite; a cluster's data is in PostgreSQL"
            ),
            (
                settings.Mqtt.Url is null,
                "cluster",
                "a cluster needs a broker that outlives each node; give its 'mqtt.url'"
            ),
        ];
        foreach (var (_, key, why) in rules.Where(rule => rule.IsFault))
        {
            root.Fail(key, why);
        }

        return root.Map("cluster", map => ReadNode(map, folder));
    }

    private static ClusterSettings ReadNode(YamlMap map, ConfigFolder folder)
    {
        if (!map.Has("postgres_env") && !map.Has("postgres_file"))
        {
            map.Fail(
                "postgres_env",
                "name where PostgreSQL's connection string is, with 'postgres_env' or 'postgres_file'"
            );
        }

        var settings = new ClusterSettings(
            NetworkSection.ReadSecret(map, "postgres", folder) ?? ReadPostgresIfAvailable(map, folder),
            map.Parsed("listen", NetworkSection.ParseEndpoint) ?? _usualListen,
            map.Parsed("advertise", NetworkSection.ParseAddress)
        )
        {
            Certificate = NetworkSection.ReadCertificate(map, folder),
            Authorities = NetworkSection.ReadAuthorities(map, folder),
            Timeouts = map.Map("timeouts", ReadTimeouts) ?? new ClusterTimeouts(),
        };
        if (map.Has("certificate_file") != map.Has("ca_file"))
        {
            map.Fail("ca_file", "TLS between nodes needs 'certificate_file', 'key_file' and 'ca_file'");
        }

        if (
            map.Flag("allow_without_tls") != true
            && !map.Has("certificate_file")
            && !IPAddress.IsLoopback(settings.Listen.Address)
        )
        {
            map.Fail(
                "listen",
                $"{settings.Listen} can be reached from other machines, so it needs 'certificate_file', "
                    + "'key_file' and 'ca_file', "
                    + "or else 'allow_without_tls: true'"
            );
        }

        if (settings.Listen.Port == 0)
        {
            map.Fail("listen", "the port cannot be 0, because the other nodes must know it");
        }

        return settings;
    }

    private static ClusterTimeouts ReadTimeouts(YamlMap map)
    {
        var usual = new ClusterTimeouts();
        return new ClusterTimeouts
        {
            ProbeS = map.Number("probe_s", 1, 60) ?? usual.ProbeS,
            PollS = map.Number("poll_s", 0.1, 10) ?? usual.PollS,
            JoinS = map.Number("join_s", 0, 60) ?? usual.JoinS,
            TakeoverS = map.Number("takeover_s", 1, 600) ?? usual.TakeoverS,
            WillDelayS = map.Integer("will_delay_s", 3, 3600) ?? usual.WillDelayS,
        };
    }

    /// <summary>
    /// Reads the connection string even if other secrets are skipped, because verbs that open the stored data need it.
    /// </summary>
    private static Secret? ReadPostgresIfAvailable(YamlMap map, ConfigFolder folder)
    {
        string? text =
            map.Text("postgres_env") is { } variable ? Environment.GetEnvironmentVariable(variable)
            : folder.ReadsSecrets ? null
            : map.Parsed("postgres_file", file =>
                File.Exists(folder.Resolve(file)) ? folder.Read(file, content => content) : null
            );
        return string.IsNullOrWhiteSpace(text) ? null : new Secret(text.Trim());
    }
}
