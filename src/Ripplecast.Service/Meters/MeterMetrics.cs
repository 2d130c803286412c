using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters.Owner;
using Ripplecast.Service.Monitoring;

namespace Ripplecast.Service.Meters;

/// <summary>The metrics of meters. The gauges are derived from the meters' snapshots at each scrape.</summary>
public sealed class MeterMetrics
{
    private const long StaleAfterMs = 2 * HourGrid.HourMs;
    private const string Stored = "stored";

    private static readonly string[] _outcomes =
    [
        Stored,
        .. Enum.GetValues<Skip>().Where(reason => reason != Skip.NotData).Select(SkipCounts.Label),
    ];

    private readonly Prometheus.Gauge _limit;
    private readonly Prometheus.Gauge _monthPeak;
    private readonly Prometheus.Gauge _limitChance;

    public MeterMetrics(LiveSettings live, MeterDirectory meters, WallClock clock, ServiceMetrics metrics)
    {
        All = metrics;
        _limit = metrics.Measure("limit_watts", "A meter's limit for a quarter hour.", "meter");
        _monthPeak = metrics.Measure(
            "month_peak_watts",
            "The highest quarter hour of this month, for a meter with a limit.",
            "meter"
        );
        _limitChance = metrics.Measure(
            "limit_chance_ratio",
            "The chance of passing the limit today, or in the next 168 hours.",
            "meter",
            "period"
        );
        metrics.Registry.AddBeforeCollectCallback(() =>
        {
            StartCounters(live.Entries);
            Measure([.. meters.All], clock.Now);
        });
    }

    public ServiceMetrics All { get; }

    /// <summary>Counts readings under an entry. Skipped ones need not belong to a meter.</summary>
    public void CountReadings(MeterSettings entry, int stored, IEnumerable<Skip> skips)
    {
        All.Readings.WithLabels(entry.Id, Stored).Inc(stored);
        foreach (var reason in skips)
        {
            All.Readings.WithLabels(entry.Id, SkipCounts.Label(reason)).Inc();
        }
    }

    public void CountForecast(MeterSettings entry) => All.Forecasts.WithLabels(entry.Id).Inc();

    private static (string[] Labels, double Value) Series(double value, params string[] labels) => (labels, value);

    /// <summary>
    /// Prometheus would not show a counter's first step as an increase unless it has seen the zero before.
    /// </summary>
    private void StartCounters(EntrySettings entries)
    {
        foreach (var entry in entries.Meters)
        {
            All.Forecasts.WithLabels(entry.Id).Inc(0);
            foreach (string outcome in _outcomes)
            {
                All.Readings.WithLabels(entry.Id, outcome).Inc(0);
            }
        }
    }

    private void MeasureLimits(List<(string Meter, LimitOutlook Outlook)> limits)
    {
        _limit.SetAll(limits.Select(one => Series(1000 * one.Outlook.LimitKw, one.Meter)));
        _monthPeak.SetAll(
            limits
                .Where(one => one.Outlook.MonthPeak is not null)
                .Select(one => Series(1000 * one.Outlook.MonthPeak!.Kw, one.Meter))
        );
        _limitChance.SetAll([
            .. limits.Select(one => Series(one.Outlook.ChanceToday, one.Meter, "today")),
            .. limits.Select(one => Series(one.Outlook.ChanceWeek, one.Meter, "week")),
        ]);
    }

    private void Measure(List<OwnerHost> meters, Instant now)
    {
        var held = meters.ToLookup(meter => meter.Entry.Id, meter => meter.Snapshot);
        var digests = meters
            .Select(meter => (meter.Entry.Id, meter.Snapshot.Digest))
            .Where(one => one.Digest is not null)
            .ToLookup(one => one.Id, one => one.Digest!);
        var scores = digests
            .SelectMany(entry => entry, (entry, digest) => (entry.Key, digest.Accuracy))
            .Where(one => one.Accuracy is not null)
            .ToLookup(one => one.Key, one => one.Accuracy!);
        bool IsFresh(MeterSnapshot meter) => now.ToUnixTimeMilliseconds() - meter.NewestMs < StaleAfterMs;

        MeasureLimits([
            .. digests.SelectMany(
                entry => entry.Select(digest => digest.Limit).OfType<LimitOutlook>(),
                (entry, limit) => (entry.Key, limit)
            ),
        ]);
        All.MetersHeld.Set(meters.Count);
        All.Meters.SetAll([
            .. held.Select(entry => Series(entry.Count(IsFresh), entry.Key, "fresh")),
            .. held.Select(entry => Series(entry.Count(meter => !IsFresh(meter)), entry.Key, "stale")),
        ]);
        All.LastReading.SetAll(held.Select(entry => Series(entry.Max(meter => meter.NewestMs) / 1000.0, entry.Key)));
        All.LastForecast.SetAll(
            digests.Select(entry => Series(entry.Min(digest => digest.Made).ToUnixTimeSeconds(), entry.Key))
        );
        All.Load.SetAll(digests.Select(entry => Series(1000 * entry.Sum(digest => digest.LastHourKw ?? 0), entry.Key)));
        All.ForecastLoad.SetAll(
            digests.Select(entry => Series(1000 * entry.Sum(digest => digest.ThisHourKw), entry.Key))
        );
        All.ForecastError.SetAll([
            .. scores.Select(entry => Series(1000 * entry.Average(score => score.MaeKw), entry.Key, "own")),
            .. scores.Select(entry =>
                Series(1000 * entry.Average(score => score.NaiveMaeKw), entry.Key, "seasonal_naive")
            ),
        ]);
    }
}
