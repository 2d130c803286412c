using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters;
using Ripplecast.Storage;

namespace Ripplecast.Web;

/// <summary>A page of meters, sorted by name. <paramref name="Next"/> is the next page's 'after'.</summary>
internal sealed record MeterPage(IReadOnlyList<MeterView> Meters, int Total, string? Next);

/// <summary>An hour, with what was forecast for it a day ahead.</summary>
internal sealed record PastHour(
    Instant Time,
    double Load,
    double ImportKwh,
    double ExportKwh,
    HourQuality Quality,
    double? Forecast,
    bool Unusual
);

/// <summary>A page of hours, oldest first. <paramref name="Next"/> is the next page's 'from'.</summary>
internal sealed record HourPage(IReadOnlyList<PastHour> Hours, Instant? Next);

/// <summary>The routes for meters.</summary>
internal sealed class MeterApi(
    ServiceSettings settings,
    LiveSettings live,
    IMeterStore store,
    IMeters meters,
    FeedMonitor feeds
)
{
    public void Map(RouteGroupBuilder api)
    {
        api.MapGet("/meters", ListAsync).WithSummary("Meters by name, optionally those whose name holds 'search'");
        var meter = api.MapGroup("/meters/{name}");
        meter.MapGet("", ScoredAsync).WithSummary("One meter");
        meter.MapGet("/hours", HoursAsync).WithSummary("Hours from 'from' until before 'to', oldest first");
        meter
            .MapGet("/hours.csv", HoursCsvAsync)
            .WithSummary("The same as CSV, without paging")
            .Produces<string>(contentType: "text/csv");
    }

    public static IResult Download(string name, IEnumerable<string> lines) =>
        Results.File(System.Text.Encoding.UTF8.GetBytes(string.Join('\n', lines) + "\n"), "text/csv", name);

    /// <exception cref="RequestException">There is no such meter.</exception>
    public async Task<MeterView> GetAsync(string name)
    {
        var meter = await meters.FindAsync(name) ?? throw RequestException.NotFound($"There is no meter '{name}'.");
        string? detail = feeds.Statuses.FirstOrDefault(feed => feed.Name == name && feed.Topic == meter.Topic)?.Detail;
        return meter with
        {
            Label = live.Entries.LabelOf(EntryKey.Meters, name),
            Notes = detail is null ? meter.Notes : [detail, .. meter.Notes],
        };
    }

    /// <exception cref="RequestException">There is no such meter.</exception>
    public async Task<MeterSettings> EntryAsync(string name) =>
        live.Entries.EntryOf(name, (await GetAsync(name)).Topic)
        ?? throw RequestException.NotFound($"The meter '{name}' is not in this node's configuration.");

    /// <summary>
    /// Adds the accuracy if it is missing. A large fleet's meter is scored only once a day, so it may have none yet.
    /// </summary>
    private async Task<MeterView> ScoredAsync(string name)
    {
        var meter = await GetAsync(name);
        if (meter.Summary is not { Accuracy: null } summary)
        {
            return meter;
        }

        var past = await store.ScoredHoursAsync(name, summary.Made - TrackRecord.Span, summary.Made, int.MaxValue);
        return meter with { Summary = summary with { Accuracy = TrackRecord.Of(past) } };
    }

    private async Task<MeterPage> ListAsync(string? search, string? after, int? limit)
    {
        int most = RequestException.Limit(limit, usual: 50, most: 500);
        var (names, total) = await meters.SearchAsync(search ?? "", after, most + 1);
        return new MeterPage(
            await Task.WhenAll(names.Take(most).Select(GetAsync)),
            total,
            names.Count > most ? names[most - 1] : null
        );
    }

    private async Task<List<ScoredHour>> ReadHoursAsync(string name, string? from, string? to, int limit) =>
        await store.ScoredHoursAsync(
            (await GetAsync(name)).Name,
            RequestException.ParseTime("from", from, settings.Zone) ?? Clocks.Beginning,
            RequestException.ParseTime("to", to, settings.Zone) ?? Clocks.End,
            limit
        );

    private async Task<HourPage> HoursAsync(string name, string? from, string? to, int? limit)
    {
        int most = RequestException.Limit(limit, usual: 10_000, most: 100_000);
        var found = await ReadHoursAsync(name, from, to, most + 1);
        var hours = found
            .Take(most)
            .Select(one => new PastHour(
                one.Hour.Start,
                one.Hour.LoadKw,
                one.Hour.ImportKwh,
                one.Hour.ExportKwh,
                one.Hour.Quality,
                double.IsNaN(one.MeanKw) ? null : one.MeanKw,
                TrackRecord.IsUnusual(one)
            ));
        return new HourPage([.. hours], found.Count > most ? found[most].Hour.Start : null);
    }

    private async Task<IResult> HoursCsvAsync(string name, string? from, string? to) =>
        Download(
            $"{name}-hours.csv",
            (await ReadHoursAsync(name, from, to, int.MaxValue))
                .Select(one => HourCsv.Line(one.Hour))
                .Prepend(HourCsv.Header)
        );
}
