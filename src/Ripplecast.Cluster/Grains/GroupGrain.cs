using Microsoft.Extensions.DependencyInjection;
using Orleans.Concurrency;
using Orleans.Placement;
using Ripplecast.Cluster.Storage;
using Ripplecast.Metering.Feeds;
using Ripplecast.Service.Declarations;
using Ripplecast.Service.Meters;
using Ripplecast.Service.Meters.Catalogue;
using Ripplecast.Service.Meters.Owner;
using Ripplecast.Storage;

namespace Ripplecast.Cluster.Grains;

/// <summary>
/// Hosts the owners of one group of meters, in the same <see cref="MeterGroup"/> as a single process does.
/// </summary>
[Reentrant]
[ActivationCountBasedPlacement]
internal sealed class GroupGrain(Node node, ILocalSiloDetails silo) : LeasedGrain(node), IGroupGrain
{
    private readonly Node _node = node;
    private readonly SiteInputs _site = node.Services.GetRequiredService<SiteInputs>();
    private readonly MeterCatalogue _catalogue = node.Services.GetRequiredService<MeterCatalogue>();
    private MeterGroup _meters = null!;

    protected override string LeaseName => Lease.NameOf(this.GetPrimaryKeyLong());

    public Task<Dictionary<string, string>> DeliverAsync(DeliveryBatch batch) =>
        Task.Run(async () =>
        {
            await _node.FollowWeatherAsync(batch.WeatherRevision);
            long offsetMs = _site.Clock.Read().OffsetMs;
            var deliveries = batch.Deliveries.ConvertAll(delivery =>
                delivery with
                {
                    Messages = delivery.Messages.ConvertAll(message => Shifted(message, batch.OffsetMs - offsetMs)),
                }
            );
            // This node may not have the entry of a meter yet. The other meters do not wait for it.
            var unknown = deliveries.FindAll(delivery => !TryNoteArrival(delivery, offsetMs));
            var failures = await _meters.DeliverAsync([.. deliveries.Except(unknown)]);
            foreach (string meter in unknown.Select(delivery => delivery.Meter.Name))
            {
                failures[meter] =
                    $"the node at {silo.SiloAddress.Endpoint} has no '{meter}' among its meters; "
                    + "give all nodes the same configuration";
            }

            return failures;
        });

    public Task<int> ImportAsync(PendingImport import) => Task.Run(() => _meters.ImportAsync(import));

    public Task<MeterPeriods?> ChangePeriodsAsync(
        string meter,
        PeriodKind kind,
        PeriodChange change,
        List<string> periods
    ) => Task.Run(() => _meters.ChangePeriodsAsync(meter, kind, change, periods));

    public Task<Declaration?> DraftAsync(string meter, DeclarationRequest request) =>
        Task.Run(() => _meters.DraftAsync(meter, request));

    public Task<ForecastAnswer?> AskAsync(string meter, ForecastQuery query) =>
        Task.Run(() => _meters.AskAsync(meter, query));

    public Task<PartsForecast> AddForecastsAsync(PartsRequest request) =>
        _meters.AddForecastsAsync(request.Entry, request.Origin);

    public Task<bool> AnswerAsync(string meter, Offer offer, bool accepts) =>
        Task.Run(() => _meters.AnswerAsync(meter, offer, accepts));

    public Task<MeterStatus?> FindAsync(string meter) => _meters.FindAsync(meter);

    public Task<MeterNames> SearchAsync(string text, string? after, int most) => _meters.SearchAsync(text, after, most);

    public async Task<GroupSummary> SummariseAsync() => new(await _meters.SummariseAsync(), _meters.Revision);

    public Task WakeAsync(string sum)
    {
        _meters.Wake(sum);
        return Task.CompletedTask;
    }

    public Task<SiloAddress> LocateAsync() => Task.FromResult(silo.SiloAddress);

    public Task MoveAsync()
    {
        MigrateOnIdle();
        return Task.CompletedTask;
    }

    protected override Task BeginAsync(Lease lease)
    {
        _meters = ActivatorUtilities.CreateInstance<MeterGroup>(
            _node.Services,
            _site with
            {
                Store = _node.Stores.Meters.Under(lease),
            }
        );
        long group = this.GetPrimaryKeyLong();
        return _meters.HoldAsync(meter => Lease.GroupOf(meter) == group);
    }

    protected override Task EndAsync()
    {
        _meters.Release();
        return Task.CompletedTask;
    }

    private bool TryNoteArrival(Delivery delivery, long offsetMs)
    {
        if (_catalogue.Register(delivery.Meter) is not { } meter || meter.Identity.Topic != delivery.Meter.Topic)
        {
            return false;
        }

        foreach (var message in delivery.Messages)
        {
            _meters.NoteArrival(meter, message, offsetMs);
        }

        return true;
    }

    /// <summary>Converts arrival times to this node's steady clock, because each node has its own.</summary>
    private static FeedResult Shifted(FeedResult message, long byMs) =>
        message with
        {
            ArrivalMs = message.ArrivalMs + byMs,
            Readings = message.Readings.ConvertAll(found =>
                found.IsStamped
                    ? found
                    : found with
                    {
                        Reading = found.Reading with { TimeMs = found.Reading.TimeMs + byMs },
                    }
            ),
        };
}
