using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters;
using Ripplecast.Service.Meters.Owner;
using Ripplecast.Service.Monitoring;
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
    MeterStore store,
    IMeters meters,
    FeedMonitor feeds,
    LimitMonitor limits,
    WallClock clock
)
{
    public void Map(RouteGroupBuilder api)
    {
        api.MapGet("/meters", ListAsync)
            .WithSummary("Meters by name, optionally those whose name or label holds 'search'");
        var meter = api.MapGroup("/meters/{name}");
        meter.MapGet("", ScoredAsync).WithSummary("One meter");
        meter.MapGet("/hours", HoursAsync).WithSummary("Hours from 'from' until before 'to', oldest first");
        meter
            .MapGet("/hours.csv", HoursCsvAsync)
            .WithSummary("The same as CSV, without paging; with 'step', in steps of 15 or 30 minutes")
            .Produces<string>(contentType: "text/csv");
        meter
            .MapPost("/offers/{offer}", (string name, string offer) => AnswerAsync(name, offer, accepts: true))
            .WithSummary("Accepts one of the meter's 'offers': unit or history");
        meter
            .MapDelete("/offers/{offer}", (string name, string offer) => AnswerAsync(name, offer, accepts: false))
            .WithSummary("Declines one, and leaves the hours as they are");
    }

    public static IResult Download(string name, IEnumerable<string> lines) =>
        Results.File(System.Text.Encoding.UTF8.GetBytes(string.Join('\n', lines) + "\n"), "text/csv", name);

    /// <exception cref="RequestException">There is no such meter.</exception>
    public async Task<MeterStatus> GetAsync(string name) =>
        await meters.FindAsync(name) ?? throw RequestException.NotFound(new NoSuchMeter(name));

    /// <exception cref="RequestException">There is no such meter.</exception>
    public async Task<MeterSettings> EntryAsync(string name) => EntryOf(await GetAsync(name));

    /// <exception cref="RequestException">
    /// Another node of the cluster has the meter, and this one lacks its entry.
    /// </exception>
    public MeterSettings EntryOf(MeterStatus meter) =>
        live.Entries.Meters.FirstOrDefault(entry => entry.Id == meter.Entry)
        ?? throw RequestException.NotFound($"The meter '{meter.Name}' is not in this node's configuration.");

    /// <summary>
    /// The time until which a meter's hours hold all meters that they are made of. Only a fleet's sum has whole hours
    /// that lack a part, because its number of meters changes.
    /// </summary>
    public async Task<Instant> ReportedUntilAsync(MeterSettings entry)
    {
        var thisHour = settings.Grid.StartOf(clock.Now);
        var until = Clocks.End;
        foreach (var fleet in (entry.Source as SumSource)?.Fleets ?? [])
        {
            // After a start, it is not known how late a meter is until it has its first forecast.
            var parts = await meters.AddForecastsAsync(fleet.Id, thisHour);
            until = Instant.Min(until, parts.Pending > 0 ? Clocks.Beginning : parts.ReportedUntil);
        }

        return until;
    }

    private MeterView View(MeterStatus meter, MeterSettings entry)
    {
        var feed =
            entry.Source is DeviceSource
                ? feeds.Statuses.FirstOrDefault(one => one.Name == meter.Name && one.Topic == entry.Source.Topic)
                : null;
        return MeterView.Of(meter, entry, feed?.Notice) with
        {
            QuarterKw = limits.QuartersKw.TryGetValue(meter.Name, out double kw) ? kw : null,
        };
    }

    /// <summary>The owner says whether the offer is open, because just after a start the status lists none.</summary>
    private async Task<MeterView> AnswerAsync(string name, string offer, bool accepts)
    {
        var meter = await GetAsync(name);
        var named = Enum.GetValues<Offer>().Where(one => offer.Equals($"{one}", StringComparison.OrdinalIgnoreCase));
        if (named.ToList() is not [var chosen] || !await meters.AnswerAsync(meter.Name, chosen, accepts))
        {
            throw RequestException.NotFound(new NoSuchOffer(name, offer));
        }

        return await ScoredAsync(name);
    }

    /// <summary>
    /// Adds the accuracy if it is missing. A large fleet's meter is scored only once a day, so it may have none yet.
    /// </summary>
    private async Task<MeterView> ScoredAsync(string name)
    {
        var meter = await GetAsync(name);
        if (meter.Summary is { Accuracy: null } summary)
        {
            var origin = settings.Grid.StartOf(summary.Made);
            var past = await store.ScoredHoursAsync(name, origin - TrackRecord.Span, origin, int.MaxValue);
            meter = meter with
            {
                Summary = summary with { Accuracy = TrackRecord.Of(past, meter.Periods.ExclusionTest(settings.Zone)) },
            };
        }

        return View(meter, EntryOf(meter));
    }

    private async Task<MeterPage> ListAsync(string? search, string? after, int? limit)
    {
        int most = RequestException.Limit(limit, usual: 50, most: 500);
        var (names, total) = await meters.SearchAsync(search ?? "", after, most + 1);
        var found = await Task.WhenAll(names.Take(most).Select(meters.FindAsync));

        // A meter may be removed while the page is read.
        var views = found
            .OfType<MeterStatus>()
            .Join(live.Entries.Meters, meter => meter.Entry, entry => entry.Id, View);
        return new MeterPage([.. views], total, names.Count > most ? names[most - 1] : null);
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
        var episodes = (await GetAsync(name)).Episodes;
        var hours = found
            .Take(most)
            .Select(one => new PastHour(
                one.Hour.Start,
                one.Hour.LoadKw,
                one.Hour.ImportKwh,
                one.Hour.ExportKwh,
                one.Hour.Quality,
                double.IsNaN(one.MeanKw) ? null : one.MeanKw,
                episodes.Any(episode => one.Hour.Start >= episode.Start && one.Hour.Start < episode.End)
            ));
        return new HourPage([.. hours], found.Count > most ? found[most].Hour.Start : null);
    }

    private async Task<IResult> HoursCsvAsync(string name, string? from, string? to, int? step)
    {
        int minutes = ForecastApi.Minutes(step);
        var hours = await ReadHoursAsync(name, from, to, int.MaxValue);
        return Download(
            $"{name}-hours.csv",
            hours.SelectMany(one => HourCsv.Lines(one.Hour, minutes)).Prepend(HourCsv.Header(minutes))
        );
    }
}
