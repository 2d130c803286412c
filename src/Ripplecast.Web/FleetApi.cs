using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters;

namespace Ripplecast.Web;

/// <summary>
/// A fleet at a glance. The totals are of the <paramref name="Forecast"/> meters that have a forecast.
/// </summary>
internal sealed record FleetView(
    string Name,
    int Meters,
    int Forecast,
    double LastHourKw,
    double NextHourKw,
    double TodayKwh,
    double TomorrowKwh,
    int ConcernCount,
    IReadOnlyList<Concern> Concerns,
    int LastHourMeters,
    int EstimatedMeters,
    bool Net
);

internal sealed record FleetList(IReadOnlyList<FleetView> Fleets);

/// <summary>The route for fleets as wholes.</summary>
internal sealed class FleetApi(LiveSettings live, IMeters meters)
{
    public void Map(RouteGroupBuilder api) =>
        api.MapGet("/fleets", ListAsync)
            .WithSummary("Each fleet's totals, and the first of its meters that need attention");

    private static FleetView View(FleetSummary fleet) =>
        new(
            fleet.Entry,
            fleet.Meters,
            fleet.Forecast,
            fleet.LastHourKw,
            fleet.NextHourKw,
            fleet.TodayKwh,
            fleet.TomorrowKwh,
            fleet.ConcernCount,
            fleet.Concerns,
            fleet.LastHourMeters,
            fleet.EstimatedMeters,
            fleet.IsNet
        );

    private async Task<FleetList> ListAsync()
    {
        var summaries = await meters.SummariseAsync();
        var fleets = live.Entries.MetersOf<FleetSource>().Select(one => one.Entry.Id);
        FleetSummary SummaryOf(string fleet) =>
            summaries.Find(summary => summary.Entry == fleet) ?? new FleetSummary(fleet);
        return new FleetList([.. fleets.Select(fleet => View(SummaryOf(fleet)))]);
    }
}
