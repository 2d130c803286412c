using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using NodaTime;
using Ripplecast.Relays.Prices;
using Ripplecast.Relays.Sources;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Receiving;

namespace Ripplecast.Service.Pricing;

/// <param name="Price">The price of a kWh now.</param>
/// <param name="NextCheap">
/// The present or next period whose price is below the coming week's mean; null if no change is expected.
/// </param>
/// <param name="Estimated">
/// True if the price now rests on a relay that is not available, or on a spot price that is not published.
/// </param>
/// <param name="LacksSpot">True if no spot price has ever come, so that the price is without it.</param>
public sealed record TariffStatus(string Currency, double Price, Rate? NextCheap, bool Estimated, bool LacksSpot);

/// <summary>
/// Derives the prices from the tariff, the relays and the spot prices, and publishes the present one.
/// </summary>
public sealed class Prices(
    LiveSettings live,
    RelayController relays,
    SpotPrices spot,
    IServiceProvider services,
    WallClock clock,
    StateQueue publications,
    ServiceMetrics metrics
) : BackgroundService
{
    private static readonly Duration _week = Duration.FromDays(7);

    /// <summary>A cheap period that is under way began within this time, even if it is a long weekend.</summary>
    private static readonly Duration _longestCheap = Duration.FromDays(5);

    /// <summary>Null while no tariff is set.</summary>
    public TariffStatus? Status()
    {
        if (live.Entries.Tariff is not { } tariff)
        {
            return null;
        }

        var now = clock.Now;
        var curve = Curve(tariff, new Interval(now - _longestCheap, now + _week), now, _ => []);
        var present = curve.PeriodAt(now);
        return new TariffStatus(
            tariff.Currency,
            Math.Round(present.Price, PriceCurve.Decimals),
            curve.NextCheap(now),
            present.IsEstimated,
            LacksSpot: present.SpotPrice is null
        );
    }

    /// <summary>The prices of the coming week, from now.</summary>
    public PriceCurve WeekAhead(TariffSettings tariff)
    {
        var now = clock.Now;
        return Curve(tariff, new Interval(now, now + _week), now, _ => []);
    }

    /// <summary>The prices by the relays' switches where these are known, and by their schedules elsewhere.</summary>
    public PriceCurve Over(TariffSettings tariff, Interval span)
    {
        var now = clock.Now;
        var past = new Interval(Instant.Min(span.Start, now), Instant.Min(span.End, now));

        // The receivers are looked up here, because they start after the prices.
        List<Interval> SilencesOf(string name) =>
            live.Entries.Relays.FirstOrDefault(relay => relay.Name == name)?.Source is TelegramSource source
                ? services.GetRequiredService<IReception>().SilencesWithin(past, source.Receiver)
                : [];
        return Curve(tariff, span, now, SilencesOf);
    }

    public override Task StartAsync(CancellationToken cancellationToken)
    {
        relays.Reviewed += Publish;
        live.Applied += relays.Review;
        spot.Changed += relays.Review;
        relays.Review();
        return base.StartAsync(cancellationToken);
    }

    /// <summary>Spot prices and price lists change on a whole minute.</summary>
    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        const int minuteMs = NodaConstants.MillisecondsPerMinute;
        while (await clock.Time.TryDelayAsync((minuteMs - clock.Read().NowMs % minuteMs) / 1000.0, stoppingToken))
        {
            relays.Review();
        }
    }

    private PriceCurve Curve(
        TariffSettings tariff,
        Interval span,
        Instant now,
        Func<string, List<Interval>> silencesOf
    ) =>
        new(
            tariff,
            live.Current.File.Zone,
            relay => relays.Timeline(relay, span, now, silencesOf(relay)),
            spot.Curve,
            span
        );

    /// <summary>A price that lacks its spot price would be counted as a cost, so it is not published.</summary>
    private void Publish()
    {
        var now = clock.Now;
        spot.Check(
            live.Entries.Tariff?.ListOn(now.InZone(live.Current.File.Zone).Date).SpotFactor is not (null or 0),
            now
        );
        var status = Status() is { LacksSpot: false } known ? known : null;
        metrics.Price.SetAll(status is null ? [] : [([status.Currency], status.Price)]);
        publications.RetainUrgently(Topics.Price, status is null ? null : Json.Write(status.Price));
        var cheap = new
        {
            status?.NextCheap?.Start,
            status?.NextCheap?.End,
            status?.NextCheap?.Value,
        };
        publications.Retain(Topics.CheapPeriod, status is null ? null : Json.Write(cheap));
    }
}
