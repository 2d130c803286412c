using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;

namespace Ripplecast.Service.Monitoring;

/// <param name="Kind">One of the constants of <see cref="Alarms"/>.</param>
/// <param name="Name">The receiver, relay or meter.</param>
/// <param name="Detail">What is wrong, in plain words.</param>
internal sealed record Alarm(string Kind, string Name, string Detail);

/// <summary>Tracks faults outside the service: of the mains, the utility's signal or a load.</summary>
internal sealed class Alarms(StateQueue publications, ServiceMetrics metrics, ILogger logger)
{
    public const string MainsLost = "mains_lost";
    public const string LevelLow = "level_low";
    public const string TelegramMissed = "telegram_missed";
    public const string UnusualLoad = "unusual_load";
    public const string MeterSilent = "meter_silent";

    private readonly ConcurrentDictionary<(string Kind, string Name), string?> _details = new();

    /// <summary>Every node of a cluster knows the alarms, but only one writes them to its log.</summary>
    public Func<bool> IsLoggedHere { get; set; } = () => true;

    public List<Alarm> Raised =>
        [
            .. _details
                .Where(pair => pair.Value is not null)
                .OrderBy(pair => pair.Key)
                .Select(pair => new Alarm(pair.Key.Kind, pair.Key.Name, pair.Value!)),
        ];

    /// <summary>Drops the alarms of a receiver, relay or meter that has been removed.</summary>
    public void Forget(string name, params ReadOnlySpan<string> kinds)
    {
        foreach (string kind in kinds)
        {
            _details.TryRemove((kind, name), out _);
            metrics.Alarm.RemoveLabelled(kind, name);
            publications.Forget(Topics.Alarm(kind, name));
        }
    }

    /// <summary>Raises an alarm, or clears it if the detail is null.</summary>
    public void Set(string kind, string name, string? detail)
    {
        bool isKnown = _details.TryGetValue((kind, name), out string? before),
            isRaised = detail is not null;
        _details[(kind, name)] = detail;
        if (!isKnown || before is not null != isRaised)
        {
            metrics.Alarm.WithLabels(kind, name).Set(isRaised ? 1 : 0);
            publications.Retain(Topics.Alarm(kind, name), Topics.Flag(isRaised));
            if ((isKnown || isRaised) && IsLoggedHere())
            {
                logger.AlarmChanged(kind, name, isRaised);
            }
        }
    }
}
