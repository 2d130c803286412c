using Microsoft.Extensions.Logging;
using NodaTime;
using Prometheus;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters.Owner;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters;

/// <summary>Reports on meters to MQTT, the log and the metrics.</summary>
internal sealed class MeterReports
{
    private const long StaleAfterMs = 2 * HourGrid.HourMs;
    private const string Stored = "stored";

    /// <summary>
    /// A fleet may have thousands of meters with the same problem. Each meter's own page shows its notes.
    /// </summary>
    private const int MostMetersWithProblems = 10;

    private readonly IMeterStore _store;
    private readonly StateQueue _publications;
    private readonly FeedActivity _activity;
    private readonly ServiceMetrics _metrics;
    private readonly Health _health;
    private readonly ILogger _logger;
    private readonly HashSet<string> _withProblems = [];

    public MeterReports(
        MeterSite site,
        MeterDirectory meters,
        StateQueue publications,
        FeedActivity activity,
        ServiceMetrics metrics,
        Health health,
        ILogger logger
    )
    {
        _store = site.Store;
        _publications = publications;
        _activity = activity;
        _metrics = metrics;
        _health = health;
        _logger = logger;
        StartCounters(site.Live.Entries);
        site.Live.Applied += () => StartCounters(site.Live.Entries);
        metrics.Registry.AddBeforeCollectCallback(() => Measure(site.Live.Entries, meters, site.Clock.Now));
    }

    /// <summary>Counts skipped readings under an entry. They need not belong to a meter.</summary>
    public void Count(MeterSettings entry, List<Skip> skips) =>
        skips.ForEach(reason => _metrics.Readings.WithLabels(entry.Id, SkipCounts.Label(reason)).Inc());

    public void Count(MeterHandle meter, List<IntakeResult> intakeResults)
    {
        foreach (var intakeResult in intakeResults)
        {
            _metrics.Readings.WithLabels(meter.Entry.Id, Stored).Inc(intakeResult.Stored);
            intakeResult.Skips.ForEach(reason => meter.Skips.Add(reason));
            Count(meter.Entry, intakeResult.Skips);
        }
    }

    /// <summary>Logs a renewal's new notes, and publishes its forecast if one was stored.</summary>
    public void Announce(MeterHandle meter, MeterDigest? digest, IReadOnlyList<string> notesBefore)
    {
        foreach (string note in meter.Snapshot.Notes.Except(notesBefore))
        {
            _logger.MeterNote(meter.Name, note);
        }

        ShowProblems(meter.Name, meter.Snapshot.Problems);
        if (digest is null)
        {
            return;
        }

        _metrics.Forecasts.WithLabels(meter.Entry.Id).Inc();
        _publications.Set(
            new Publication(
                Topics.Forecast(meter.Name),
                () => new(_store.ForecastJsonAsync(meter.Name)),
                IsRetained: true
            )
        );
        if (!meter.Entry.Feed.IsFleet)
        {
            _publications.Retain(Topics.Summary(meter.Name), Json.Write(digest));
            _activity.Signal.Set();
        }
    }

    /// <summary>Stops reporting on a meter that has been removed, or has moved to another node.</summary>
    public void Forget(MeterHandle meter)
    {
        _publications.Forget(Topics.Forecast(meter.Name), Topics.Summary(meter.Name));
        ShowProblems(meter.Name, []);
    }

    private void StartCounters(EntrySettings settings)
    {
        var outcomes = Enum.GetValues<Skip>()
            .Where(reason => reason != Skip.NotData)
            .Select(SkipCounts.Label)
            .Prepend(Stored)
            .ToList();
        foreach (var entry in settings.Meters)
        {
            _metrics.Forecasts.WithLabels(entry.Id).Inc(0);
            outcomes.ForEach(outcome => _metrics.Readings.WithLabels(entry.Id, outcome).Inc(0));
        }
    }

    private void ShowProblems(string meter, IReadOnlyList<string> problems)
    {
        string part = $"readings of {meter}";
        lock (_withProblems)
        {
            if (problems.Count > 0 && (_withProblems.Count < MostMetersWithProblems || _withProblems.Contains(meter)))
            {
                _withProblems.Add(meter);
                _health.Warn(part, string.Join(' ', problems));
            }
            else if (_withProblems.Remove(meter))
            {
                _health.Recover(part);
            }
        }
    }

    private void Measure(EntrySettings settings, MeterDirectory meters, Instant now)
    {
        _metrics.MetersHeld.Set(meters.Count);
        var held = meters.All.ToLookup(meter => meter.Entry.Id, meter => meter.Snapshot);
        foreach (var entry in settings.Meters.Where(entry => !held.Contains(entry.Id)))
        {
            Gauge[] gauges =
            [
                _metrics.Meters,
                _metrics.LastReading,
                _metrics.LastForecast,
                _metrics.Load,
                _metrics.ForecastLoad,
                _metrics.ForecastError,
            ];
            Array.ForEach(gauges, gauge =>
                gauge.GetAllLabelValues().Where(labels => labels[0] == entry.Id).ToList().ForEach(gauge.RemoveLabelled)
            );
        }

        foreach (var entry in held)
        {
            int fresh = entry.Count(meter => now.ToUnixTimeMilliseconds() - meter.NewestMs < StaleAfterMs);
            _metrics.Meters.WithLabels(entry.Key, "fresh").Set(fresh);
            _metrics.Meters.WithLabels(entry.Key, "stale").Set(entry.Count() - fresh);
            _metrics.LastReading.WithLabels(entry.Key).Set(entry.Max(meter => meter.NewestMs) / 1000.0);
            if (entry.Select(meter => meter.Digest).OfType<MeterDigest>().ToList() is not [_, ..] digests)
            {
                continue;
            }

            _metrics.LastForecast.WithLabels(entry.Key).Set(digests.Min(digest => digest.Made).ToUnixTimeSeconds());
            _metrics.Load.WithLabels(entry.Key).Set(1000 * digests.Sum(digest => digest.LastHourKw ?? 0));
            _metrics.ForecastLoad.WithLabels(entry.Key).Set(1000 * digests.Sum(digest => digest.ThisHourKw));
            if (digests.Select(digest => digest.Accuracy).OfType<TrackRecord>().ToList() is [_, ..] records)
            {
                _metrics.ForecastError.WithLabels(entry.Key, "own").Set(1000 * records.Average(record => record.MaeKw));
                _metrics
                    .ForecastError.WithLabels(entry.Key, "seasonal_naive")
                    .Set(1000 * records.Average(record => record.NaiveMaeKw));
            }
        }
    }
}
