using Microsoft.Extensions.Hosting;
using NodaTime;
using Ripplecast.Relays.Prices;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Receiving;

namespace Ripplecast.Service.Pricing;

/// <param name="Price">The price of a kWh now.</param>
/// <param name="NextCheap">
/// The present or next period whose price is below the coming week's mean; null if no change is expected.
/// </param>
public sealed record TariffStatus(string Currency, double Price, Rate? NextCheap);

/// <summary>Derives the prices from the tariff and the relays, and publishes the present one.</summary>
public sealed class Prices(
    LiveSettings live,
    RelayController relays,
    WallClock clock,
    StateQueue publications,
    ServiceMetrics metrics
) : IHostedService
{
    private static readonly Duration _week = Duration.FromDays(7);

    /// <summary>Null while no tariff is set.</summary>
    public TariffStatus? Status()
    {
        if (live.Entries.Tariff is not { } tariff)
        {
            return null;
        }

        var week = WeekAhead(tariff);
        return new TariffStatus(tariff.Currency, week.Rates[0].Value, week.FirstCheap());
    }

    /// <summary>The prices of the coming week, from now.</summary>
    public PriceCurve WeekAhead(TariffSettings tariff)
    {
        var now = clock.Now;
        return new PriceCurve(tariff, relay => relays.Timeline(relay, now, now, now + _week), now, now + _week);
    }

    /// <summary>The prices by the relays' past switches until now, and by their schedules afterwards.</summary>
    public PriceCurve Over(TariffSettings tariff, Instant from, Instant to)
    {
        var now = clock.Now;
        return new PriceCurve(tariff, relay => relays.Timeline(relay, from, now, to), from, to);
    }

    public Task StartAsync(CancellationToken cancellationToken)
    {
        relays.Reviewed += Publish;
        live.Applied += relays.Review;
        relays.Review();
        return Task.CompletedTask;
    }

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    private void Publish()
    {
        var status = Status();
        metrics.Price.SetAll(status is null ? [] : [([status.Currency], status.Price)]);
        publications.RetainUrgently(Topics.Price, status is null ? null : Json.Write(status.Price));
    }
}
