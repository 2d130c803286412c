using System.Text.Json;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using NodaTime;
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

    private static RequestException NoTariff() =>
        RequestException.NotFound("No prices are set. Set them on the dashboard, or under 'tariff'.");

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
        var from = now.InZone(zone).Date.PlusDays(-(days ?? UsualDays)).AtStartOfDayInZone(zone).ToInstant();
        var past = await store.HoursAsync((await meters.GetAsync(name)).Name, from, now);
        string? json = await store.ForecastJsonAsync(name);
        var forecast = json is null ? [] : JsonSerializer.Deserialize<ForecastView>(json, Json.Options)!.Hours;
        var ahead = forecast.Where(hour => hour.Time >= from).ToList();
        var end = ahead.Select(hour => hour.Time).Append(now).Max() + Clocks.Hour;
        var costs = DayCost.Of(past.Select(recorded => recorded.Hour), ahead, prices.Over(tariff, from, end), zone);
        return new CostList(tariff.Currency, costs);
    }
}
