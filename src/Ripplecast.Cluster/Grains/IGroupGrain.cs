using NodaTime;
using Ripplecast.Service.Declarations;
using Ripplecast.Service.Meters;
using Ripplecast.Service.Meters.Owner;
using Ripplecast.Storage;

namespace Ripplecast.Cluster.Grains;

/// <param name="Deliveries">The deliveries for the meters of one group.</param>
/// <param name="OffsetMs">Added to the sender's steady times, it gives Unix time.</param>
/// <param name="WeatherRevision">The revision of the weather that was stored before these readings.</param>
internal sealed record DeliveryBatch(List<Delivery> Deliveries, long OffsetMs, long WeatherRevision);

internal sealed record PartsRequest(string Entry, Instant Origin);

internal sealed record GroupSummary(List<FleetSummary> Entries, long Revision);

/// <summary>
/// One of the <see cref="Storage.Lease.Groups"/> groups of meters. The calls are those of <see cref="IMeters"/>.
/// </summary>
internal interface IGroupGrain : IGrainWithIntegerKey
{
    Task<Dictionary<string, string>> DeliverAsync([Immutable] DeliveryBatch batch);

    Task<int> ImportAsync([Immutable] PendingImport import);

    Task<MeterPeriods?> ChangePeriodsAsync(string meter, PeriodKind kind, PeriodChange change, List<string> periods);

    Task<Declaration?> DraftAsync(string meter, DeclarationRequest request);

    Task<ForecastAnswer?> AskAsync(string meter, ForecastQuery query);

    Task<PartsForecast> AddForecastsAsync(PartsRequest request);

    Task<bool> AnswerAsync(string meter, Offer offer, bool accepts);

    Task<MeterStatus?> FindAsync(string meter);

    Task<MeterNames> SearchAsync(string text, string? after, int most);

    Task<GroupSummary> SummariseAsync();

    /// <summary>Asks a sum to check whether its parts have changed.</summary>
    Task WakeAsync(string sum);

    /// <summary>Returns the group's node. Like any call, it reactivates the group if its node has gone.</summary>
    Task<SiloAddress> LocateAsync();

    /// <summary>Asks Orleans to move the grain to another node.</summary>
    Task MoveAsync();
}
