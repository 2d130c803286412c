using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;

namespace Ripplecast.Service.Meters;

/// <summary>Derives the state of each entry's feed, the problems of fleets, and the alarms about meters.</summary>
public sealed class FeedMonitor(
    LiveSettings live,
    IMeters meters,
    FeedActivity activity,
    WallClock clock,
    Alarms alarms,
    LimitMonitor limits,
    Health health,
    ILogger logger
) : BackgroundService
{
    private const double ReviewEveryS = 5;

    /// <summary>Tasmota reports every five minutes, so a shorter silence means nothing.</summary>
    private const long FirstMessageMs = 6 * 60_000;

    private readonly PartHealth _health = health.For(Part.MeterSummary);
    private readonly Dictionary<string, (FeedState State, bool HasCause)> _loggedByDefinition = [];
    private readonly Dictionary<string, PartHealth> _fleetHealth = [];

    /// <summary>The status of each entry, in the order of the configuration.</summary>
    public IReadOnlyList<FeedStatus> Statuses { get; private set; } = [];

    public override Task StartAsync(CancellationToken cancellationToken)
    {
        live.Applied += () =>
        {
            activity.KeepOnly(live.Entries);
            activity.Signal.Set();
        };
        Review([]);
        return base.StartAsync(cancellationToken);
    }

    /// <summary>Polls the meters, because no event marks the start of a silence.</summary>
    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        while (await activity.Signal.WaitAsync(TimeSpan.FromSeconds(ReviewEveryS), clock.Time, stoppingToken))
        {
            await _health.TryRunAsync(async () => Review(await meters.SummariseAsync().WaitAsync(stoppingToken)));
        }
    }

    private void Review(List<FleetSummary> summaries)
    {
        var entries = live.Entries;
        var byEntry = summaries.ToDictionary(summary => summary.Entry);
        FleetSummary SummaryOf(MeterSettings entry) => byEntry.GetValueOrDefault(entry.Id, new(entry.Id));

        foreach (var entry in entries.SingleMeters)
        {
            ReviewLoad(entry, SummaryOf(entry));
        }

        Statuses =
        [
            .. entries
                .MetersOf<ReadingSource>()
                .Select(one => ReviewFeed(one.Entry, one.Source, SummaryOf(one.Entry), entries)),
        ];
        ReviewFleets(entries, SummaryOf);
        limits.Review(entries, SummaryOf);
    }

    /// <summary>
    /// The alarm is unknown without a forecast. Until the meter's first renewal, the broker keeps the last one.
    /// </summary>
    private void ReviewLoad(MeterSettings entry, FleetSummary summary)
    {
        if (summary.Forecast > 0)
        {
            alarms.Set(
                Alarms.UnusualLoad,
                entry.Id,
                summary.UnusualCount > 0 ? new LoadUnusual(summary.LastHourKw) : null
            );
        }
        else if (summary is { Meters: > 0, Pending: 0 })
        {
            alarms.Withdraw(Alarms.UnusualLoad, entry.Id);
        }
    }

    private FeedStatus ReviewFeed(
        MeterSettings entry,
        ReadingSource source,
        FleetSummary summary,
        EntrySettings entries
    )
    {
        var heard = activity.ByDefinition.GetValueOrDefault(entry.Definition);
        var status = FeedStatus.Of(entry, source, heard, summary, entries.Presets.Values);
        alarms.Set(Alarms.MeterSilent, status.Name, summary.SilentCount > 0 ? status.Cause : null);

        bool isWorthLogging = status.State != FeedState.NoMessage || clock.SteadyMs > FirstMessageMs;
        var state = (status.State, HasCause: status.Cause is not null);
        bool isLogged = _loggedByDefinition.TryGetValue(entry.Definition, out var logged) && logged == state;
        if (isWorthLogging && !isLogged)
        {
            _loggedByDefinition[entry.Definition] = state;
            if (status.Detail is { } detail && alarms.IsLoggedHere())
            {
                logger.MeterNote(status.Name, detail);
            }
        }

        return status;
    }

    private void ReviewFleets(EntrySettings entries, Func<MeterSettings, FleetSummary> summaryOf)
    {
        var full = new Dictionary<string, Notice>();
        foreach (var (entry, fleet) in entries.MetersOf<FleetSource>())
        {
            if (
                activity.ByDefinition.GetValueOrDefault(entry.Definition)?.RefusedTopic is { } topic
                && summaryOf(entry).Meters >= fleet.MostMeters
            )
            {
                full[entry.Id] = new FleetFull(fleet.MostMeters, topic);
                _fleetHealth.TryAdd(entry.Id, health.For(Part.Fleet, entry.Id));
            }
        }

        foreach (var (fleet, part) in _fleetHealth)
        {
            part.Warn(full.GetValueOrDefault(fleet));
        }
    }
}
