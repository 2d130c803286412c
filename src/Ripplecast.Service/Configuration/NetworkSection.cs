using System.Net;
using System.Security.Cryptography.X509Certificates;
using Ripplecast.Metering.Feeds;

namespace Ripplecast.Service.Configuration;

/// <summary>Reads 'http' and 'mqtt'.</summary>
public static class NetworkSection
{
    public const int ShortestToken = 16;

    public static HttpSettings ReadHttp(YamlMap map, ConfigFolder folder)
    {
        var settings = new HttpSettings
        {
            Token = ReadSecret(map, "token", folder),
            Hosts = map.Texts("hosts"),
            IngressPeer = map.Parsed("ingress_peer", ParseAddress),
            Certificate = ReadCertificate(map, folder),
        };
        settings = settings with { Listen = map.Parsed("listen", ParseEndpoint) ?? settings.Listen };
        RequireGuard(map, settings.Listen, "token", "allow_without_token", isGuarded: map.Has("ingress_peer"));
        if (settings.Token?.Reveal().Length < ShortestToken)
        {
            map.Fail(
                map.Has("token_env") ? "token_env" : "token_file",
                $"the token must have at least {ShortestToken} characters"
            );
        }

        return settings;
    }

    public static MqttSettings ReadMqtt(YamlMap map, ConfigFolder folder)
    {
        var usual = new MqttSettings();
        var settings = new MqttSettings
        {
            Url = map.Parsed("url", ParseBroker),
            Listen = map.Parsed("listen", ParseEndpoint) ?? usual.Listen,
            Username = map.Text("username"),
            Password = ReadSecret(map, "password", folder),
            ClientId = map.Parsed("client_id", TopicFilter.RequirePortable),
            TopicPrefix = map.Parsed("topic_prefix", CheckedTopic) ?? usual.TopicPrefix,
            UsesVersion3 = map.Parsed("version", text =>
                text is "3.1.1" or "5" ? text != "5" : throw new FormatException("expected 3.1.1 or 5")
            ),
            Authorities = ReadAuthorities(map, folder),
            Certificate = ReadCertificate(map, folder),
        };
        RequireGuard(map, settings.Listen, "password", "allow_without_password");
        if (map.Has("url") && map.Has("listen"))
        {
            map.Fail("listen", "'listen' is for the embedded broker, which does not run when there is a 'url'");
        }

        if ((map.Has("ca_file") || map.Has("certificate_file")) && settings.Url?.Scheme != "mqtts")
        {
            map.Fail("url", "certificates need a 'url' that begins with mqtts://");
        }

        if (settings is { Password: not null, Username: null })
        {
            map.Fail("username", "a password needs a 'username'");
        }

        return settings;
    }

    /// <exception cref="FormatException">The text is empty or has a wildcard.</exception>
    public static string CheckedTopic(string text) =>
        TopicFilter.RequirePortable(text).Length == 0 || text.AsSpan().ContainsAny('+', '#') || text.EndsWith('/')
            ? throw new FormatException($"'{text}' must be a plain topic, without '+', '#' or a closing '/'")
            : text;

    public static Uri ParseBroker(string text) =>
        !Uri.TryCreate(text, UriKind.Absolute, out var url)
        || url.Scheme is not ("mqtt" or "mqtts")
        || url.Host.Length == 0
            ? throw new FormatException(
                "expected an address such as mqtt://127.0.0.1:1883 or mqtts://broker.example:8883"
            )
        : url.UserInfo.Length > 0
            ? throw new FormatException(
                "a login does not belong in the address; use 'username' with 'password_env' or 'password_file'"
            )
        : url;

    public static Uri ParseWebAddress(string text) =>
        Uri.TryCreate(text, UriKind.Absolute, out var url) && url.Scheme is "http" or "https"
            ? url
            : throw new FormatException("expected an address that begins with http:// or https://");

    public static IPAddress ParseAddress(string text) =>
        IPAddress.TryParse(text, out var address)
            ? address
            : throw new FormatException($"'{text}' is not an IP address");

    public static IPEndPoint ParseEndpoint(string text) =>
        IPEndPoint.TryParse(text.Replace("localhost", "127.0.0.1", StringComparison.Ordinal), out var endpoint)
        && text.LastIndexOf(':') > text.LastIndexOf(']')
        && !text.StartsWith(':')
            ? endpoint
            : throw new FormatException($"'{text}' is not an address and port such as 127.0.0.1:8080");

    private static void RequireGuard(
        YamlMap map,
        IPEndPoint listen,
        string secret,
        string optOutKey,
        bool isGuarded = false
    )
    {
        if (
            map.Flag(optOutKey) != true
            && !isGuarded
            && !IPAddress.IsLoopback(listen.Address)
            && !map.Has($"{secret}_env")
            && !map.Has($"{secret}_file")
        )
        {
            map.Fail(
                "listen",
                $"{listen} can be reached from other machines, so it needs '{secret}_env' or '{secret}_file', "
                    + $"or else '{optOutKey}: true'"
            );
        }
    }

    public static Secret? ReadSecret(YamlMap map, string name, ConfigFolder folder)
    {
        static Secret NonEmpty(string? value, string where) =>
            string.IsNullOrWhiteSpace(value)
                ? throw new FormatException($"{where} is empty or not set")
                : new Secret(value.TrimEnd('\r', '\n'));
        if (map.Keys.Contains(name) && map.Has(name))
        {
            map.Fail(name, $"a secret does not belong in this file; use '{name}_env' or '{name}_file'");
        }

        if (!folder.ReadsSecrets)
        {
            // Asking for the keys marks them as known.
            map.Text($"{name}_file");
            map.Text($"{name}_env");
            return null;
        }

        var fromFile = map.Parsed($"{name}_file", file => folder.Read(file, text => NonEmpty(text, "the file")));
        return map.Parsed($"{name}_env", variable =>
            NonEmpty(Environment.GetEnvironmentVariable(variable), "that environment variable")
        ) ?? fromFile;
    }

    public static X509Certificate2Collection? ReadAuthorities(YamlMap map, ConfigFolder folder) =>
        map.Parsed("ca_file", file => folder.ReadsSecrets ? folder.Read(file, ParseAuthorities) : null);

    public static X509Certificate2? ReadCertificate(YamlMap map, ConfigFolder folder)
    {
        if (map.Has("certificate_file") | map.Has("key_file"))
        {
            map.Require("certificate_file", "key_file");
        }

        // Windows cannot use a key that was never in a PKCS #12 container.
        string? key = map.Parsed("key_file", file => folder.ReadsSecrets ? folder.Read(file, text => text) : null);
        return key is null
            ? null
            : map.Parsed("certificate_file", file =>
                folder.Read(file, text =>
                    X509CertificateLoader.LoadPkcs12(
                        X509Certificate2.CreateFromPem(text, key).Export(X509ContentType.Pkcs12),
                        null
                    )
                )
            );
    }

    private static X509Certificate2Collection ParseAuthorities(string pem)
    {
        var authorities = new X509Certificate2Collection();
        authorities.ImportFromPem(pem);
        return authorities.Count > 0 ? authorities : throw new FormatException("there is no PEM certificate");
    }
}
