using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Mqtt;
using Ripplecast.Service.Storage;

namespace Ripplecast.Service.Meters;

/// <summary>Tells MQTT, the alarms and the metrics about meters.</summary>
internal sealed class MeterReports
{
    private const long StaleAfterMs = 2 * HourGrid.HourMs;

    private readonly ServiceSettings _settings;
    private readonly Database _database;
    private readonly Publications _publications;
    private readonly Alarms _alarms;
    private readonly ServiceMetrics _metrics;

    public MeterReports(
        ServiceSettings settings,
        Database database,
        MeterRegistry meters,
        Publications publications,
        Alarms alarms,
        ServiceMetrics metrics,
        TimeProvider clock)
    {
        (_settings, _database, _publications, _alarms, _metrics) = (settings, database, publications, alarms, metrics);
        foreach (var entry in settings.Meters)
        {
            metrics.Forecasts.WithLabels(entry.Label).Inc(0);
            foreach (string outcome in Enum.GetValues<Skip>()
                .Where(reason => reason != Skip.NotData)
                .Select(SkipCounts.Label)
                .Prepend("stored"))
            {
                metrics.Readings.WithLabels(entry.Label, outcome).Inc(0);
            }
        }

        metrics.Registry.AddBeforeCollectCallback(() => Measure(meters, clock.Now()));
    }

    /// <summary>Announces a forecast that has been stored.</summary>
    public void Publish(Meter meter, ForecastView forecast, Instant now)
    {
        var past = _database.Read(sql => sql.ScoredHours(meter.Id, forecast.Origin - TrackRecord.Span, forecast.Origin, int.MaxValue));
        var digest = meter.Digest = MeterDigest.Of(forecast, past, now, _settings.Zone);
        _metrics.Forecasts.WithLabels(meter.Entry.Label).Inc();
        _publications.Set(Topics.Forecast(meter.Name), () => _database.Read(sql => sql.ForecastJson(meter.Id)), isRetained: true);
        if (!meter.Entry.Feed.IsFleet)
        {
            _publications.Retain(Topics.Summary(meter.Name), Json.Write(digest));
            _alarms.Set(
                Alarms.UnusualLoad,
                meter.Name,
                digest.Unusual ? $"The last hour's {digest.LastHourKw:G3} kW is far outside the forecast's band." : null);
        }
    }

    private void Measure(MeterRegistry meters, Instant now)
    {
        foreach (var entry in meters.All.GroupBy(meter => meter.Entry.Label))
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
                _metrics.ForecastError.WithLabels(entry.Key, "seasonal_naive").Set(1000 * records.Average(record => record.NaiveMaeKw));
            }
        }
    }
}
