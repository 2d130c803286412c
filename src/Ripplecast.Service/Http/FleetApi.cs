using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters;
using Ripplecast.Service.Monitoring;

namespace Ripplecast.Service.Http;

internal sealed record Concern(string Meter, string Reason);

/// <summary>A fleet at a glance. The totals are of the <paramref name="Forecast"/> meters that have a forecast.</summary>
internal sealed record FleetView(
    string Name,
    int Meters,
    int Forecast,
    double LastHourKw,
    double NextHourKw,
    double TodayKwh,
    double TomorrowKwh,
    int ConcernCount,
    IReadOnlyList<Concern> Concerns);

internal sealed record FleetList(IReadOnlyList<FleetView> Fleets);

/// <summary>The route for fleets as wholes.</summary>
internal sealed class FleetApi(ServiceSettings settings, MeterDirectory meters, WallClock clock)
{
    private const int ShownConcerns = 25;

    public void Map(RouteGroupBuilder api) => api
        .MapGet("/fleets", () => new FleetList([.. settings.Meters.Where(entry => entry.Feed.IsFleet).Select(View)]))
        .WithSummary("Each fleet's totals, and the first of its meters that need attention");

    private static string? ReasonFor(MeterHandle meter, long steadyMs) =>
        steadyMs - (meter.Pulse.HeardAtMs ?? 0) > meter.Pulse.SilentAfterMs ? "It has fallen silent."
        : meter.Snapshot.Digest is { Unusual: true } ? "Its last hour was far outside the forecast's band."
        : meter.Snapshot.Notes is [var note, ..] ? note
        : null;

    private FleetView View(MeterSettings fleet)
    {
        long steadyMs = clock.SteadyMs;
        var own = meters.All.Where(meter => ReferenceEquals(meter.Entry, fleet)).OrderBy(meter => meter.Name, StringComparer.Ordinal)
            .ToList();
        var digests = own.Select(meter => meter.Snapshot.Digest).OfType<MeterDigest>().ToList();
        var concerns = own.Select(meter => ReasonFor(meter, steadyMs) is { } reason ? new Concern(meter.Name, reason) : null)
            .OfType<Concern>().ToList();
        return new FleetView(
            fleet.Label,
            own.Count,
            digests.Count,
            digests.Sum(digest => digest.LastHourKw ?? 0),
            digests.Sum(digest => digest.NextHourKw),
            digests.Sum(digest => digest.Today.Kwh),
            digests.Sum(digest => digest.Tomorrow.Kwh),
            concerns.Count,
            [.. concerns.Take(ShownConcerns)]);
    }
}
