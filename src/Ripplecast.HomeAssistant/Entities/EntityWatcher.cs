using Microsoft.Extensions.Hosting;
using NodaTime;
using Ripplecast.ForeignJson;
using Ripplecast.HomeAssistant.EnergyDashboard;
using Ripplecast.Metering;
using Ripplecast.Metering.Feeds;
using Ripplecast.Relays.Sources;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Pricing;
using Ripplecast.Service.Receiving.Contacts;

namespace Ripplecast.HomeAssistant.Entities;

/// <summary>
/// Follows the entities that are relays' contacts or give spot prices. Each session first fetches the contacts'
/// history, so a new relay has its schedule at once, and an outage of this service leaves no gap.
/// </summary>
internal sealed class EntityWatcher(
    LiveSettings live,
    ContactMonitor contacts,
    SpotPrices spot,
    WallClock clock,
    Health health
) : BackgroundService
{
    private const string Unavailable = "unavailable";

    /// <summary>
    /// The recorder keeps ten days unless it is told otherwise. This is enough for a schedule and last month's bill.
    /// </summary>
    private static readonly Duration _longestHistory = Duration.FromDays(62);

    /// <summary>Failed logins can lead to a ban.</summary>
    private static readonly TimeSpan _retryTokenEvery = TimeSpan.FromMinutes(5);

    private readonly WakeSignal _settingsChanged = new();
    private readonly PartHealth _health = health.For(Part.Entities);

    private List<string> ContactEntities =>
        [
            .. live
                .Entries.Relays.Select(relay => relay.Source)
                .OfType<EntityContact>()
                .Select(source => source.Entity)
                .Distinct(),
        ];

    private List<string> Wanted => [.. ContactEntities.Append(live.Entries.Tariff?.Spot?.Entity).OfType<string>()];

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        live.Applied += _settingsChanged.Set;
        do
        {
            await RetryPolicy.Connection.KeepTryingAsync(
                () => FollowSettingsAsync(stoppingToken),
                error => _health.Warn(PartHealth.NoticeOf(error)),
                clock.Time,
                stoppingToken
            );
        } while (await _settingsChanged.WaitAsync(_retryTokenEvery, clock.Time, stoppingToken));
    }

    /// <summary>
    /// Opens a session for each version of the wanted entities. Returns when there are none, or the token is refused.
    /// </summary>
    private async Task FollowSettingsAsync(CancellationToken stopping)
    {
        while (Wanted is [_, ..] entities && !stopping.IsCancellationRequested)
        {
            using var home = await HomeAssistantClient.OpenAsync(
                live.Current.File.HomeAssistant!,
                clock.Time,
                stopping
            );
            if (home is null)
            {
                _health.Warn(new TokenRefused());
                return;
            }

            using var ended = CancellationTokenSource.CreateLinkedTokenSource(stopping);
            Task[] work = [WatchAsync(home, entities, ended.Token), UntilOthersAreWantedAsync(entities, ended.Token)];
            var first = await Task.WhenAny(work);
            await ended.CancelAsync();
            await Task.WhenAll(work).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            contacts.HearsHomeAssistant = false;
            await first;
        }

        _health.Recover();
    }

    private async Task UntilOthersAreWantedAsync(List<string> entities, CancellationToken ended)
    {
        bool isRunning = true;
        while (isRunning && entities.SequenceEqual(Wanted))
        {
            isRunning = await _settingsChanged.WaitAsync(ended);
        }
    }

    private async Task WatchAsync(HomeAssistantClient home, List<string> entities, CancellationToken ended)
    {
        foreach (string entity in ContactEntities)
        {
            await FetchHistoryAsync(home, entity, ended);
        }

        await home.CallAsync("subscribe_entities", new { EntityIds = entities.Distinct() }, ended);
        var states = new EntityStates();
        while (true)
        {
            states.Apply(await home.NextEventAsync(ended));
            contacts.HearsHomeAssistant = true;
            var missing = entities.FindAll(entity => states.StateOf(entity) is null);
            _health.Warn(missing.Count > 0 ? new EntitiesMissing(missing) : null);
            foreach (string entity in ContactEntities)
            {
                contacts.Take(entity, states.StateOf(entity) ?? Unavailable);
            }

            // An entity that is unavailable has no attributes.
            if (
                live.Entries.Tariff?.Spot?.Entity is { } prices
                && !StateWords.MeansUnavailable(states.StateOf(prices) ?? Unavailable)
            )
            {
                await spot.TakeAsync(states.AttributesOf(prices));
            }
        }
    }

    private async Task FetchHistoryAsync(HomeAssistantClient home, string entity, CancellationToken ended)
    {
        var (now, isTrusted) = (clock.Now, clock.Read().IsTrusted);
        var from = Instant.Max(now - _longestHistory, contacts.RecordedUntil(entity) ?? Clocks.Beginning);
        if (!isTrusted || from >= now)
        {
            return;
        }

        var query = new
        {
            StartTime = from,
            EndTime = now,
            EntityIds = new[] { entity },
            MinimalResponse = true,
            NoAttributes = true,
        };
        try
        {
            var answer = await home.CallAsync("history/history_during_period", query, ended);
            var values = answer
                .Member(entity)
                .Items()
                .Select(row =>
                    (
                        Time: Instant.FromUnixTimeMilliseconds((long)(1000 * row.Number("lu") ?? 0)),
                        Value: row.Text("s") ?? Unavailable
                    )
                )
                .Where(row => row.Time > Clocks.Beginning && row.Time <= now)
                .OrderBy(row => row.Time);
            await contacts.AddPastAsync(entity, ValueSpan.Of(values, now));
        }
        catch (CommandRefusedException)
        {
            // Home Assistant runs without its recorder. The schedule is then learnt from today on.
        }
    }
}
