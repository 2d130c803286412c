using System.Net;
using System.Security.Cryptography.X509Certificates;
using System.Text.Json;
using System.Text.Json.Serialization;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Orleans.Configuration;
using Orleans.Connections.Security;
using Orleans.Serialization;
using Ripplecast.Service.Monitoring;

namespace Ripplecast.Cluster;

/// <summary>Sets Orleans up.</summary>
internal static class Silos
{
    /// <summary>The options for calls between nodes. Unlike those for users, they do not round numbers.</summary>
    private static readonly JsonSerializerOptions _wire = new()
    {
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
        IgnoreReadOnlyProperties = true,
        Converters = { new Json.InstantConverter(), new Json.DateConverter() },
    };

    public static IHost Build(Node node)
    {
        var cluster = node.Settings;
        var probeInterval = TimeSpan.FromSeconds(cluster.Timeouts.ProbeS);
        var builder = Host.CreateEmptyApplicationBuilder(new HostApplicationBuilderSettings());
        builder
            .Services.AddSingleton(node)
            .AddSingleton(node.Services.GetRequiredService<ILoggerFactory>())
            .AddSingleton<IHostLifetime, EmbeddedLifetime>()
            .AddSingleton<IFatalErrorHandler>(new RejoinHandler(node.Services.GetRequiredService<RestartRequest>()))
            .AddSerializer(serializer => serializer.AddJsonSerializer(IsOurs, _wire))
            .Configure<ExceptionSerializationOptions>(options =>
                options.SupportedNamespacePrefixes.Add(nameof(Ripplecast))
            );
        builder.UseOrleans(silo =>
        {
            silo.UseAdoNetClustering(options =>
            {
                options.Invariant = nameof(Npgsql);
                options.DataSource = node.Stores.Postgres.Membership;
            });
            silo.Configure<ClusterOptions>(options =>
                options.ClusterId = options.ServiceId = $"ripplecast-{node.Stores.Site.InstanceId}"
            );
            silo.Configure<EndpointOptions>(options =>
            {
                options.SiloListeningEndpoint = cluster.Listen;
                options.AdvertisedIPAddress = cluster.Advertised ?? OwnAddress(cluster.Listen.Address);
                options.SiloPort = cluster.Listen.Port;
                options.GatewayPort = 0;
            });
            silo.Configure<ClusterMembershipOptions>(options =>
            {
                options.ProbeTimeout = probeInterval;
                options.IAmAliveTablePublishTimeout = probeInterval;
                options.TableRefreshTimeout = probeInterval;
            });
            silo.Configure<GrainCollectionOptions>(options =>
                options.ActivationTimeout = TimeSpan.FromSeconds(cluster.Timeouts.TakeoverS)
            );

            // The default directory activates some grains twice when a node joins.
#pragma warning disable ORLEANSEXP003 // The API is experimental, but the leases protect the data.
            silo.AddDistributedGrainDirectory();
#pragma warning restore ORLEANSEXP003

            // There are so few grains that placement can compare all nodes.
            silo.Configure<ActivationCountBasedPlacementOptions>(options => options.ChooseOutOf = Storage.Lease.Groups);
            if (cluster.Certificate is { } certificate)
            {
                silo.UseTls(tls => RequireMembers(tls, certificate, cluster.Authorities!));
            }
        });
        node.Listeners.Track(builder.Services);
        return builder.Build();
    }

    private static bool IsOurs(Type type) =>
        !type.IsAssignableTo(typeof(Exception))
        && !type.IsInterface
        && type.Namespace?.StartsWith(nameof(Ripplecast), StringComparison.Ordinal) == true
        && !type.IsAssignableTo(typeof(IAddressable));

    private static IPAddress OwnAddress(IPAddress listening) =>
        !listening.Equals(IPAddress.Any) && !listening.Equals(IPAddress.IPv6Any)
            ? listening
            : Array.Find(Dns.GetHostAddresses(Dns.GetHostName(), listening.AddressFamily), address =>
                !IPAddress.IsLoopback(address)
            )
                ?? throw new InputException(
                    "this machine's name has no address that other nodes could reach; give one as 'cluster.advertise'"
                );

    /// <summary>
    /// Accepts any certificate of the cluster's authority, whatever its name, because nodes are known only by address.
    /// </summary>
    private static void RequireMembers(TlsOptions tls, X509Certificate2 own, X509Certificate2Collection authorities)
    {
        tls.LocalCertificate = own;
        tls.RemoteCertificateMode = RemoteCertificateMode.RequireCertificate;
        tls.ClientCertificateMode = RemoteCertificateMode.RequireCertificate;
        tls.OnAuthenticateAsClient = (_, options) => options.TargetHost = nameof(Ripplecast);
        tls.RemoteCertificateValidation = (certificate, _, _) =>
        {
            using var chain = new X509Chain();
            chain.ChainPolicy.TrustMode = X509ChainTrustMode.CustomRootTrust;
            chain.ChainPolicy.RevocationMode = X509RevocationMode.NoCheck;
            chain.ChainPolicy.CustomTrustStore.AddRange(authorities);
            return chain.Build(certificate);
        };
    }

    /// <summary>The service starts and stops the silo, so the silo must not handle signals itself.</summary>
    private sealed class EmbeddedLifetime : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }

    /// <summary>
    /// Orleans would abort a node that the others have declared dead. This handler makes it join again as a new node.
    /// </summary>
    private sealed class RejoinHandler(RestartRequest restart) : IFatalErrorHandler
    {
        public bool IsUnexpected(Exception exception) => exception is not ThreadAbortException;

        public void OnFatalException(object? sender = null, string? context = null, Exception? exception = null) =>
            restart.Request($"Joining the cluster again. {context ?? exception?.Message}");
    }
}
