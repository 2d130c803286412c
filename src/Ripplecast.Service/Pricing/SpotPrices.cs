using System.Text.Json;
using Microsoft.Extensions.Hosting;
using NodaTime;
using Ripplecast.Metering.Feeds;
using Ripplecast.Relays.Prices;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;

namespace Ripplecast.Service.Pricing;

/// <summary>Stores the spot prices that come over MQTT or from Home Assistant, and holds them as a curve.</summary>
public sealed class SpotPrices(LiveSettings live, SiteStore store, Health health, TimeProvider time)
    : BackgroundService,
        IStateTopics
{
    /// <summary>In a cluster, another node may have stored prices. They come hours before they apply.</summary>
    private const double ReloadEveryS = 60;

    private const string RevisionKey = "spot-revision";

    private readonly AsyncLock _lock = new();
    private readonly PartHealth _health = health.For(Part.SpotPrices);
    private readonly PartHealth _storageHealth = health.For(Part.SpotPriceStorage);
    private string? _revision;
    private (SpotSource? Source, Notice Cause)? _refusal;

    /// <summary>Raised after the curve has changed.</summary>
    public event Action? Changed;

    public SpotCurve Curve { get; private set; } = new([], live.Current.File.Calendar);

    public IEnumerable<string> Topics => Source?.Topic is { } topic ? [topic] : [];

    private SpotSource? Source => live.Entries.Tariff?.Spot;

    public async Task TakeAsync(FeedMessage message)
    {
        try
        {
            if (!message.Payload.IsEmpty)
            {
                await TakeAsync(JsonElement.Parse(message.Payload.Span));
            }
        }
        catch (JsonException error)
        {
            Refuse(error);
        }
    }

    /// <summary>Stores the prices in some JSON. If it cannot be read, that is shown as a problem.</summary>
    public async Task TakeAsync(JsonElement json)
    {
        List<Rate> rates;
        try
        {
            rates = SpotPayload.Read(json, live.Current.File.Zone);
        }
        catch (Exception error) when (error is FormatException or InvalidOperationException)
        {
            Refuse(error);
            return;
        }

        _refusal = null;
        var known = Curve.Published;
        bool IsKnown(Rate rate) =>
            known.IndexAt(rate.Start, one => one.Start) is >= 0 and var index && known[index] == rate;
        if (rates.FindAll(rate => !IsKnown(rate)) is [_, ..] news)
        {
            await store.SaveSpotPricesAsync(news.Select(rate => (rate.Start, rate.End, rate.Value)));
            await store.SetSettingAsync(RevisionKey, Guid.NewGuid().ToString("N"));
            await ReloadAsync();
        }

        Changed?.Invoke();
    }

    /// <summary>Shows a problem if the last prices could not be read, or if none is published for now.</summary>
    /// <param name="isNeeded">Whether the present prices have a spot price.</param>
    public void Check(bool isNeeded, Instant now)
    {
        var refusal = Source is not null && _refusal?.Source == Source ? _refusal?.Cause : null;
        Notice? lack = Curve.Published.Count == 0 ? new SpotPricesMissing() : new SpotPriceEstimated();
        _health.Warn(refusal ?? (isNeeded && Curve.PublishedAt(now) is null ? lack : null));
    }

    public override async Task StartAsync(CancellationToken cancellationToken)
    {
        await _storageHealth.TryWithStoreAsync(ReloadAsync);
        await base.StartAsync(cancellationToken);
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        while (await time.TryDelayAsync(ReloadEveryS, stoppingToken))
        {
            await _storageHealth.TryWithStoreAsync(ReloadAsync);
        }
    }

    private void Refuse(Exception error)
    {
        _refusal = (Source, new SpotPricesUnreadable(error.Message));
        Changed?.Invoke();
    }

    private async Task ReloadAsync()
    {
        using var turn = await _lock.EnterAsync();
        string? revision = await store.SettingAsync(RevisionKey);
        if (revision != _revision)
        {
            var prices = await store.SpotPricesAsync();
            Curve = new SpotCurve(
                prices.ConvertAll(one => new Rate(one.Start, one.End, one.Price)),
                live.Current.File.Calendar
            );
            _revision = revision;
        }
    }
}
