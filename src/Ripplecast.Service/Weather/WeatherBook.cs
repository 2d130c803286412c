using System.Collections.Concurrent;
using NodaTime;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Storage;

namespace Ripplecast.Service.Weather;

/// <summary>
/// The site's temperature by the hour, past and forecast. An hour that is over is never revised, since models have learnt it.
/// </summary>
internal sealed class WeatherBook(ServiceSettings settings, Database database, TimeProvider clock)
{
    /// <summary>A weather forecast that has not been renewed for this long is not used.</summary>
    private static readonly Duration _staleAfter = Duration.FromHours(24);

    private ConcurrentDictionary<Instant, StoredTemperature> _hours = new(database.Read(sql => sql.Temperatures()));

    /// <summary>Raised with the earliest hour whose temperature has been filled in or forecast anew.</summary>
    public event Action<Instant>? Changed;

    /// <summary>NaN if it is unknown or stale.</summary>
    public double At(Instant start) => _hours.TryGetValue(start, out var hour)
        && (start + Clocks.Hour <= clock.Now() || clock.Now() - hour.Updated < _staleAfter) ? hour.Celsius : double.NaN;

    /// <summary>Takes in what `import` has stored.</summary>
    public void Reload() => _hours = new(database.Read(sql => sql.Temperatures()));

    /// <summary>Adds a thermometer's reading to the mean of its hour, in place of any forecast.</summary>
    public void Measure(Instant time, double celsius)
    {
        var start = settings.Grid.StartOf(time);
        var (mean, samples, _) = _hours.GetValueOrDefault(start);
        Save([(start, new StoredTemperature(mean + (celsius - mean) / (samples + 1), samples + 1, time))]);
    }

    /// <summary>Takes a weather service's hours.</summary>
    public void Forecast(IEnumerable<(Instant Start, double Celsius)> hours)
    {
        var now = clock.Now();
        var fresh = hours.Where(hour => !_hours.TryGetValue(hour.Start, out var known) || (known.Samples == 0 && hour.Start > now))
            .Select(hour => (hour.Start, new StoredTemperature(hour.Celsius, 0, now))).ToList();
        Save(fresh);
        if (fresh.Count > 0)
        {
            Changed?.Invoke(fresh.Min(hour => hour.Start));
        }
    }

    private void Save(List<(Instant Start, StoredTemperature Temperature)> hours) => database.Write(
        sql => hours.ForEach(hour => sql.SaveTemperature(hour.Start, hour.Temperature, replaces: true)),
        () => hours.ForEach(hour => _hours[hour.Start] = hour.Temperature));
}
