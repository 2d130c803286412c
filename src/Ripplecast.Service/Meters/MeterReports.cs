using Microsoft.Extensions.Logging;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters.Owner;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters;

/// <summary>Reports on meters to MQTT, the log, the list of problems and the metrics.</summary>
public sealed class MeterReports(
    MeterStore store,
    StateQueue publications,
    FeedActivity activity,
    MeterMetrics metrics,
    Health health,
    ILogger logger
)
{
    /// <summary>
    /// A fleet may have thousands of meters with the same problem. Each meter's own page shows its notes.
    /// </summary>
    private const int MostMetersWithProblems = 10;

    private readonly Lock _lock = new();
    private readonly Dictionary<OwnerHost, MeterSnapshot> _announced = [];
    private readonly Dictionary<OwnerHost, List<PartHealth>> _problems = [];

    public void WatchQueue(Func<double> depth) => metrics.All.WatchQueue("meters", depth);

    public IDisposable TimeRenewal() => metrics.All.TimeStage("forecast");

    public void Count(OwnerHost meter, List<IntakeResult> intakeResults)
    {
        foreach (var intakeResult in intakeResults)
        {
            metrics.CountReadings(meter.Entry, intakeResult.Stored, intakeResult.Skips);
            foreach (var reason in intakeResult.Skips)
            {
                meter.Skips.Add(reason);
            }
        }
    }

    /// <summary>Reports what differs from the meter's last announcement. Returns whether its forecast does.</summary>
    public bool Announce(OwnerHost meter)
    {
        lock (_lock)
        {
            if (!meter.IsActive)
            {
                Forget(meter);
                return false;
            }

            var before = _announced.GetValueOrDefault(meter);
            var snapshot = _announced[meter] = meter.Snapshot;
            foreach (var note in snapshot.Notes.Except(before?.Notes ?? []))
            {
                logger.MeterNote(meter.Name, note.Text);
            }

            if (!snapshot.Problems.SequenceEqual(before?.Problems ?? []))
            {
                ShowProblems(meter, snapshot.Problems);
            }

            if (snapshot.Outlook is null || ReferenceEquals(snapshot.Outlook, before?.Outlook))
            {
                return false;
            }

            Publish(meter, snapshot.Digest);
            return true;
        }
    }

    /// <summary>Stops reporting on a meter that has been removed, or has moved to another node.</summary>
    public void Forget(OwnerHost meter)
    {
        lock (_lock)
        {
            if (_announced.Remove(meter) && meter.IsReleased)
            {
                publications.Forget(Topics.Forecast(meter.Name), Topics.Summary(meter.Name));
            }

            ShowProblems(meter, []);
            meter.IntakeHealth.Forget();
            meter.RenewalHealth.Forget();
        }
    }

    private void Publish(OwnerHost meter, MeterDigest? digest)
    {
        string name = meter.Name;

        // A fleet's forecasts would fill the memory, so each is read from the store when it is sent.
        publications.Set(
            new Publication(Topics.Forecast(name), Payload: null)
            {
                Load = digest is null ? null : () => store.ForecastJsonAsync(name),
            }
        );
        if (digest is not null)
        {
            metrics.CountForecast(meter.Entry);
        }

        if (meter.Entry.Source is not FleetSource)
        {
            publications.Retain(Topics.Summary(name), digest is null ? null : Json.Write(digest));
            activity.Signal.Set();
        }
    }

    private void ShowProblems(OwnerHost meter, IReadOnlyList<Notice> problems)
    {
        _problems.Remove(meter, out var shown);
        foreach (var part in shown ?? [])
        {
            part.Forget();
        }

        if (problems.Count == 0 || (meter.Entry.Source is FleetSource && _problems.Count >= MostMetersWithProblems))
        {
            return;
        }

        _problems[meter] = [];
        foreach (var problem in problems)
        {
            var part = health.For(Part.Readings, meter.Name);
            part.Warn(problem);
            _problems[meter].Add(part);
        }
    }
}
