using System.Collections.Concurrent;
using System.Text.Json;
using System.Text.Json.Serialization;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Metering.Hours;
using Ripplecast.Service;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Pricing;
using Ripplecast.Storage;

namespace Ripplecast.Web;

/// <summary>The body of EMHASS's day-ahead optimisation: watts by time, without the loads behind relays.</summary>
internal sealed record EmhassLoad(IReadOnlyDictionary<string, double> LoadPowerForecast)
{
    /// <summary>
    /// The price of an imported kWh by time. It is left out without a tariff, so that EMHASS uses its own.
    /// </summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyDictionary<string, double>? LoadCostForecast { get; init; }

    /// <summary>The price of an exported kWh by time. It is left out unless the tariff has one.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyDictionary<string, double>? ProdPriceForecast { get; init; }
}

/// <summary>The body of Akkudoktor-EOS's LoadImport.</summary>
internal sealed record EosImport(Instant StartDatetime, string Interval, IReadOnlyList<double> LoadforecastPowerW);

/// <summary>For Akkudoktor-EOS's direct optimisation: 48 hours of watts from midnight today.</summary>
internal sealed record EosTotalLoad(IReadOnlyList<double> TotalLoad);

/// <summary>The energy from midnight today until an instant, in kWh, under the names that Predbat reads.</summary>
internal sealed record PredbatPoint(string LastUpdated, double Energy);

internal sealed record PredbatLoad(IReadOnlyList<PredbatPoint> Forecast);

/// <summary>An energy manager has asked for the forecast of a meter that exports.</summary>
internal sealed record NetLoadExported(string Meter, string Manager)
    : Notice(
        $"The meter '{Uri.EscapeDataString(Meter)}' exports, so this is net load, "
            + $"and {Manager} will count solar output twice. "
            + "Give it a meter that is the 'sum' of grid, solar and battery."
    );

/// <summary>The routes for a meter's forecast, in our own form and in those of energy managers.</summary>
internal sealed class ForecastApi(
    ServiceSettings settings,
    LiveSettings live,
    MeterStore store,
    MeterApi meters,
    IMeters owners,
    Prices prices,
    Health health
)
{
    public const string WarningHeader = "Ripplecast-Warning";

    /// <summary>Predbat plans 48 hours from any time of today. This many also fit Home Assistant's recorder.</summary>
    private const int PredbatHours = 72;

    private const int MostLevels = 20;

    private readonly ConcurrentDictionary<string, PartHealth> _healthByManager = new();

    public void Map(RouteGroupBuilder api)
    {
        var meter = api.MapGroup("/meters/{name}");
        meter
            .MapGet("/forecast", WithQuantilesAsync)
            .WithSummary(
                "The next 168 hours, in kW; with 'step', in steps of 15 or 30 minutes; with further 'quantiles' such as 0.75,0.99"
            );
        meter
            .MapGet("/forecast.csv", CsvAsync)
            .WithSummary("The same as CSV")
            .Produces<string>(contentType: "text/csv");
        meter.MapGet("/forecast/emhass", EmhassAsync).WithSummary("The base load and the prices as EMHASS takes them");
        meter.MapGet("/forecast/eos", EosAsync).WithSummary("The load as Akkudoktor-EOS imports it");
        meter
            .MapGet("/forecast/eos-total-load", EosTotalAsync)
            .WithSummary("48 hours from midnight, for Akkudoktor-EOS's direct optimisation");
        meter.MapGet("/forecast/predbat", PredbatAsync).WithSummary("Cumulative kWh from midnight, for Predbat");
    }

    private static double Watts(double kw) => Math.Round(1000 * kw, 1);

    private static string WithOffset(Instant time) => Json.Stamp(time).Replace("Z", "+00:00", StringComparison.Ordinal);

    public static int Minutes(int? step) =>
        step is null or 15 or 30 or 60
            ? step ?? 60
            : throw new RequestException(StatusCodes.Status400BadRequest, "step: must be 15, 30 or 60");

    public async Task<ForecastView> ForecastAsync(string name, int? step)
    {
        int minutes = Minutes(step);
        string json = await store.ForecastJsonAsync((await meters.GetAsync(name)).Name)
            ?? throw RequestException.NotFound(new NoForecast(name));
        var forecast = JsonSerializer.Deserialize<ForecastView>(json, Json.Options)!;
        if (minutes == 60)
        {
            return forecast;
        }

        var past = await store.HoursAsync(name, forecast.Origin - QuarterPattern.Memory, forecast.Origin);
        return forecast.InSteps(past.Select(recorded => recorded.Hour).Pattern(settings.Calendar), minutes);
    }

    private static List<double> ParseLevels(string text) =>
        text.Split(',') is { Length: <= MostLevels } items
            ?
            [
                .. items.Select(item =>
                    double.TryParse(item, out double level) && level is >= 0.001 and <= 0.999
                        ? level
                        : throw new FormatException($"'{item}' is not a number from 0.001 to 0.999")
                ),
            ]
            : throw new FormatException($"at most {MostLevels} can be given");

    /// <summary>The stored forecast has three quantiles, so others come from the meter's model.</summary>
    private async Task<ForecastView> WithQuantilesAsync(string name, int? step, string? quantiles)
    {
        var levels = RequestException.Parse("quantiles", quantiles, ParseLevels);
        var stored = await ForecastAsync(name, levels is null ? step : null);
        if (levels is null)
        {
            return stored;
        }

        var query = new ForecastQuery(Minutes(step), stored.Origin, stored.Hours[^1].Time + Clocks.Hour)
        {
            Levels = levels,
        };
        var steps = (await owners.AskAsync(name, query))?.Steps
            ?? throw RequestException.NotFound(new NoForecast(name));
        return stored with { Origin = steps[0].Time, Hours = steps };
    }

    private async Task<IResult> CsvAsync(string name, int? step, string? quantiles)
    {
        var hours = (await WithQuantilesAsync(name, step, quantiles)).Hours;
        List<string> further = [.. hours[0].Quantiles?.Keys.AsEnumerable() ?? []];
        var rows = hours.Select(hour =>
            Csv.Line([
                hour.Time,
                hour.Mean,
                hour.P10,
                hour.P50,
                hour.P90,
                hour.Controlled,
                hour.Base,
                .. further.Select(key => hour.Quantiles![key]),
            ])
        );
        return MeterApi.Download(
            $"{name}-forecast.csv",
            rows.Prepend(string.Join(',', further.Prepend("time,mean,p10,p50,p90,controlled,base")))
        );
    }

    private async Task<EmhassLoad> EmhassAsync(string name, int? step, HttpResponse response)
    {
        var forecast = await ConsumptionAsync("EMHASS", name, step, response);
        Dictionary<string, double> ByTime(Func<HourView, double> valueOf) =>
            forecast.Hours.ToDictionary(hour => WithOffset(hour.Time), valueOf);
        var load = new EmhassLoad(ByTime(hour => Watts(hour.Base)));
        if (live.Entries.Tariff is not { } tariff)
        {
            return load;
        }

        var length = Duration.FromMinutes(Minutes(step));
        var curve = prices.Over(tariff, new Interval(forecast.Origin, forecast.Hours[^1].Time + length));
        return load with
        {
            LoadCostForecast = ByTime(hour => curve.RateOver(new Interval(hour.Time, hour.Time + length)).Value),
            ProdPriceForecast = tariff.Lists.Any(list => list.ExportPrice != 0)
                ? ByTime(hour => curve.PeriodAt(hour.Time).List.ExportPrice)
                : null,
        };
    }

    private async Task<EosImport> EosAsync(string name, int? step, HttpResponse response)
    {
        var forecast = await ConsumptionAsync("EOS", name, step, response);
        return new EosImport(
            forecast.Origin,
            Minutes(step) == 60 ? "1 hour" : $"{step} minutes",
            [.. forecast.Hours.Select(hour => Watts(hour.Mean))]
        );
    }

    private async Task<EosTotalLoad> EosTotalAsync(string name, int? step, HttpResponse response)
    {
        var forecast = await ConsumptionAsync("EOS", name, step, response);
        var steps = await FromMidnightAsync(name, forecast, Minutes(step), hours: 48);
        return new EosTotalLoad(steps.ConvertAll(one => Watts(one.Kw)));
    }

    private async Task<PredbatLoad> PredbatAsync(string name, int? step, HttpResponse response)
    {
        var forecast = await ConsumptionAsync("Predbat", name, step, response);
        var length = Duration.FromMinutes(Minutes(step));
        var steps = await FromMidnightAsync(name, forecast, Minutes(step), PredbatHours);
        List<PredbatPoint> points = [new(WithOffset(steps[0].Start), 0)];
        double kwh = 0;
        foreach (var (start, kw) in steps)
        {
            // Predbat takes a falling total for a counter that was reset.
            kwh += Math.Max(0, kw) * length.TotalHours;
            points.Add(new PredbatPoint(WithOffset(start + length), Math.Round(kwh, 3)));
        }

        return new PredbatLoad(points);
    }

    /// <summary>
    /// An optimiser needs a value for every step, so an unmeasured hour of today takes the forecast of a week later.
    /// </summary>
    private async Task<List<(Instant Start, double Kw)>> FromMidnightAsync(
        string name,
        ForecastView forecast,
        int minutes,
        int hours
    )
    {
        var midnight = settings.Grid.StartOf(
            forecast.Origin.InZone(settings.Zone).Date.AtStartOfDayInZone(settings.Zone).ToInstant()
        );
        var known = (await store.HoursAsync(name, midnight, forecast.Origin))
            .Select(recorded => recorded.Hour)
            .Where(hour => hour.Quality != HourQuality.Partial)
            .ToDictionary(hour => hour.Start, hour => hour.LoadKw);
        double LoadKw(Instant start) =>
            start < forecast.Origin
                ? known.GetValueOrDefault(settings.Grid.StartOf(start), forecast.EstimateKw(start))
                : forecast.Hours[(int)(start - forecast.Origin).TotalMinutes / minutes].Mean;
        var starts = Enumerable
            .Range(0, hours * 60 / minutes)
            .Select(i => midnight + Duration.FromMinutes(i * minutes));
        return [.. starts.Select(start => (start, LoadKw(start)))];
    }

    /// <summary>
    /// Warns about a meter that exports. Energy managers add solar output themselves, so they would count it twice.
    /// </summary>
    private async Task<ForecastView> ConsumptionAsync(string manager, string name, int? step, HttpResponse response)
    {
        var forecast = await ForecastAsync(name, step);
        var past = await store.HoursAsync(name, forecast.Origin - TrackRecord.Span, forecast.Origin);
        bool exports = MeterDigest.Exports(past.Select(recorded => recorded.Hour));
        var notice = exports ? new NetLoadExported(name, manager) : null;
        _healthByManager.GetOrAdd(manager, _ => health.For(Part.ForecastExport, manager)).Warn(notice);
        if (notice is not null)
        {
            response.Headers[WarningHeader] = notice.Text;
        }

        return forecast;
    }
}
