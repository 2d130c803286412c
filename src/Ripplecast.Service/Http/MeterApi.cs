using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Storage;

namespace Ripplecast.Service.Http;

/// <param name="Name">The meter.</param>
/// <param name="Topic">Its entry's topic.</param>
/// <param name="LastReading">The time of its newest reading.</param>
/// <param name="PowerKw">The power that it last reported, if that is recent.</param>
/// <param name="Skipped">What was skipped since the service started, by reason.</param>
/// <param name="Summary">Null until it has a forecast.</param>
/// <param name="Notes">What is odd about it or its messages, in plain words.</param>
internal sealed record MeterView(
    string Name,
    string Topic,
    Instant? LastReading,
    double? PowerKw,
    IReadOnlyDictionary<string, long> Skipped,
    MeterDigest? Summary,
    IReadOnlyList<string> Notes);

/// <summary>By name. <paramref name="Next"/> is the next page's 'after'.</summary>
internal sealed record MeterPage(IReadOnlyList<MeterView> Meters, int Total, string? Next);

/// <summary>An hour, with what was forecast for it a day ahead.</summary>
internal sealed record PastHour(
    Instant Time, double Load, double ImportKwh, double ExportKwh, HourQuality Quality, double? Forecast, bool Unusual);

/// <summary>Oldest first. <paramref name="Next"/> is the next page's 'from'.</summary>
internal sealed record HourPage(IReadOnlyList<PastHour> Hours, Instant? Next);

/// <summary>The routes for meters.</summary>
internal sealed class MeterApi(ServiceSettings settings, IMeterStore store, MeterDirectory meters, FeedWatch feeds, WallClock clock)
{
    public void Map(RouteGroupBuilder api)
    {
        api.MapGet("/meters", List).WithSummary("Meters by name, optionally those whose name holds 'search'");
        var meter = api.MapGroup("/meters/{name}");
        meter.MapGet("", (string name) => View(Get(name))).WithSummary("One meter");
        meter.MapGet("/hours", HoursAsync).WithSummary("Hours from 'from' until before 'to', oldest first");
        meter.MapGet("/hours.csv", HoursCsvAsync).WithSummary("The same as CSV, without paging").Produces<string>(contentType: "text/csv");
    }

    public MeterHandle Get(string name) => meters.Find(name) ?? throw RequestException.NotFound($"There is no meter '{name}'.");

    public static IResult Download(string name, IEnumerable<string> lines) =>
        Results.File(System.Text.Encoding.UTF8.GetBytes(string.Join('\n', lines) + "\n"), "text/csv", name);

    private MeterView View(MeterHandle meter)
    {
        var snapshot = meter.Snapshot;
        var feed = meter.Entry.Feed.IsFleet ? null : feeds.Statuses.FirstOrDefault(status => status.Name == meter.Name);
        return new MeterView(
            meter.Name,
            meter.Entry.Feed.Topic,
            snapshot.NewestMs > 0 ? Instant.FromUnixTimeMilliseconds(snapshot.NewestMs) : null,
            meter.PowerKw(clock.SteadyMs),
            meter.Skips.ByLabel(),
            snapshot.Digest,
            feed?.Detail is { } detail ? [detail, .. snapshot.Notes] : snapshot.Notes);
    }

    private MeterPage List(string? search, string? after, int? limit)
    {
        int most = RequestException.Limit(limit, usual: 50, most: 500);
        var matching = meters.All.Where(meter => meter.Name.Contains(search ?? "", StringComparison.OrdinalIgnoreCase)).ToList();
        var page = matching
            .Where(meter => string.CompareOrdinal(meter.Name, after) > 0)
            .OrderBy(meter => meter.Name, StringComparer.Ordinal)
            .Take(most + 1)
            .ToList();
        return new MeterPage([.. page.Take(most).Select(View)], matching.Count, page.Count > most ? page[most - 1].Name : null);
    }

    private Task<List<ScoredHour>> ReadHoursAsync(string name, string? from, string? to, int limit) => store.ScoredHoursAsync(
        Get(name).Name,
        RequestException.ParseTime("from", from, settings.Zone) ?? Clocks.Beginning,
        RequestException.ParseTime("to", to, settings.Zone) ?? Clocks.End,
        limit);

    private async Task<HourPage> HoursAsync(string name, string? from, string? to, int? limit)
    {
        int most = RequestException.Limit(limit, usual: 10_000, most: 100_000);
        var found = await ReadHoursAsync(name, from, to, most + 1);
        var hours = found.Take(most).Select(one => new PastHour(
            one.Hour.Start,
            one.Hour.LoadKw,
            one.Hour.ImportKwh,
            one.Hour.ExportKwh,
            one.Hour.Quality,
            double.IsNaN(one.MeanKw) ? null : one.MeanKw,
            TrackRecord.IsUnusual(one)));
        return new HourPage([.. hours], found.Count > most ? found[most].Hour.Start : null);
    }

    private async Task<IResult> HoursCsvAsync(string name, string? from, string? to) =>
        Download(
            $"{Get(name).Name}-hours.csv",
            (await ReadHoursAsync(name, from, to, int.MaxValue)).Select(one => HourCsv.Line(one.Hour)).Prepend(HourCsv.Header));
}
