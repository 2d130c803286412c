using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Routing;
using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Metering;
using Ripplecast.Service;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Declarations;
using Ripplecast.Service.Meters;
using Ripplecast.Service.Meters.Owner;

namespace Ripplecast.Web;

/// <summary>The stored declarations, newest first.</summary>
internal sealed record DeclarationList(IReadOnlyList<DeclaredDay> Days);

/// <summary>The routes for declaring a meter's energy.</summary>
internal sealed class DeclarationApi(SiteInputs site, MeterApi meterApi, IMeters meters)
{
    private const int UsualDays = 14,
        MostDays = 400;

    private DateTimeZone Zone => site.Settings.Zone;

    private LocalDate Tomorrow => site.Clock.Now.InZone(Zone).Date.PlusDays(1);

    public void Map(RouteGroupBuilder api)
    {
        var meter = api.MapGroup("/meters/{name}");
        meter
            .MapGet("/declaration", ReadAsync)
            .WithSummary("The energy to declare for 'day', or tomorrow, beside what has been measured");
        meter
            .MapGet("/declaration.csv", CsvAsync)
            .WithSummary("The same as CSV")
            .Produces<string>(contentType: "text/csv");
        meter
            .MapGet("/declarations", ListAsync)
            .WithSummary("The totals and costs of the stored declarations of the last 'limit' days");
    }

    private static ImbalanceCosts? CostsOf(double? shortCost, double? surplusCost)
    {
        static bool IsCost(double? cost) => cost is >= DeclareSection.LeastCost and <= DeclareSection.MostCost;
        if (shortCost is null && surplusCost is null)
        {
            return null;
        }

        return IsCost(shortCost) && IsCost(surplusCost)
            ? new ImbalanceCosts(shortCost!.Value, surplusCost!.Value)
            : throw new RequestException(
                StatusCodes.Status400BadRequest,
                "short_cost and surplus_cost: give both, each above 0"
            );
    }

    /// <summary>Without a step and costs, the stored declaration is meant if there is one.</summary>
    private async Task<Settlement> ReadAsync(
        string name,
        [FromQuery(Name = "day")] string? date,
        int? step,
        [FromQuery(Name = "short_cost")] double? shortCost,
        [FromQuery(Name = "surplus_cost")] double? surplusCost
    )
    {
        var entry = await meterApi.EntryAsync(name);
        var configured = entry.Declare;
        var day = RequestException.Parse<LocalDate?>("day", date, text => TimeText.Date(text)) ?? Tomorrow;
        var costs = CostsOf(shortCost, surplusCost);
        var request = new DeclarationRequest(
            day,
            ForecastApi.Minutes(step ?? configured?.StepMinutes ?? DeclareSection.UsualStepMinutes),
            costs ?? configured?.Costs
        );
        var stored = costs is null && step is null ? (await StoredAsync(name, day, day)).FirstOrDefault() : null;
        if (stored is null && (day < Tomorrow || day > Tomorrow.PlusWeeks(1)))
        {
            throw RequestException.NotFound(
                $"No such declaration is stored for {day:R}, and a new one can be made only for the next days."
            );
        }

        var declaration = stored
            ?? await meters.DraftAsync(name, request)
            ?? throw RequestException.NotFound($"The meter '{name}' has no forecast yet; it needs a whole hour.");

        // A coming day has nothing measured, so its declaration need not wait for every node of a cluster.
        var reportedUntil = day < Tomorrow ? await meterApi.ReportedUntilAsync(entry) : Clocks.End;
        return await SettleAsync(name, declaration, reportedUntil);
    }

    private async Task<IResult> CsvAsync(
        string name,
        string? day,
        int? step,
        [FromQuery(Name = "short_cost")] double? shortCost,
        [FromQuery(Name = "surplus_cost")] double? surplusCost
    )
    {
        var settlement = await ReadAsync(name, day, step, shortCost, surplusCost);
        var lines = settlement.Steps.Select(one =>
            Csv.Line(one.Time, one.Mean, one.P10, one.P50, one.P90, one.DeclaredKwh, one.MeasuredKwh, one.LastWeekKwh)
        );
        return MeterApi.Download(
            $"{name}-{settlement.Totals.Day:R}.csv",
            lines.Prepend("time,mean,p10,p50,p90,declared_kwh,measured_kwh,last_week_kwh")
        );
    }

    private async Task<DeclarationList> ListAsync(string name, int? limit)
    {
        var entry = await meterApi.EntryAsync(name);
        int dayCount = RequestException.Limit(limit, UsualDays, MostDays);
        var reportedUntil = await meterApi.ReportedUntilAsync(entry);
        var tomorrow = Tomorrow;
        var days = new List<DeclaredDay>();
        foreach (var declaration in await StoredAsync(name, tomorrow.PlusDays(1 - dayCount), tomorrow))
        {
            days.Add((await SettleAsync(name, declaration, reportedUntil)).Totals);
        }

        return new DeclarationList(days);
    }

    private async Task<List<Declaration>> StoredAsync(string name, LocalDate first, LocalDate last) =>
        (await site.Store.DeclarationsAsync(name, first, last)).ConvertAll(Declaration.Parse);

    private async Task<Settlement> SettleAsync(string name, Declaration declaration, Instant reportedUntil)
    {
        var weekBefore = new DeliveryDay(declaration.Day.PlusWeeks(-1), Zone);
        var grid = site.Settings.Grid;
        var hours = await site.Store.HoursAsync(
            name,
            grid.StartOf(weekBefore.Start),
            new DeliveryDay(declaration.Day, Zone).End
        );
        return Settlement.Of(
            declaration,
            hours.Select(recorded => recorded.Hour),
            reportedUntil,
            Zone,
            grid,
            site.Clock.Now
        );
    }
}
