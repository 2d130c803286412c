using System.Text.Json;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Relays.Prices;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Pricing;
using Ripplecast.Storage;

namespace Ripplecast.Web;

/// <summary>A meter's cost for each day, oldest first.</summary>
internal sealed record CostList(string Currency, IReadOnlyList<DayCost> Days);

/// <summary>The routes for prices and costs.</summary>
internal sealed class TariffApi(LiveSettings live, Prices prices, MeterApi meters, MeterStore store, WallClock clock)
{
    private const int UsualDays = 7,
        MostDays = 366;

    /// <summary>evcc plans by the quarter hour.</summary>
    private static readonly Duration _rateStep = Duration.FromMinutes(15);

    private TariffSettings Tariff => live.Entries.Tariff ?? throw NoTariff();

    public void Map(RouteGroupBuilder api)
    {
        api.MapGet("/tariff", Status).WithSummary("The price now, and the next cheap period");
        api.MapGet("/tariff/rates", Rates).WithSummary("The coming week's prices by the quarter hour, for evcc");
        api.MapGet("/meters/{name}/cost", CostAsync).WithSummary("The cost of past 'days', today and the days ahead");
    }

    private static RequestException NoTariff() => RequestException.NotFound(new NoPrices());

    private TariffStatus Status() => prices.Status() ?? throw NoTariff();

    private List<Rate> Rates() => prices.WeekAhead(Tariff).InSteps(_rateStep);

    private async Task<CostList> CostAsync(string name, int? days)
    {
        if (days is < 0 or > MostDays)
        {
            throw new RequestException(StatusCodes.Status400BadRequest, $"days: must be from 0 to {MostDays}");
        }

        var tariff = Tariff;
        var zone = live.Current.File.Zone;
        var now = clock.Now;
        var thisHour = live.Current.File.Grid.StartOf(now);
        var from = now.InZone(zone).Date.PlusDays(-(days ?? UsualDays)).AtStartOfDayInZone(zone).ToInstant();
        var meter = await meters.GetAsync(name);
        var past = await store.HoursAsync(name, from, now);
        string? json = await store.ForecastJsonAsync(name);
        var forecast = json is null ? null : JsonSerializer.Deserialize<ForecastView>(json, Json.Options);

        // A forecast from before a long stop is about to be renewed, and lies outside the prices' time.
        forecast = forecast?.Origin >= from ? forecast : null;
        var end = Instant.Max(now, forecast?.Hours[^1].Time ?? now) + Clocks.Hour;
        var costs = DayCost.Of(
            past.Select(recorded => recorded.Hour),
            forecast,
            meter.Periods.ExclusionTest(zone),
            prices.Over(tariff, from, end),
            zone,
            thisHour
        );
        var reportedUntil = await meters.ReportedUntilAsync(meters.EntryOf(meter));
        bool LacksMeters(DayCost day) =>
            day.MeasuredHours > 0 && reportedUntil < Instant.Min(new DeliveryDay(day.Date, zone).End, thisHour);

        return new CostList(tariff.Currency, costs.ConvertAll(day => day with { Provisional = LacksMeters(day) }));
    }
}
