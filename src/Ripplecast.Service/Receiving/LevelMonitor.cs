using System.Collections.Concurrent;
using NodaTime;
using Ripplecast.Relays;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;

namespace Ripplecast.Service.Receiving;

internal sealed record LevelDropped(double LevelPercent, double UsualPercent)
    : Notice($"The last telegram had {LevelPercent:F2}% of the mains, where {UsualPercent:F2}% is usual.");

/// <summary>Follows the level of each receiver's telegrams, and raises an alarm when it has dropped.</summary>
public sealed class LevelMonitor(LiveSettings live, Database database, Alarms alarms, ServiceMetrics metrics)
{
    /// <summary>
    /// The alarm is raised when a telegram has less than this share of the median level of earlier telegrams.
    /// </summary>
    private const double LeastLevelShare = 0.5;
    private const int ComparedTelegrams = 100,
        LeastCompared = 3;

    private readonly ConcurrentDictionary<string, (Instant Time, double FrequencyHz, double LevelPercent)> _latest =
        new();

    public (Instant Time, double FrequencyHz, double LevelPercent)? LatestTelegram(string receiver) =>
        _latest.TryGetValue(receiver, out var latest) ? latest : null;

    public void Review(string receiver)
    {
        var recent = database.Read(sql => sql.RecentLevels(receiver, ComparedTelegrams));
        if (recent is not [var latest, ..])
        {
            _latest.TryRemove(receiver, out _);
            alarms.Set(Alarms.LevelLow, receiver, cause: null);
            return;
        }

        _latest[receiver] = latest;
        metrics.ToneLevel.WithLabels(receiver).Set(latest.LevelPercent / 100);
        metrics.LastTelegram.WithLabels(receiver).Set(latest.Time.ToUnixTimeSeconds());

        double[] before =
        [
            .. recent
                .Skip(1)
                .Where(old => Tones.AreSame(old.FrequencyHz, latest.FrequencyHz))
                .Select(old => old.LevelPercent)
                .Order(),
        ];
        double usualPercent = before.Length >= LeastCompared ? before[before.Length / 2] : double.NaN;
        bool hasDropped = latest.LevelPercent < LeastLevelShare * usualPercent;
        Notice? cause = hasDropped ? new LevelDropped(latest.LevelPercent, usualPercent) : null;

        // A slow fade moves the median with it.
        double? leastPercent = live.Entries.Receivers.FirstOrDefault(known => known.Name == receiver)?.LevelLowPercent;
        if (latest.LevelPercent < leastPercent)
        {
            cause = new LevelBelowLimit(latest.LevelPercent, leastPercent.Value);
        }

        alarms.Set(Alarms.LevelLow, receiver, cause);
    }
}
