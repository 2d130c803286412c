using System.Diagnostics;
using Microsoft.Extensions.Hosting;
using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Receiving;
using Ripplecast.Service.Storage;
using Ripplecast.Service.Weather;

namespace Ripplecast.Service.Meters;

/// <summary>Books the hours of each meter that is due, lets its model learn them, and renews its forecast.</summary>
internal sealed class ForecastLoop(
    ServiceSettings settings,
    Database database,
    MeterRegistry meters,
    ReadingWriter writer,
    WeatherBook weather,
    RelayBoard relays,
    MeterReports reports,
    Health health,
    ServiceMetrics metrics,
    TimeProvider clock) : BackgroundService
{
    private const double PollS = 0.25;
    private const int MetersPerTransaction = 100;
    private const int DayAhead = 23;

    /// <summary>
    /// Most meters close an hour with their first reading after it. The others get a forecast without it after this long.
    /// </summary>
    private static readonly Duration _grace = Duration.FromSeconds(20);

    private readonly HourGrid _grid = settings.Grid;
    private long _foreignVersion = -1;

    /// <summary>Rises whenever hours or forecasts have changed.</summary>
    public long Revision { get; private set; }

    /// <summary>How often all the work that was due has been done.</summary>
    public long Rounds { get; private set; }

    /// <summary>Does all the work that is due.</summary>
    public void RunOnce(CancellationToken stopping)
    {
        TakeImports();
        var now = clock.Now();
        Instant thisHour = _grid.StartOf(now), graceHour = _grid.StartOf(now - _grace);
        var due = meters.All
            .Where(meter => meter.IsDue || (meter.RenewedFor != thisHour && meter.RenewedFor != graceHour))
            .OrderBy(meter => meter.Model is null)
            .ToList();
        foreach (var some in due.Chunk(MetersPerTransaction).TakeWhile(_ => !stopping.IsCancellationRequested))
        {
            try
            {
                Timed("book", () => Book(some));
                Timed("forecast", () => Renew(some));
            }
            catch
            {
                Array.ForEach(some, meter => meter.IsDue = true);
                throw;
            }

            Revision++;
        }

        Rounds++;
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        weather.Changed += from => MarkAll(from, renews: true);
        relays.Switched += time => MarkAll(time, renews: false);
        metrics.WatchQueue("meters", () => meters.All.Count(meter => meter.IsDue || meter.RenewedFor is null));
        do
        {
            await Task.Yield();
            await health.StoreAsync("hours and forecasts", () => RunOnce(stoppingToken), stoppingToken);
        }
        while (await Clocks.PauseAsync(PollS, stoppingToken));
    }

    private static List<T> InParallel<T>(Meter[] some, Func<Meter, T> work) =>
        some.Length == 1 ? [work(some[0])] : [.. some.AsParallel().AsOrdered().Select(work)];

    private void MarkAll(Instant from, bool renews)
    {
        foreach (var meter in meters.All)
        {
            meter.MarkChanged(from, renews);
        }
    }

    private void TakeImports()
    {
        long version = database.ForeignVersion;
        if (version != _foreignVersion)
        {
            meters.LoadNew();
            weather.Reload();
            List<string> names = [];
            database.Write(sql => names = sql.TakeRelearningRequests());
            names.ForEach(name => meters.Find(name)?.MarkChanged(Clocks.Beginning));
            _foreignVersion = version;
        }
    }

    private void Book(Meter[] some)
    {
        // From here on, a reading that arrives is kept apart, and stays unbooked whether or not this round happens to see it.
        var unbooked = new Dictionary<Meter, long?>();
        database.Exclusively(() =>
            Array.ForEach(some, meter => (unbooked[meter], meter.FreshFromMs, meter.IsDue) = (meter.UnbookedFromMs, null, false)));
        var booked = InParallel(some, meter =>
            (Meter: meter, Booking: unbooked[meter] is { } fromMs ? database.Read(sql => Booking.Make(sql, meter, fromMs, _grid)) : null))
            .FindAll(one => one.Booking is not null);
        if (booked.Count == 0)
        {
            return;
        }

        database.Write(
            sql => booked.ForEach(one =>
            {
                foreach (var hour in one.Booking!.Hours)
                {
                    if (sql.SaveHour(one.Meter.Id, hour, isImported: false))
                    {
                        one.Meter.MarkChanged(hour.Start, renews: false);
                    }
                }

                SaveSteps(sql, one.Meter, one.Booking);
                sql.SetUnbooked(one.Meter.Id, one.Meter.FreshFromMs);
            }),
            () => booked.ForEach(one => one.Meter.UnbookedFromMs = one.Meter.FreshFromMs));
        booked.ForEach(one => one.Booking!.Skips.ForEach(reason => writer.Count(one.Meter.Entry, one.Meter, reason)));
    }

    /// <summary>A step that two relays share cannot be put down to either.</summary>
    private void SaveSteps(Sql sql, Meter meter, Booking booking)
    {
        var reach = Duration.FromMilliseconds(SwitchingStep.ReachMs);
        var switches = meter.Entry.Relays
            .SelectMany(relay => relays.SwitchesOver(relay, booking.From - 2 * reach, Clocks.End), (relay, change) =>
                (Relay: relay, change.Time, change.IsOn))
            .ToList();
        foreach (var (relay, time, isOn) in switches.Where(change =>
            change.Time >= booking.From - reach && (change.Time + reach).ToUnixTimeMilliseconds() <= meter.NewestMs))
        {
            if (switches.Count(other => other.Time > time - reach && other.Time < time + reach) == 1
                && SwitchingStep.RiseKw(booking.Series, time.ToUnixTimeMilliseconds()) is { } riseKw
                && sql.AddStep(meter.Id, relay, time, isOn ? riseKw : -riseKw))
            {
                meter.MarkChanged(time + Clocks.Hour, renews: false);
            }
        }
    }

    private void Renew(Meter[] some)
    {
        var now = clock.Now();
        var renewals = InParallel(some, meter => Renew(meter, now)).OfType<Renewal>().ToList();
        if (renewals.Count > 0)
        {
            database.Write(sql => renewals.ForEach(renewal =>
            {
                var (id, claim) = (renewal.Meter.Id, renewal.Forecast.Hours[DayAhead]);
                sql.SaveForecast(id, renewal.DeflatedJson);
                sql.AddClaim(id, claim.Time, claim.Mean, claim.P10, claim.P90);
                renewal.Replayed.ForEach(hour => sql.AddClaim(id, hour.Time, hour.Mean, hour.Quantile(0.1), hour.Quantile(0.9)));
            }));
        }

        renewals.AsParallel().ForAll(renewal => reports.Publish(renewal.Meter, renewal.Forecast, now));
        Array.ForEach(some, meter => meter.RenewedFor = _grid.StartOf(now));
    }

    private Renewal? Renew(Meter meter, Instant now)
    {
        // A model is taken from its meter while it learns, so that one which fails halfway is built anew.
        var model = meter.TakeChanged() < meter.Model?.LearntUntil ? null : meter.Model;
        (model, meter.Model) = (model ?? new MeterModel(meter, settings, weather, relays), null);
        var replayed = database.Read(sql => model.CatchUp(sql, now));
        meter.Model = model.LearntUntil is null ? null : model;
        return model.Forecast(now) is { } forecast
            ? new Renewal(meter, forecast, MeterTables.Deflate(Json.Write(forecast)), replayed)
            : null;
    }

    private void Timed(string stage, Action work)
    {
        long started = Stopwatch.GetTimestamp();
        work();
        metrics.StageSeconds.WithLabels(stage).Inc(Stopwatch.GetElapsedTime(started).TotalSeconds);
    }

    private sealed record Renewal(Meter Meter, ForecastView Forecast, byte[] DeflatedJson, List<ForecastHour> Replayed);
}
