using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Ripplecast.Metering.Feeds;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;

namespace Ripplecast.Service.Meters;

internal enum FeedState
{
    /// <summary>Nothing has come on its topics since the service started.</summary>
    NoMessage,

    /// <summary>Messages come, and none has given a reading.</summary>
    NoMatch,
    Reading,

    /// <summary>The meter, or part of the fleet, has stopped reporting.</summary>
    Silent,
}

/// <summary>How one entry of the configuration's meters is doing.</summary>
/// <param name="Name">The meter's name, or the name that a fleet has in alarms.</param>
/// <param name="Topic">The configured topic.</param>
/// <param name="Detail">The problem and its remedy in plain words; null if there is no problem.</param>
/// <param name="Keys">The paths in the last message that gave no reading.</param>
/// <param name="Presets">The presets that would read that message.</param>
internal sealed record FeedStatus(
    string Name,
    string Topic,
    FeedState State,
    string? Detail,
    IReadOnlyList<string> Keys,
    IReadOnlyList<string> Presets
);

/// <summary>Explains mistakes in a meter's topic or mapping, and raises the alarms about meters.</summary>
internal sealed class FeedMonitor(
    LiveSettings live,
    IMeters meters,
    FeedActivity activity,
    WallClock clock,
    Alarms alarms,
    Health health,
    ServiceMetrics metrics,
    ILogger logger
) : BackgroundService
{
    private const double ReviewEveryS = 5;
    private const int ShownKeys = 20,
        LongestKey = 60,
        ShownNames = 3;

    /// <summary>Tasmota reports every five minutes, so a shorter silence means nothing.</summary>
    private const long FirstMessageMs = 6 * 60_000;

    private readonly Lock _lock = new();
    private readonly Dictionary<string, FeedState> _logged = [];

    /// <summary>The status of each entry, in the order of the configuration.</summary>
    public IReadOnlyList<FeedStatus> Statuses { get; private set; } = [];

    /// <summary>Forgets what is known about the entries that have been changed or removed.</summary>
    public void FollowSettings(EntrySettings before)
    {
        lock (_lock)
        {
            foreach (var old in before.Meters)
            {
                var entry = live.Entries.Meters.FirstOrDefault(entry => entry.Id == old.Id);
                if (entry?.Definition != old.Definition)
                {
                    activity.Forget(old.Id);
                    _logged.Remove(old.AlarmName);
                    alarms.Forget(old.AlarmName, Alarms.MeterSilent, Alarms.UnusualLoad);
                }

                if (entry is null)
                {
                    metrics.Forget("meter", old.Id);
                }
            }
        }

        activity.Signal.Set();
    }

    public override Task StartAsync(CancellationToken cancellationToken)
    {
        Review([]);
        return base.StartAsync(cancellationToken);
    }

    /// <summary>Polls the meters, because no event marks the start of a silence.</summary>
    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        while (await activity.Signal.WaitAsync(TimeSpan.FromSeconds(ReviewEveryS), stoppingToken))
        {
            await health.TryRunAsync("summary of meters", async () =>
                Review(await meters.SummariseAsync().WaitAsync(stoppingToken))
            );
        }
    }

    private static string Listed(IEnumerable<string> items, int most) =>
        string.Join(", ", items.Take(most)) + (items.Skip(most).Any() ? " and more" : "");

    private void Review(List<FleetSummary> summaries)
    {
        lock (_lock)
        {
            Review(live.Entries, summaries);
        }
    }

    private void Review(EntrySettings settings, List<FleetSummary> summaries)
    {
        long steadyMs = clock.SteadyMs;
        var byEntry = summaries.ToDictionary(summary => summary.Entry);
        var entries = settings
            .Meters.Select(entry => (entry, summary: byEntry.GetValueOrDefault(entry.Id, new(entry.Id))))
            .ToList();
        foreach (var (entry, summary) in entries.Where(one => !one.entry.Feed.IsFleet && one.summary.Forecast > 0))
        {
            string detail = $"The last hour's {summary.LastHourKw:G3} kW is far outside the forecast's band.";
            alarms.Set(Alarms.UnusualLoad, entry.Id, summary.UnusualCount > 0 ? detail : null);
        }

        entries.RemoveAll(one => !one.entry.HasReadings);
        Statuses = entries.ConvertAll(one => StatusOf(one.entry, one.summary));
        foreach (var (status, (_, summary)) in Statuses.Zip(entries))
        {
            alarms.Set(Alarms.MeterSilent, status.Name, summary.SilentCount > 0 ? status.Detail : null);
            bool isWorthLogging = status.State != FeedState.NoMessage || steadyMs > FirstMessageMs;
            if (isWorthLogging && (!_logged.TryGetValue(status.Name, out var logged) || logged != status.State))
            {
                _logged[status.Name] = status.State;
                if (status.Detail is { } detail && alarms.IsLoggedHere())
                {
                    logger.MeterNote(status.Name, detail);
                }
            }
        }
    }

    private FeedStatus StatusOf(MeterSettings entry, FleetSummary summary)
    {
        var status = new FeedStatus(entry.AlarmName, entry.Feed.Topic, FeedState.Reading, null, [], []);
        return (activity.ByEntry.GetValueOrDefault(entry.Id), summary.SilentCount) switch
        {
            (null, _) => status with
            {
                State = FeedState.NoMessage,
                Detail =
                    $"No message has come on {Listed(entry.Feed.Filters, ShownNames)} since the service started. "
                    + "'ripplecast discover' lists the meters on the broker.",
            },
            ({ HasRead: false } heard, _) => Mismatch(status, heard),
            (_, 0) => status,
            _ when !entry.Feed.IsFleet => status with
            {
                State = FeedState.Silent,
                Detail = $"No reading has come for {summary.LongestSilenceMs / 60_000} minutes.",
            },
            _ => status with
            {
                State = FeedState.Silent,
                Detail =
                    $"{summary.SilentCount} of its meters have fallen silent: "
                    + $"{Listed(summary.Silent, ShownNames)}.",
            },
        };
    }

    private FeedStatus Mismatch(FeedStatus status, EntryActivity heard)
    {
        string topic = heard.Last.Topic;
        var payload = Payload.Parse(heard.Last.Payload.Span, out _);
        var keys = payload
            ?.Paths(ShownKeys)
            .ConvertAll(path => path[..Math.Min(path.Length, LongestKey)].ReplaceLineEndings(" "))
            ?? [];
        var fitting =
            payload is null || heard.Reason is not null
                ? []
                : MeterDiscovery.Fitting(live.Entries.Presets.Values, topic, payload);
        string cause = heard.Reason switch
        {
            Skip.Retained => "The last was a retained one, whose age is unknown; the next live one will be read.",
            { } reason => $"The last was skipped as '{SkipCounts.Label(reason)}'.",
            null => $"The last had {(keys is [] or ["."] ? "no keys" : $"the keys {string.Join(", ", keys)}")}. "
                + (
                    fitting.Count > 0
                        ? "It would be read by "
                            + $"{Listed(fitting.Select(fit => $"preset {fit.Preset} with topic {fit.Topic}"), ShownNames)}."
                        : "No preset fits; say under 'read' where the values are."
                ),
        };
        return status with
        {
            State = FeedState.NoMatch,
            Detail = $"Messages come on {topic}, and none matches. {cause}",
            Keys = keys,
            Presets = [.. fitting.Select(fit => fit.Preset).Distinct()],
        };
    }
}
