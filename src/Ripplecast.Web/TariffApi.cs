using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using NodaTime;
using Ripplecast.Relays.Prices;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Pricing;

namespace Ripplecast.Web;

/// <summary>The routes for prices.</summary>
internal sealed class TariffApi(LiveSettings live, Prices prices, ForecastApi forecasts, WallClock clock)
{
    private const int MostMinutes = 7 * NodaConstants.MinutesPerDay;

    /// <summary>A dishwasher or a washing machine draws about this much on average.</summary>
    private const double UsualKw = 1;

    private static readonly Duration _usualDeadline = Duration.FromDays(1);

    /// <exception cref="RequestException">No prices are set.</exception>
    public static TariffSettings TariffOf(LiveSettings live) => live.Entries.Tariff ?? throw NoTariff();

    public void Map(RouteGroupBuilder api)
    {
        api.MapGet("/tariff", Status).WithSummary("The price now, and the next cheap period");
        api.MapGet("/tariff/rates", Rates)
            .WithSummary(
                "The coming week's prices by the quarter hour, for evcc; with 'optional', an empty list while no prices are set"
            );
        api.MapGet("/tariff/best", BestAsync)
            .WithSummary(
                "The cheapest unbroken stretch of 'minutes' that ends by 'before'; with a 'meter', for a load of 'kw'"
            );
    }

    private static RequestException NoTariff() => RequestException.NotFound(new NoPrices());

    private TariffStatus Status() => prices.Status() ?? throw NoTariff();

    /// <summary>evcc never asks again after a first answer that is an error.</summary>
    private List<Rate> Rates(bool? optional) =>
        optional == true && live.Entries.Tariff is null
            ? []
            : prices.WeekAhead(TariffOf(live)).InSteps(PriceCurve.Quarter);

    private async Task<BestTime> BestAsync(int? minutes, string? after, string? before, string? meter, double? kw)
    {
        if (minutes is not (>= 1 and <= MostMinutes))
        {
            throw new RequestException(StatusCodes.Status400BadRequest, new LengthInvalid(MostMinutes));
        }

        if (kw is not (null or (> 0 and < double.PositiveInfinity)))
        {
            throw new RequestException(StatusCodes.Status400BadRequest, "kw: must be above 0");
        }

        var length = Duration.FromMinutes(minutes.Value);
        var span = Searched(length, after, before);
        var forecast = meter is null ? null : await forecasts.ForecastAsync(meter, step: 15);
        double SurplusShareAt(Instant time) =>
            forecast is null ? 0 : Math.Clamp(-forecast.EstimateKw(time) / (kw ?? UsualKw), 0, 1);
        return BestTime.Find(prices.Over(TariffOf(live), span), length, SurplusShareAt)!;
    }

    /// <summary>
    /// The search begins at the next whole minute, and ends within the week for which there are prices.
    /// </summary>
    private Interval Searched(Duration length, string? after, string? before)
    {
        var zone = live.Current.File.Zone;
        var soonest = PriceCurve.Steps(new Interval(clock.Now, Clocks.End), Duration.FromMinutes(1)).First().End;
        var from = Instant.Max(soonest, RequestException.ParseTime("after", after, zone) ?? soonest);
        var deadline = RequestException.ParseTime("before", before, zone) ?? from + length + _usualDeadline;
        var until = Instant.Min(deadline, soonest + Duration.FromMinutes(MostMinutes));
        return until - from >= length
            ? new Interval(from, until)
            : throw new RequestException(
                StatusCodes.Status422UnprocessableEntity,
                new NoStretchFits((int)length.TotalMinutes, until)
            );
    }
}
