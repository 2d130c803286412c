using Ripplecast.Cluster.Storage;

namespace Ripplecast.Cluster.Grains;

/// <summary>
/// A grain that works under a lease, from its activation until Orleans ends it or another has claimed the lease.
/// </summary>
/// <remarks>Its work runs on the thread pool, because each meter's owner serialises its own calls.</remarks>
internal abstract class LeasedGrain(Node node) : Grain
{
    private readonly TaskCompletionSource _begun = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly TaskCompletionSource _deactivating = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private Task _holding = Task.CompletedTask;

    protected abstract string LeaseName { get; }

    public override Task OnActivateAsync(CancellationToken cancellationToken)
    {
        _holding = Task.Run(() => HoldLeaseAsync(cancellationToken), cancellationToken);
        return Task.WhenAny(_begun.Task, _holding).Unwrap();
    }

    public override Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken)
    {
        _deactivating.SetResult();
        return _holding;
    }

    /// <summary>Starts the work. If it fails, it must leave nothing running.</summary>
    protected abstract Task BeginAsync(Lease lease);

    protected abstract Task EndAsync();

    private async Task HoldLeaseAsync(CancellationToken givenUp)
    {
        var turn = node.LockOf(LeaseName);
        await turn.WaitAsync(givenUp);
        try
        {
            var lease = await Lease.ClaimAsync(node.Stores.Postgres, LeaseName);
            givenUp.ThrowIfCancellationRequested();
            await BeginAsync(lease);
            node.Leases[lease] = () =>
                GrainContext.Deactivate(new(DeactivationReasonCode.ApplicationRequested, "Its lease was claimed."));
            _begun.SetResult();

            // Orleans does not call OnDeactivateAsync when it abandons an activation as too slow or as a duplicate.
            await Task.WhenAny(_deactivating.Task, GrainContext.Deactivated);
            node.Leases.TryRemove(lease, out _);
            await EndAsync();
        }
        finally
        {
            turn.Release();
        }
    }
}
