using System.Text.Json;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters;
using Ripplecast.Service.Storage;

namespace Ripplecast.Service.Http;

/// <param name="Name">The meter.</param>
/// <param name="Topic">Its entry's topic.</param>
/// <param name="LastReading">The time of its newest reading.</param>
/// <param name="PowerKw">The power that it last reported, if that is recent.</param>
/// <param name="Skipped">What was skipped since the service started, by reason.</param>
/// <param name="Summary">Null until it has a forecast.</param>
internal sealed record MeterView(
    string Name, string Topic, Instant? LastReading, double? PowerKw, IReadOnlyDictionary<string, long> Skipped, MeterDigest? Summary);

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
internal sealed class MeterApi(ServiceSettings settings, Database database, MeterRegistry meters, TimeProvider clock)
{
    public void Map(RouteGroupBuilder api)
    {
        api.MapGet("/meters", List).WithSummary("Meters by name, optionally those whose name holds 'search'");
        var meter = api.MapGroup("/meters/{name}");
        meter.MapGet("", (string name) => View(Get(name))).WithSummary("One meter");
        meter.MapGet("/hours", Hours).WithSummary("Hours from 'from' until before 'to', oldest first");
        meter.MapGet("/hours.csv", HoursCsv).WithSummary("The same as CSV, without paging").Produces<string>(contentType: "text/csv");
        meter.MapGet("/forecast", Forecast).WithSummary("The next 168 hours, in kW");
        meter.MapGet("/forecast.csv", ForecastCsv).WithSummary("The same as CSV").Produces<string>(contentType: "text/csv");
        meter.MapGet("/forecast/emhass", Emhass).WithSummary("The base load as EMHASS takes it");
        meter.MapGet("/forecast/eos", Eos).WithSummary("The load as Akkudoktor-EOS imports it");
        meter.MapGet("/forecast/eos-total-load", EosTotal).WithSummary("48 hours from midnight, for Akkudoktor-EOS's direct optimisation");
    }

    public Meter Get(string name) => meters.Find(name) ?? throw RequestException.NotFound($"There is no meter '{name}'.");

    private static double Watts(double kw) => Math.Round(1000 * kw, 1);

    private static IResult Download(string name, IEnumerable<string> lines) =>
        Results.File(System.Text.Encoding.UTF8.GetBytes(string.Join('\n', lines) + "\n"), "text/csv", name);

    private MeterView View(Meter meter) => new(
        meter.Name,
        meter.Entry.Feed.Topic,
        meter.NewestMs > 0 ? Instant.FromUnixTimeMilliseconds(meter.NewestMs) : null,
        meter.PowerKw(clock.Now()),
        meter.Skips.ByLabel(),
        meter.Digest);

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

    private List<ScoredHour> ReadHours(string name, string? from, string? to, int limit) => database.Read(sql => sql.ScoredHours(
        Get(name).Id,
        RequestException.ParseTime("from", from, settings.Zone) ?? Clocks.Beginning,
        RequestException.ParseTime("to", to, settings.Zone) ?? Clocks.End,
        limit));

    private HourPage Hours(string name, string? from, string? to, int? limit)
    {
        int most = RequestException.Limit(limit, usual: 10_000, most: 100_000);
        var found = ReadHours(name, from, to, most + 1);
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

    private IResult HoursCsv(string name, string? from, string? to) =>
        Download(
            $"{Get(name).Name}-hours.csv",
            ReadHours(name, from, to, int.MaxValue).Select(one => HourCsv.Line(one.Hour)).Prepend(HourCsv.Header));

    private ForecastView Forecast(string name) => JsonSerializer.Deserialize<ForecastView>(
        database.Read(sql => sql.ForecastJson(Get(name).Id))
            ?? throw RequestException.NotFound($"The meter '{name}' has no forecast yet; it needs one whole hour of readings."),
        Json.Options)!;

    private IResult ForecastCsv(string name) => Download(
        $"{Get(name).Name}-forecast.csv",
        Forecast(name).Hours
            .Select(hour => Csv.Line(hour.Time, hour.Mean, hour.P10, hour.P50, hour.P90, hour.Controlled, hour.Base))
            .Prepend("time,mean,p10,p50,p90,controlled,base"));

    private EmhassLoad Emhass(string name) =>
        new(Forecast(name).Hours.ToDictionary(
            hour => Json.Stamp(hour.Time).Replace("Z", "+00:00", StringComparison.Ordinal), hour => Watts(hour.Base)));

    private EosImport Eos(string name)
    {
        var forecast = Forecast(name);
        return new EosImport(forecast.Origin, "1 hour", [.. forecast.Hours.Select(hour => Watts(hour.Mean))]);
    }

    /// <summary>The optimiser counts places, so an hour of today that was not measured takes the forecast of a week later.</summary>
    private EosTotalLoad EosTotal(string name)
    {
        var forecast = Forecast(name);
        var midnight = settings.Grid.StartOf(forecast.Origin.InZone(settings.Zone).Date.AtStartOfDayInZone(settings.Zone).ToInstant());
        var known = database
            .Read(sql => sql.Hours(Get(name).Id, midnight, forecast.Origin))
            .Where(hour => hour.Quality != HourQuality.Partial)
            .ToDictionary(hour => hour.Start, hour => hour.LoadKw);
        var starts = Enumerable.Range(0, 48).Select(hour => midnight + Duration.FromHours(hour));
        return new EosTotalLoad(
            [.. starts.Select(start =>
                Watts(known.GetValueOrDefault(start, forecast.Hours[((int)(start - forecast.Origin).TotalHours + 168) % 168].Mean)))]);
    }
}
