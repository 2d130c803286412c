using System.Net;
using System.Security.Cryptography.X509Certificates;

namespace Ripplecast.Service.Configuration;

/// <param name="Postgres">The connection string; null if it is not set and the verb might do without.</param>
/// <param name="Listen">Where the other nodes are heard.</param>
/// <param name="Advertised">The address by which they reach this one; null for the one that it listens on, or else its host name's.</param>
internal sealed record ClusterSettings(Secret? Postgres, IPEndPoint Listen, IPAddress? Advertised)
{
    /// <summary>With one, nodes speak TLS, and each must show a certificate from one of the <see cref="Authorities"/>.</summary>
    public X509Certificate2? Certificate { get; init; }

    public X509Certificate2Collection? Authorities { get; init; }
}

/// <summary>Reads 'cluster'.</summary>
internal static class ClusterSection
{
    private static readonly IPEndPoint _usualListen = new(IPAddress.Loopback, 11_111);

    public static ClusterSettings? Read(YamlMap root, ConfigFolder folder, ServiceSettings settings)
    {
        if (!root.Has("cluster"))
        {
            return null;
        }

        (bool IsFault, string Key, string Why)[] rules =
        [
            (settings.Receivers.Count > 0, "receivers", "receivers stay on single services at the edge; a cluster takes meters only"),
            (settings.Relays.Count > 0, "relays", "relays stay with their receivers, on single services at the edge"),
            (settings.HomeAssistant is not null, "home_assistant", "Home Assistant is a source for a single service, not for a cluster"),
            (settings.MostDatabaseMb is not null, "storage", "'max_size_mb' is for SQLite; a cluster's data is in PostgreSQL"),
            (settings.Mqtt.Url is null, "cluster", "a cluster needs a broker that outlives each node; give its 'mqtt.url'"),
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
            map.Fail("postgres_env", "name where PostgreSQL's connection string is, with 'postgres_env' or 'postgres_file'");
        }

        var settings = new ClusterSettings(
            NetworkSection.ReadSecret(map, "postgres", folder) ?? PeekAtPostgres(map, folder),
            map.Parsed("listen", NetworkSection.ParseEndpoint) ?? _usualListen,
            map.Parsed("advertise", NetworkSection.ParseAddress))
        {
            Certificate = NetworkSection.ReadCertificate(map, folder),
            Authorities = NetworkSection.ReadAuthorities(map, folder),
        };
        if (map.Has("certificate_file") != map.Has("ca_file"))
        {
            map.Fail("ca_file", "TLS between nodes needs 'certificate_file', 'key_file' and 'ca_file'");
        }

        if (map.Flag("allow_without_tls") != true && !map.Has("certificate_file") && !IPAddress.IsLoopback(settings.Listen.Address))
        {
            map.Fail(
                "listen",
                $"{settings.Listen} can be reached from other machines, so it needs 'certificate_file', 'key_file' and 'ca_file', "
                    + "or else 'allow_without_tls: true'");
        }

        if (settings.Listen.Port == 0)
        {
            map.Fail("listen", "the other nodes must be told a port, so it cannot be 0");
        }

        return settings;
    }

    /// <summary>A verb that works on the stored data needs this one secret, and says so itself if it is missing.</summary>
    private static Secret? PeekAtPostgres(YamlMap map, ConfigFolder folder)
    {
        string? text = map.Text("postgres_env") is { } variable ? Environment.GetEnvironmentVariable(variable)
            : folder.ReadsSecrets ? null
            : map.Parsed("postgres_file", file => File.Exists(folder.Resolve(file)) ? folder.Read(file, content => content) : null);
        return string.IsNullOrWhiteSpace(text) ? null : new Secret(text.Trim());
    }
}
