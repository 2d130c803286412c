using System.Net.ServerSentEvents;
using System.Runtime.CompilerServices;
using System.Text.Json;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.Hosting;
using NodaTime;
using Ripplecast.Service;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.PowerQuality;
using Ripplecast.Service.Pricing;
using Ripplecast.Service.Receiving;
using Ripplecast.Storage;

namespace Ripplecast.Web;

/// <summary>
/// The service at a glance. The revisions differ when frames, forecasts, power quality or settings have changed.
/// </summary>
internal sealed record SiteStatus(
    string Version,
    bool Simulated,
    string Timezone,
    Instant Time,
    IReadOnlyDictionary<string, string> Problems,
    IReadOnlyList<Alarm> Alarms,
    IReadOnlyList<ReceiverStatus> Receivers,
    IReadOnlyList<RelayStatus> Relays,
    int Meters,
    IReadOnlyList<string> MainMeters,
    bool HasHomeAssistant,
    IReadOnlyList<FeedStatus> Feeds,
    long FrameRevision,
    long ForecastRevision,
    long QualityRevision,
    long SettingsRevision,
    TariffStatus? Tariff,
    IReadOnlyDictionary<string, string> MeterLabels
);

/// <summary>A page of telegrams, newest first. <paramref name="Next"/> is the next page's 'before'.</summary>
internal sealed record TelegramPage(IReadOnlyList<JsonElement> Telegrams, long? Next);

/// <summary>The routes for the service as a whole and its telegrams.</summary>
internal sealed class SiteApi(
    ServiceSettings settings,
    LiveSettings live,
    Prices prices,
    ISiteStore store,
    Health health,
    Alarms alarms,
    ReceiverHost reception,
    RelayController relays,
    FrameLog frames,
    QualityLog quality,
    IMeters meters,
    FeedMonitor feeds,
    WallClock clock,
    IHostApplicationLifetime lifetime
)
{
    private const int MostStreams = 32;
    private const int MainMeterCount = 3;
    private const double TickS = 0.2;
    private const int TicksPerStatus = 5;

    private int _streams;

    public void Map(RouteGroupBuilder api)
    {
        api.MapGet("/status", Status).WithSummary("Problems, alarms, receivers and relays");
        api.MapGet("/events", Events)
            .WithSummary(
                "Server-sent events: 'status' each second, and with a receiver its 'signal' of the last minute, "
                    + "then five times a second"
            );
        api.MapGet("/telegrams", TelegramsAsync)
            .WithSummary("Telegrams, newest first; 'type' may be telegram, rejected or all");
        api.MapGet("/telegrams/{id:long}/shape", ShapeAsync).WithSummary("A frame's slots and envelope");
    }

    private SiteStatus Status() =>
        new(
            Product.Version,
            settings.IsSimulated,
            settings.Zone.Id,
            clock.Now,
            health.Problems,
            alarms.Raised,
            reception.Statuses,
            relays.Statuses,
            meters.Count,
            [.. live.Entries.Meters.Where(entry => !entry.Feed.IsFleet).Take(MainMeterCount).Select(entry => entry.Id)],
            settings.HomeAssistant is not null,
            feeds.Statuses,
            frames.Revision,
            meters.Revision,
            quality.Revision,
            live.Revision,
            prices.Status,
            live.Entries.Meters.Where(entry => entry.Label is not null)
                .ToDictionary(entry => entry.Id, entry => entry.Label!)
        );

    private async Task<TelegramPage> TelegramsAsync(string? receiver, string? type, long? before, int? limit)
    {
        bool? isTelegram = type switch
        {
            null or "telegram" => true,
            "rejected" => false,
            "all" => null,
            _ => throw new RequestException(StatusCodes.Status400BadRequest, "type: must be telegram, rejected or all"),
        };
        int most = RequestException.Limit(limit, usual: 100, most: 1000);
        var found = await store.FramesAsync(receiver, isTelegram, before, most + 1);
        return new TelegramPage(
            [.. found.Take(most).Select(frame => JsonElement.Parse(frame.Json))],
            found.Count > most ? found[most - 1].Id : null
        );
    }

    private async Task<FrameShape> ShapeAsync(long id) =>
        JsonSerializer.Deserialize<FrameShape>(
            await store.FrameShapeAsync(id)
                ?? throw RequestException.NotFound($"There is no frame {id}, or its envelope has expired."),
            Json.Options
        )!;

    private IResult Events(string? receiver, CancellationToken aborted) =>
        _streams >= MostStreams
            ? throw new RequestException(
                StatusCodes.Status429TooManyRequests,
                $"{MostStreams} event streams are open already."
            )
            : Results.ServerSentEvents(StreamAsync(receiver, aborted));

    private SseItem<string> Event(SignalSnapshot moment) =>
        new(
            Json.Write(
                new
                {
                    TimeS = clock.Read().At(moment.SteadyMs).ToUnixTimeMilliseconds() / 1000.0,
                    moment.Signal,
                    moment.Spectrum,
                }
            ),
            "signal"
        );

    /// <summary>Each stream polls the present state, so a slow browser blocks nothing and builds no queue.</summary>
    private async IAsyncEnumerable<SseItem<string>> StreamAsync(
        string? receiver,
        [EnumeratorCancellation] CancellationToken aborted
    )
    {
        using var ended = CancellationTokenSource.CreateLinkedTokenSource(aborted, lifetime.ApplicationStopping);
        Interlocked.Increment(ref _streams);

        // A change of the settings may replace the receiver while the stream is open.
        LiveReceiver? Watched() => reception.Receivers.FirstOrDefault(known => known.Name == receiver);
        try
        {
            foreach (var moment in Watched()?.History.Before(clock.SteadyMs) ?? [])
            {
                yield return Event(moment);
            }

            SignalStatus? sent = null;
            for (int tick = 0; await Clocks.TryDelayAsync(tick == 0 ? 0 : TickS, ended.Token); tick++)
            {
                if (tick % TicksPerStatus == 0)
                {
                    yield return new SseItem<string>(Json.Write(Status()), "status");
                }

                var watched = Watched();
                watched?.Watch();
                if (watched?.Signal is { } signal && !ReferenceEquals(signal, sent))
                {
                    sent = signal;
                    yield return Event(new SignalSnapshot(clock.SteadyMs, signal, watched.Spectrum));
                }
            }
        }
        finally
        {
            Interlocked.Decrement(ref _streams);
        }
    }
}
