using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using NodaTime;
using Ripplecast.Relays.Reception;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.PowerQuality;
using Ripplecast.Storage;

namespace Ripplecast.Service.Receiving;

/// <summary>Runs the receivers that the settings name, with one capture for each source.</summary>
internal sealed class ReceiverHost(
    LiveSettings live,
    IServiceProvider services,
    FrameLog log,
    QualityLog qualityLog,
    ReceptionLog receptionLog,
    RelayController relays,
    ReceiverReporter reporter,
    ReceiverComparison comparison,
    Health health,
    WallClock clock
) : BackgroundService, IReception, ISettingsFollower
{
    private const int ReviewRelaysEveryS = 10;

    private readonly Dictionary<string, CapturePipeline> _pipelines = [];
    private readonly AsyncLock _lock = new();
    private readonly PartHealth _comparisonHealth = health.For(Part.ReceiverComparison);
    private volatile CapturePipeline[] _running = [];
    private long _startedMs = clock.SteadyMs;
    private bool _isRunning;

    public IReadOnlyList<LiveReceiver> Receivers { get; private set; } = [];

    public IReadOnlyList<ReceiverStatus> Statuses => [.. Receivers.Select(reporter.StatusOf)];

    public List<Transmission> Transmissions() => comparison.Transmissions(Receivers);

    public long FrameRevision => log.Revision;

    public long QualityRevision => qualityLog.Revision;

    public List<Interval> SilencesWithin(Interval shown, string? receiver) =>
        receptionLog.SilencesWithin(shown, receiver);

    /// <summary>Starts, restarts and stops receivers. One whose settings are the same is not interrupted.</summary>
    public async Task FollowSettingsAsync()
    {
        using var turn = await _lock.EnterAsync();
        if (_isRunning)
        {
            await RunAsync(live.Entries.Receivers);
        }
    }

    public override async Task StartAsync(CancellationToken cancellationToken)
    {
        services
            .GetRequiredService<ServiceMetrics>()
            .WatchQueue("samples", () => _running.Sum(pipeline => pipeline.QueueDepth));
        _isRunning = true;
        await FollowSettingsAsync();
        await base.StartAsync(cancellationToken);
    }

    public override async Task StopAsync(CancellationToken cancellationToken)
    {
        await base.StopAsync(cancellationToken);
        using var turn = await _lock.EnterAsync();
        _isRunning = false;
        await CloseSourcesAsync([]).WaitAsync(cancellationToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        for (int second = 0; await clock.Time.TryDelayAsync(1, stoppingToken); second++)
        {
            using var turn = await _lock.EnterAsync();
            foreach (var receiver in Receivers)
            {
                reporter.Report(receiver);
            }

            log.Change(() => relays.FollowReceivers(Receivers, _startedMs));
            await _comparisonHealth.TryRunAsync(() => Task.Run(() => comparison.Review(Receivers), stoppingToken));
            if (second % ReviewRelaysEveryS == 0)
            {
                relays.Review();
            }
        }
    }

    private async Task RunAsync(IReadOnlyList<ReceiverSettings> wanted)
    {
        await CloseSourcesAsync(wanted);
        var before = Receivers;
        Receivers = [.. wanted.Select(one => before.FirstOrDefault(running => running.Follows(one)) ?? Create(one))];
        foreach (var receiver in before.Except(Receivers))
        {
            receiver.ForgetProblems();
        }

        foreach (var receiver in Receivers.Except(before))
        {
            reporter.Begin(receiver);

            // Relays wait for a new receiver to find the mains before they count as deaf.
            _startedMs = clock.SteadyMs;
        }

        foreach (var group in Receivers.GroupBy(receiver => receiver.Settings.Source.Name))
        {
            IReadOnlyList<LiveReceiver> receivers = group.ToList();
            if (_pipelines.TryGetValue(group.Key, out var pipeline))
            {
                pipeline.Feed(receivers);
            }
            else
            {
                _pipelines[group.Key] = ActivatorUtilities.CreateInstance<CapturePipeline>(services, receivers);
                _pipelines[group.Key].Start();
            }
        }

        _running = [.. _pipelines.Values];
    }

    /// <summary>Closes each source that cannot stay open for the wanted receivers.</summary>
    private async Task CloseSourcesAsync(IReadOnlyList<ReceiverSettings> wanted)
    {
        var bySource = wanted.ToLookup(receiver => receiver.Source.Name);
        var closing = _pipelines.Where(source => !source.Value.CanFeed([.. bySource[source.Key]])).ToList();
        foreach (var (source, _) in closing)
        {
            _pipelines.Remove(source);
        }

        await Task.WhenAll(closing.Select(source => source.Value.DisposeAsync().AsTask()));
    }

    private LiveReceiver Create(ReceiverSettings receiver)
    {
        var file = live.Current.File;
        var database = services.GetRequiredService<Database>();

        var quality = receiver.Quality is null
            ? null
            : new LiveQuality(receiver, file.NominalVoltageV, new VoltageScale(receiver, database), qualityLog);
        return new LiveReceiver(
            receiver,
            new ReceiverChannels(receiver, database, health.For(Part.Channels, receiver.Name)),
            quality,
            file.DataDirectory,
            clock,
            health
        )
        {
            NoteMains = heardAt => receptionLog.Note(receiver.Name, heardAt),
        };
    }
}
