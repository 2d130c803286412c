using Ripplecast.Cluster.Storage;

namespace Ripplecast.Cluster.Grains;

/// <summary>A grain that works under a lease, from its activation until Orleans ends it or another has claimed the lease.</summary>
/// <remarks>Its work runs on the thread pool, since it is the owners that take one message at a time, not the grain.</remarks>
internal abstract class LeasedGrain(Node node) : Grain
{
    private Lease? _lease;

    protected abstract string LeaseName { get; }

    public override async Task OnActivateAsync(CancellationToken cancellationToken)
    {
        var lease = await Lease.ClaimAsync(node.Stores.Postgres, LeaseName);
        await Task.Run(() => BeginAsync(lease), CancellationToken.None);
        var context = GrainContext;
        node.Leases[lease] = () => context.Deactivate(new(DeactivationReasonCode.ApplicationRequested, "Its lease was claimed."));
        _lease = lease;
    }

    public override Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken) =>
        _lease is not null && node.Leases.TryRemove(_lease, out _) ? Task.Run(EndAsync, CancellationToken.None) : Task.CompletedTask;

    /// <summary>If it fails, it leaves nothing running.</summary>
    protected abstract Task BeginAsync(Lease lease);

    protected abstract Task EndAsync();
}
