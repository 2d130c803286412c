using Ripplecast.Service.Configuration;
using Ripplecast.Storage;

namespace Ripplecast.Cluster.Storage;

/// <summary>The stores over one pool of connections.</summary>
internal sealed class PostgresStores : IDisposable
{
    private readonly SharedMeterList _meterList;
    private readonly SharedReads _reads;
    private readonly SharedCommit _commits;

    private PostgresStores(Postgres postgres, string instanceId)
    {
        Postgres = postgres;
        var ids = new MeterIds(postgres);
        _meterList = new SharedMeterList(ids);
        _reads = new SharedReads(postgres);
        _commits = new SharedCommit(postgres);
        Meters = new PostgresMeterStore(postgres, ids, _meterList, _reads, _commits);
        Site = new SiteStore(postgres, instanceId);
    }

    public Postgres Postgres { get; }

    public PostgresMeterStore Meters { get; }

    public SiteStore Site { get; }

    public Stores All => new(Meters, Site, new PostgresImportQueue(Postgres, Meters), this);

    /// <inheritdoc cref="Postgres.OpenAsync"/>
    public static async Task<PostgresStores> OpenAsync(
        ClusterSettings cluster,
        TimeProvider time,
        TimeSpan timeout = default
    )
    {
        var postgres = await Postgres.OpenAsync(cluster, time, timeout);
        string? instanceId = await postgres.FirstAsync(
            row => row.GetString(0),
            SiteStore.SelectSetting,
            SiteStore.InstanceKey
        );
        return new PostgresStores(postgres, instanceId!);
    }

    /// <summary>True if a node has reported itself alive recently and has not left since.</summary>
    public static Task<bool> HasNodesAsync(Postgres postgres) =>
        postgres.FirstAsync(
            row => row.GetBoolean(0),
            "SELECT EXISTS (SELECT FROM members WHERE status <> $1 AND iamalivetime > now() - interval '30 s')",
            (int)SiloStatus.Dead
        );

    public void Dispose()
    {
        _meterList.Dispose();
        _reads.Dispose();
        _commits.Dispose();
        Postgres.Dispose();
    }
}
