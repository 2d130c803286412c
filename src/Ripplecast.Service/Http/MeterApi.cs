using System.Text.Json;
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

/// <summary>The body of EMHASS's day-ahead optimisation: watts by time, without the loads behind relays.</summary>
internal sealed record EmhassLoad(IReadOnlyDictionary<string, double> LoadPowerForecast);

/// <summary>The body of Akkudoktor-EOS's LoadImport.</summary>
internal sealed record EosImport(Instant StartDatetime, string Interval, IReadOnlyList<double> LoadforecastPowerW);

/// <summary>For Akkudoktor-EOS's direct optimisation: 48 hours of watts from midnight today.</summary>
internal sealed record EosTotalLoad(IReadOnlyList<double> TotalLoad);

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
        meter.MapGet("/forecast", ForecastAsync).WithSummary("The next 168 hours, in kW");
        meter.MapGet("/forecast.csv", ForecastCsvAsync).WithSummary("The same as CSV").Produces<string>(contentType: "text/csv");
        meter.MapGet("/forecast/emhass", EmhassAsync).WithSummary("The base load as EMHASS takes it");
        meter.MapGet("/forecast/eos", EosAsync).WithSummary("The load as Akkudoktor-EOS imports it");
        meter.MapGet("/forecast/eos-total-load", EosTotalAsync)
            .WithSummary("48 hours from midnight, for Akkudoktor-EOS's direct optimisation");
    }

    public MeterHandle Get(string name) => meters.Find(name) ?? throw RequestException.NotFound($"There is no meter '{name}'.");

    private static double Watts(double kw) => Math.Round(1000 * kw, 1);

    private static IResult Download(string name, IEnumerable<string> lines) =>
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

    private async Task<ForecastView> ForecastAsync(string name) => JsonSerializer.Deserialize<ForecastView>(
        await store.ForecastJsonAsync(Get(name).Name)
            ?? throw RequestException.NotFound($"The meter '{name}' has no forecast yet; it needs one whole hour of readings."),
        Json.Options)!;

    private async Task<IResult> ForecastCsvAsync(string name) => Download(
        $"{Get(name).Name}-forecast.csv",
        (await ForecastAsync(name)).Hours
            .Select(hour => Csv.Line(hour.Time, hour.Mean, hour.P10, hour.P50, hour.P90, hour.Controlled, hour.Base))
            .Prepend("time,mean,p10,p50,p90,controlled,base"));

    private async Task<EmhassLoad> EmhassAsync(string name) =>
        new((await ForecastAsync(name)).Hours.ToDictionary(
            hour => Json.Stamp(hour.Time).Replace("Z", "+00:00", StringComparison.Ordinal), hour => Watts(hour.Base)));

    private async Task<EosImport> EosAsync(string name)
    {
        var forecast = await ForecastAsync(name);
        return new EosImport(forecast.Origin, "1 hour", [.. forecast.Hours.Select(hour => Watts(hour.Mean))]);
    }

    /// <summary>The optimiser counts places, so an hour of today that was not measured takes the forecast of a week later.</summary>
    private async Task<EosTotalLoad> EosTotalAsync(string name)
    {
        var forecast = await ForecastAsync(name);
        var midnight = settings.Grid.StartOf(forecast.Origin.InZone(settings.Zone).Date.AtStartOfDayInZone(settings.Zone).ToInstant());
        var known = (await store.HoursAsync(name, midnight, forecast.Origin))
            .Select(recorded => recorded.Hour)
            .Where(hour => hour.Quality != HourQuality.Partial)
            .ToDictionary(hour => hour.Start, hour => hour.LoadKw);
        var starts = Enumerable.Range(0, 48).Select(hour => midnight + Duration.FromHours(hour));
        return new EosTotalLoad(
            [.. starts.Select(start =>
                Watts(known.GetValueOrDefault(start, forecast.Hours[((int)(start - forecast.Origin).TotalHours + 168) % 168].Mean)))]);
    }
}
