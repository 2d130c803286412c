using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;
using Prometheus;
using Ripplecast.Service.Configuration;

namespace Ripplecast.Service.Monitoring;

/// <param name="Kind">One of the constants of <see cref="Alarms"/>.</param>
/// <param name="Name">The receiver, relay or meter.</param>
/// <param name="Notice">What is wrong.</param>
public sealed record Alarm(string Kind, string Name, NoticeView Notice)
{
    /// <summary>What is wrong, in English.</summary>
    public string Detail => Notice.Text;
}

/// <summary>Tracks faults outside the service: of the mains, the utility's signal or a load.</summary>
public sealed class Alarms
{
    public const string MainsLost = "mains_lost";
    public const string LevelLow = "level_low";
    public const string TelegramMissed = "telegram_missed";
    public const string TelegramUnheard = "telegram_unheard";
    public const string UnusualLoad = "unusual_load";
    public const string OverLimit = "over_limit";
    public const string MeterSilent = "meter_silent";

    private readonly LiveSettings _live;
    private readonly StateQueue _publications;
    private readonly ILogger _logger;

    /// <summary>The alarms whose state is known. The cause of one that is off is null.</summary>
    private readonly ConcurrentDictionary<(string Kind, string Name), Notice?> _causes = new();

    public Alarms(LiveSettings live, StateQueue publications, ServiceMetrics metrics, ILogger logger)
    {
        _live = live;
        _publications = publications;
        _logger = logger;
        live.Applied += DropRemoved;
        metrics.Registry.AddBeforeCollectCallback(() => Measure(metrics.Alarm));
    }

    /// <summary>Every node of a cluster knows the alarms, but only one writes them to its log.</summary>
    public Func<bool> IsLoggedHere { get; set; } = () => true;

    public List<Alarm> Raised =>
        [
            .. Known()
                .Where(alarm => alarm.Value is not null)
                .OrderBy(alarm => alarm.Key)
                .Select(alarm => new Alarm(alarm.Key.Kind, alarm.Key.Name, alarm.Value!.ToView())),
        ];

    /// <summary>The alarms that some entries can have.</summary>
    public static IEnumerable<(string Kind, string Name)> Of(EntrySettings entries) =>
        [
            .. entries.Receivers.Select(receiver => (MainsLost, receiver.Name)),
            .. entries.Receivers.Select(receiver => (LevelLow, receiver.Name)),
            .. entries
                .Receivers.Where(_ => entries.Receivers.Count > 1)
                .Select(receiver => (TelegramUnheard, receiver.Name)),
            .. entries.Relays.Select(relay => (TelegramMissed, relay.Name)),
            .. entries.SingleMeters.Select(entry => (UnusualLoad, entry.Name)),
            .. entries.SingleMeters.Where(entry => entry.LimitKw is not null).Select(entry => (OverLimit, entry.Name)),
            .. entries.MetersOf<ReadingSource>().Select(one => (MeterSilent, one.Entry.AlarmName)),
        ];

    /// <summary>Raises an alarm, or switches it off if the cause is null.</summary>
    public void Set(string kind, string name, Notice? cause)
    {
        bool wasRaised = _causes.GetValueOrDefault((kind, name)) is not null;
        bool isRaised = cause is not null;
        _causes[(kind, name)] = cause;
        _publications.Retain(Topics.Alarm(kind, name), Topics.Flag(isRaised));
        if (isRaised != wasRaised && IsLoggedHere())
        {
            _logger.AlarmChanged(kind, name, isRaised);
        }
    }

    /// <summary>Makes an alarm's state unknown, because nothing is left that it could rest on.</summary>
    public void Withdraw(string kind, string name)
    {
        _causes.TryRemove((kind, name), out _);
        _publications.Retain(Topics.Alarm(kind, name), payload: null);
    }

    private IEnumerable<KeyValuePair<(string Kind, string Name), Notice?>> Known() =>
        _causes.IntersectBy(Of(_live.Entries), alarm => alarm.Key);

    private void DropRemoved()
    {
        foreach (var alarm in _causes.Keys.Except(Of(_live.Entries)))
        {
            _causes.TryRemove(alarm, out _);
        }
    }

    private void Measure(Gauge gauge) =>
        gauge.SetAll(
            Known().Select(alarm => (new[] { alarm.Key.Kind, alarm.Key.Name }, alarm.Value is null ? 0.0 : 1))
        );
}
