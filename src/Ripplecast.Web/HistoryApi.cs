using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Hosting;
using Ripplecast.Service.Meters;
using Ripplecast.Service.Meters.Catalogue;
using Ripplecast.Service.Meters.Importing;
using Ripplecast.Storage;

namespace Ripplecast.Web;

/// <summary>A page of histories, sorted by name. <paramref name="Next"/> is the next page's 'after'.</summary>
internal sealed record HistoryPage(IReadOnlyList<RemovedHistory> Histories, string? Next);

/// <param name="AddedHours">The number of the history's hours that the meter has gained.</param>
/// <param name="Hours">The number of all hours of the history.</param>
internal sealed record Attachment(int AddedHours, int Hours);

/// <summary>The routes for the histories of removed meters.</summary>
internal sealed class HistoryApi(
    MeterStore store,
    MeterCatalogue catalogue,
    IMeters meters,
    SettingsFollower follower,
    RequestGuard guard
)
{
    public void Map(RouteGroupBuilder api)
    {
        api.MapGet("/histories", ListAsync).WithSummary("The histories that removed meters have left");
        var guarded = api.MapGroup("/histories/{name}").AddEndpointFilter(guard.RequireLoginAsync);
        guarded.MapPost("/attach", AttachAsync).WithSummary("Copies a history into the hours that a 'meter' lacks");
        guarded.MapDelete("", DeleteAsync).WithSummary("Deletes a history for good");
    }

    private async Task<HistoryPage> ListAsync(string? after, int? limit)
    {
        int most = RequestException.Limit(limit, usual: 50, most: 500);
        var found = await store.RemovedHistoriesAsync(name: null, after ?? "", most + 1);
        return new HistoryPage([.. found.Take(most)], found.Count > most ? found[most - 1].Name : null);
    }

    private async Task<RemovedHistory> FindAsync(string name) =>
        (await store.RemovedHistoriesAsync(name, after: "", limit: 1)).FirstOrDefault()
        ?? throw RequestException.NotFound(new NoSuchHistory(name));

    /// <summary>
    /// The meter's own whole hours stay, and so does the history, so that a wrong choice loses nothing.
    /// </summary>
    private async Task<Attachment> AttachAsync(string name, string meter)
    {
        var history = await FindAsync(name);

        // Another node of a cluster may have added the meter to its fleet.
        await catalogue.LoadAsync();
        var target = catalogue.Find(meter) ?? throw RequestException.NotFound(new NoSuchMeter(meter));
        if (target.Entry.Source is SumSource)
        {
            throw new InputException(new ImportIntoSum(meter));
        }

        var end = history.Last + Clocks.Hour;
        var own = await store.HoursAsync(meter, history.First, end);
        var whole = own.Where(recorded => recorded.Hour.Quality != HourQuality.Partial)
            .Select(recorded => recorded.Hour.Start);
        var offered = (await store.HoursAsync(name, history.First, end)).Select(recorded => recorded.Hour);
        int added = await meters.ImportAsync(
            new PendingImport(target.Identity, [.. offered.ExceptBy(whole, hour => hour.Start)])
        );
        return new Attachment(added, history.Hours);
    }

    private async Task<HistoryPage> DeleteAsync(string name)
    {
        await store.DeleteRemovedAsync((await FindAsync(name)).Name);

        // The catalogue must forget the meter, so that its successor no longer offers the history.
        await follower.FollowAsync();
        return await ListAsync(after: null, limit: null);
    }
}
