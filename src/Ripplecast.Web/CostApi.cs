using System.Text.Json;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Metering;
using Ripplecast.Metering.Hours;
using Ripplecast.Relays.Bills;
using Ripplecast.Service;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Pricing;
using Ripplecast.Storage;

namespace Ripplecast.Web;

/// <summary>A meter's cost for each day, oldest first.</summary>
internal sealed record CostList(string Currency, IReadOnlyList<DayCost> Days);

/// <summary>The routes for what a meter's energy costs.</summary>
internal sealed class CostApi(LiveSettings live, Prices prices, MeterApi meters, MeterStore store, WallClock clock)
{
    private const int UsualDays = 7,
        MostDays = 366;

    private DateTimeZone Zone => live.Current.File.Zone;

    private HourGrid Grid => live.Current.File.Grid;

    public void Map(RouteGroupBuilder api)
    {
        var meter = api.MapGroup("/meters/{name}");
        meter.MapGet("/cost", CostAsync).WithSummary("The cost of past 'days', today and the days ahead");
        meter.MapGet("/bill", BillAsync).WithSummary("The bill of a 'month' such as 2026-11; by default of this one");
        meter
            .MapGet("/bill.csv", BillCsvAsync)
            .WithSummary("The same as CSV")
            .Produces<string>(contentType: "text/csv");
    }

    private async Task<CostList> CostAsync(string name, int? days)
    {
        if (days is < 0 or > MostDays)
        {
            throw new RequestException(StatusCodes.Status400BadRequest, $"days: must be from 0 to {MostDays}");
        }

        var tariff = TariffApi.TariffOf(live);
        var now = clock.Now;
        var thisHour = Grid.StartOf(now);
        var from = now.InZone(Zone).Date.PlusDays(-(days ?? UsualDays)).AtStartOfDayInZone(Zone).ToInstant();
        var meter = await meters.GetAsync(name);
        var entry = meters.EntryOf(meter);
        var past = await store.HoursAsync(name, from, now);

        // A forecast from before a long stop is about to be renewed, and lies outside the prices' time.
        var forecast = await ForecastAsync(name) is { } stored && stored.Origin >= from ? stored : null;
        var end = Instant.Max(now, forecast?.Hours[^1].Time ?? now) + Clocks.Hour;
        var costs = DayCost.Of(
            past.Select(recorded => recorded.Hour),
            forecast,
            meter.Periods.ExclusionTest(Zone),
            entry.NetsPhases == true,
            prices.Over(tariff, new Interval(from, end)),
            Zone,
            thisHour
        );

        var reportedUntil = await meters.ReportedUntilAsync(entry);
        bool LacksMeters(DayCost day) =>
            day.MeasuredHours > 0 && reportedUntil < Instant.Min(new DeliveryDay(day.Date, Zone).End, thisHour);
        return new CostList(tariff.Currency, costs.ConvertAll(day => day with { Provisional = LacksMeters(day) }));
    }

    private async Task<Bill> BillAsync(string name, string? month)
    {
        var tariff = TariffApi.TariffOf(live);
        var entry = await meters.EntryAsync(name);
        var thisHour = Grid.StartOf(clock.Now);
        var thisMonth = thisHour.InZone(Zone).Date.ToYearMonth();
        var billed = RequestException.Parse<YearMonth?>("month", month, text => TimeText.Month(text)) ?? thisMonth;
        if (billed > thisMonth)
        {
            throw new RequestException(StatusCodes.Status422UnprocessableEntity, new MonthNotBegun(month!));
        }

        var span = BillInputs.SpanOf(billed, Zone);
        var hours = await store.HoursAsync(name, span.Start, Instant.Min(span.End, thisHour));
        var inputs = new BillInputs(billed, Zone, hours.ConvertAll(recorded => recorded.Hour), thisHour)
        {
            NetsPhases = entry.NetsPhases == true,
            ExpectedKw = await ForecastAsync(name) is { } forecast ? forecast.EstimateKw : null,
        };
        var bill = Bill.Of(inputs, prices.Over(tariff, span));
        return bill with { Provisional = await meters.ReportedUntilAsync(entry) < bill.Until };
    }

    private async Task<IResult> BillCsvAsync(string name, string? month)
    {
        var bill = await BillAsync(name, month);
        string Row(string item, double? quantity, string? unit, double? cost) =>
            Csv.Line(item, null, quantity, unit, null, cost, cost is null ? null : bill.Currency);
        var lines = bill.Lines.Select(line =>
            Csv.Line(
                line.Item.ToString().ToLowerInvariant(),
                line.Relay,
                line.Quantity,
                line.Unit,
                line.Price,
                line.Cost,
                bill.Currency
            )
        );
        return MeterApi.Download(
            $"{name}-bill-{bill.Month}.csv",
            [
                "item,relay,quantity,unit,price,cost,currency",
                .. lines,
                Row(bill.Complete ? "total" : "incomplete_total", quantity: null, unit: null, bill.Total),
                Row("expected_total", quantity: null, unit: null, bill.ExpectedTotal),
                Row("missing", bill.MissingHours, "h", cost: null),
                Row("partial", bill.PartialHours, "h", cost: null),
                Row("estimated_price", bill.EstimatedPriceHours, "h", cost: null),
            ]
        );
    }

    private async Task<ForecastView?> ForecastAsync(string name) =>
        await store.ForecastJsonAsync(name) is { } json
            ? JsonSerializer.Deserialize<ForecastView>(json, Json.Options)
            : null;
}
