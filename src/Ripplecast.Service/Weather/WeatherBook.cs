using System.Collections.Concurrent;
using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Storage;

namespace Ripplecast.Service.Weather;

/// <summary>
/// The site's temperature and sunshine by the hour, past and forecast. An hour that is over is never revised, since models have learnt it.
/// </summary>
internal sealed class WeatherBook(ServiceSettings settings, Database database, WallClock clock, TimeProvider time)
{
    /// <summary>A weather forecast that has not been renewed for this long is not used.</summary>
    private static readonly Duration _staleAfter = Duration.FromHours(24);

    /// <summary>By <see cref="WeatherKind"/>.</summary>
    private ConcurrentDictionary<Instant, StoredWeather>[] _hours = Load(database);

    /// <summary>Raised with the earliest hour whose weather has been filled in or forecast anew.</summary>
    public event Action<Instant>? Changed;

    /// <summary>Rung when history has come that may lack its weather.</summary>
    public Bell NewHistory { get; } = new();

    /// <summary>NaN where it is unknown or stale. Models ask for every hour, so this does not queue for the wall clock's lock.</summary>
    public HourWeather At(Instant start) => new(At(WeatherKind.TemperatureC, start), At(WeatherKind.IrradianceWPerM2, start));

    /// <summary>Takes in what `import` has stored.</summary>
    public void Reload()
    {
        _hours = Load(database);
        Changed?.Invoke(Clocks.Beginning);
    }

    /// <summary>Adds a sensor's readings to the means of their hours, in place of any forecast. A wrong clock adds none.</summary>
    public Task<int> MeasureAsync(WeatherKind kind, IEnumerable<(long ArrivalMs, double Value)> readings)
    {
        var state = clock.Read();
        var hours = new Dictionary<Instant, StoredWeather>();
        foreach (var (arrivalMs, value) in readings.Where(reading => state.IsTrusted && IsPossible(kind, reading.Value)))
        {
            var start = settings.Grid.StartOf(state.At(arrivalMs));
            var (mean, samples, _) = hours.GetValueOrDefault(start, _hours[(int)kind].GetValueOrDefault(start));
            hours[start] = new StoredWeather(mean + (value - mean) / (samples + 1), samples + 1, state.At(arrivalMs));
        }

        return SaveAsync(kind, hours);
    }

    /// <summary>Takes a weather service's hours: all that are not known yet, and those to come.</summary>
    public async Task TakeAsync(IReadOnlyList<(Instant Start, HourWeather Weather)> hours)
    {
        var state = clock.Read();
        var changed = new List<Instant>();
        foreach (var kind in Enum.GetValues<WeatherKind>())
        {
            var fresh = hours
                .Select(hour =>
                    (hour.Start, Value: kind == WeatherKind.TemperatureC ? hour.Weather.TemperatureC : hour.Weather.IrradianceWPerM2))
                .Where(hour => IsPossible(kind, hour.Value))
                .Where(hour => !_hours[(int)kind].TryGetValue(hour.Start, out var known)
                    || (known.Samples == 0 && state.IsTrusted && hour.Start > state.Now))
                .DistinctBy(hour => hour.Start)
                .ToDictionary(hour => hour.Start, hour => new StoredWeather(hour.Value, 0, state.Now));
            await SaveAsync(kind, fresh);
            changed.AddRange(fresh.Keys);
        }

        if (changed.Count > 0)
        {
            Changed?.Invoke(changed.Min());
        }
    }

    private static ConcurrentDictionary<Instant, StoredWeather>[] Load(Database database) =>
        [.. Enum.GetValues<WeatherKind>()
            .Select(kind => new ConcurrentDictionary<Instant, StoredWeather>(database.Read(sql => sql.Weather(kind))))];

    private static bool IsPossible(WeatherKind kind, double value) =>
        kind == WeatherKind.TemperatureC ? HourWeather.IsTemperature(value) : HourWeather.IsIrradiance(value);

    private double At(WeatherKind kind, Instant start) => _hours[(int)kind].TryGetValue(start, out var hour)
        && time.Now() is var now && (start + Clocks.Hour <= now || now - hour.Updated < _staleAfter) ? hour.Mean : double.NaN;

    private async Task<int> SaveAsync(WeatherKind kind, Dictionary<Instant, StoredWeather> hours)
    {
        int saved = hours.Count == 0
            ? 0
            : await database.WriteAsync(sql => hours.Count(hour => sql.SaveWeather(kind, hour.Key, hour.Value, replaces: true)));
        foreach (var (start, hour) in hours)
        {
            _hours[(int)kind][start] = hour;
        }

        return saved;
    }
}
