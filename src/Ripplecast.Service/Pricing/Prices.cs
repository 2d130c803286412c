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
internal sealed record TariffStatus(string Currency, double Price, Rate? NextCheap);

/// <summary>Works out the prices from the tariff and the relays, and publishes the present one.</summary>
internal sealed class Prices(
    LiveSettings live,
    RelayController relays,
    WallClock clock,
    StateQueue publications,
    ServiceMetrics metrics
) : IHostedService
{
    private static readonly Duration _week = Duration.FromDays(7);

    /// <summary>Null while no tariff is set.</summary>
    public TariffStatus? Status { get; private set; }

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
        relays.Review();
        return Task.CompletedTask;
    }

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    private void Publish()
    {
        var before = Status;
        if (live.Entries.Tariff is { } tariff)
        {
            var week = WeekAhead(tariff);
            Status = new TariffStatus(tariff.Currency, week.Rates[0].Value, week.FirstCheap());
        }
        else
        {
            Status = null;
        }

        if (before is not null && before.Currency != Status?.Currency)
        {
            metrics.Price.RemoveLabelled(before.Currency);
            publications.Forget(Topics.Price);
        }

        if (Status is { } status && (status.Currency, status.Price) != (before?.Currency, before?.Price))
        {
            metrics.Price.WithLabels(status.Currency).Set(status.Price);
            publications.RetainUrgently(Topics.Price, Json.Write(status.Price));
        }
    }
}
