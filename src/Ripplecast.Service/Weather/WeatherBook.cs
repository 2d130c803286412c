using System.Collections.Concurrent;
using NodaTime;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Storage;

namespace Ripplecast.Service.Weather;

/// <summary>
/// The site's temperature by the hour, past and forecast. An hour that is over is never revised, since models have learnt it.
/// </summary>
internal sealed class WeatherBook(ServiceSettings settings, Database database, WallClock clock, TimeProvider time)
{
    /// <summary>Beyond the weather of any place; a sensor's "no value" is often -127 or 85.</summary>
    private const double ColdestC = -90, HottestC = 70;

    /// <summary>A weather forecast that has not been renewed for this long is not used.</summary>
    private static readonly Duration _staleAfter = Duration.FromHours(24);

    private ConcurrentDictionary<Instant, StoredTemperature> _hours = new(database.Read(sql => sql.Temperatures()));

    /// <summary>Raised with the earliest hour whose temperature has been filled in or forecast anew.</summary>
    public event Action<Instant>? Changed;

    /// <summary>NaN if it is unknown or stale. Models ask for every hour, so this does not queue for the wall clock's lock.</summary>
    public double At(Instant start) => _hours.TryGetValue(start, out var hour)
        && time.Now() is var now && (start + Clocks.Hour <= now || now - hour.Updated < _staleAfter) ? hour.Celsius : double.NaN;

    /// <summary>Takes in what `import` has stored.</summary>
    public void Reload()
    {
        _hours = new(database.Read(sql => sql.Temperatures()));
        Changed?.Invoke(Clocks.Beginning);
    }

    /// <summary>Adds a thermometer's readings to the means of their hours, in place of any forecast. A wrong clock adds none.</summary>
    public Task<int> MeasureAsync(IEnumerable<(long ArrivalMs, double Celsius)> readings)
    {
        var state = clock.Read();
        var hours = new Dictionary<Instant, StoredTemperature>();
        foreach (var (arrivalMs, celsius) in readings.Where(reading => state.IsTrusted && reading.Celsius is > ColdestC and < HottestC))
        {
            var start = settings.Grid.StartOf(state.At(arrivalMs));
            var (mean, samples, _) = hours.GetValueOrDefault(start, _hours.GetValueOrDefault(start));
            hours[start] = new StoredTemperature(mean + (celsius - mean) / (samples + 1), samples + 1, state.At(arrivalMs));
        }

        return SaveAsync(hours);
    }

    /// <summary>Takes a weather service's hours.</summary>
    public async Task ForecastAsync(IEnumerable<(Instant Start, double Celsius)> hours)
    {
        var state = clock.Read();
        var fresh = hours
            .Where(hour => !_hours.TryGetValue(hour.Start, out var known)
                || (known.Samples == 0 && state.IsTrusted && hour.Start > state.Now))
            .DistinctBy(hour => hour.Start)
            .ToDictionary(hour => hour.Start, hour => new StoredTemperature(hour.Celsius, 0, state.Now));
        if (await SaveAsync(fresh) > 0)
        {
            Changed?.Invoke(fresh.Keys.Min());
        }
    }

    private async Task<int> SaveAsync(Dictionary<Instant, StoredTemperature> hours)
    {
        int saved = await database.WriteAsync(sql => hours.Count(hour => sql.SaveTemperature(hour.Key, hour.Value, replaces: true)));
        foreach (var (start, temperature) in hours)
        {
            _hours[start] = temperature;
        }

        return saved;
    }
}
