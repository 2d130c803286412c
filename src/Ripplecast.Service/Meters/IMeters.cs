using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Metering.Feeds;
using Ripplecast.Service.Declarations;
using Ripplecast.Service.Meters.Catalogue;
using Ripplecast.Service.Meters.Owner;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters;

/// <summary>Messages for one meter, in the order of their arrival.</summary>
public sealed record Delivery(StoredMeter Meter, List<FeedResult> Messages);

/// <summary>What a meter's host knows about it.</summary>
/// <param name="Entry">The id of its entry.</param>
/// <param name="LastReading">The time of its newest reading.</param>
/// <param name="PowerKw">The power that it last reported, if that is recent.</param>
/// <param name="Skipped">The number of readings that were skipped since its owner started, by reason.</param>
/// <param name="Summary">Its main figures; null while it has no forecast.</param>
/// <param name="Notes">What is odd about it.</param>
/// <param name="Periods">All periods that its model follows.</param>
public sealed record MeterStatus(
    string Name,
    string Entry,
    Instant? LastReading,
    double? PowerKw,
    IReadOnlyDictionary<string, long> Skipped,
    MeterDigest? Summary,
    IReadOnlyList<NoticeView> Notes,
    IReadOnlyList<Offer> Offers,
    MeterPeriods Periods
)
{
    /// <summary>Its latest stretches of unusual load, oldest first.</summary>
    public IReadOnlyList<LoadEpisode> Episodes { get; init; } = [];
}

/// <summary>The first matching names in sorted order, and the number of all matches.</summary>
public sealed record MeterNames(List<string> First, int Total);

/// <summary>
/// Reaches the meters' owners, which are in this process or spread over a cluster. A call that throws a
/// <see cref="StorageException"/> may be repeated.
/// </summary>
public interface IMeters
{
    int Count { get; }

    /// <summary>Changes whenever hours or forecasts may have changed.</summary>
    long Revision { get; }

    /// <summary>
    /// Notes a message when it arrives. Returns true if it should be delivered without waiting for more messages.
    /// </summary>
    bool NoteArrival(CataloguedMeter meter, FeedResult message, long offsetMs);

    /// <summary>Returns the meters whose readings could not be stored for now, each with the cause.</summary>
    Task<Dictionary<string, string>> DeliverAsync(IReadOnlyList<Delivery> deliveries);

    /// <returns>How many hours were new or changed.</returns>
    Task<int> ImportAsync(PendingImport import);

    /// <summary>Changes a meter's periods and returns the result; null if there is no such meter.</summary>
    Task<MeterPeriods?> ChangePeriodsAsync(
        string meter,
        PeriodKind kind,
        PeriodChange change,
        IReadOnlyList<string> periods
    );

    /// <summary>Accepts or declines an offer. Returns false if the meter has no such offer.</summary>
    Task<bool> AnswerAsync(string meter, Offer offer, bool accepts);

    /// <summary>
    /// Makes a declaration from the present forecast; null if the meter or its forecast does not exist.
    /// </summary>
    /// <exception cref="InputException">The forecast does not cover the whole day.</exception>
    Task<Declaration?> DraftAsync(string meter, DeclarationRequest request);

    /// <summary>
    /// Asks a meter's model for more than its stored forecast has; null if the meter has learnt nothing.
    /// </summary>
    Task<ForecastAnswer?> AskAsync(string meter, ForecastQuery query);

    /// <summary>Adds up the forecasts of an entry's meters from an origin on.</summary>
    Task<PartsForecast> AddForecastsAsync(string entry, Instant origin);

    Task<MeterStatus?> FindAsync(string meter);

    Task<MeterNames> SearchAsync(string text, string? after, int most);

    /// <summary>Returns one summary for each entry that has meters.</summary>
    Task<List<FleetSummary>> SummariseAsync();
}
