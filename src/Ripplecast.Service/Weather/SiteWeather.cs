using System.Collections.Concurrent;
using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;

namespace Ripplecast.Service.Weather;

/// <summary>
/// The site's temperature and sunshine by the hour, past and forecast. Only an import revises an hour that is
/// over, since models must then learn again.
/// </summary>
public sealed class SiteWeather(ServiceSettings settings, SiteStore store, WallClock clock, TimeProvider time)
{
    /// <summary>This holds the midnights of four weeks of replays, and the hours of a day.</summary>
    private const int MostCachedErrors = 64;

    /// <summary>A weather forecast that has not been renewed for this long is not used.</summary>
    private static readonly Duration _staleAfter = Duration.FromHours(24);

    /// <summary>Covers the difference of two nodes' clocks, and the time from dating a change to storing it.</summary>
    private static readonly Duration _clockSlack = Duration.FromHours(1);

    /// <summary>The hours of each <see cref="WeatherKind"/>.</summary>
    private readonly ConcurrentDictionary<Instant, StoredWeather>[] _hours = [new(), new()];

    private readonly AsyncLock _loadingImports = new();
    private ConcurrentDictionary<Instant, long> _checksumsBefore = new();
    private volatile ImportedWeatherLayer _imported = ImportedWeatherLayer.Empty;
    private Instant _loadedAt = Clocks.Beginning;
    private LearntErrors? _errors;

    /// <summary>The hours whose weather has been filled in or forecast anew.</summary>
    public ChangeLog Changes { get; } = new();

    /// <summary>Changes with each update, so that a copy on another node can detect that it is behind.</summary>
    public long Revision { get; private set; }

    /// <summary>Set when history has come that may lack its weather.</summary>
    public WakeSignal NewHistory { get; } = new();

    /// <summary>The weather as it was forecast.</summary>
    public WeatherForecastLog Forecasts { get; } = new(store);

    /// <summary>
    /// The error that the provider had shown by an hour. It is cached, because every meter asks for the same few.
    /// </summary>
    public WeatherError ErrorAt(Instant start)
    {
        var archive = Forecasts.Archive;
        var errors = _errors;
        if (errors?.Archive != archive || errors.ByHour.Count > MostCachedErrors)
        {
            errors = new LearntErrors(archive, []);
            _errors = errors;
        }

        return errors.ByHour.GetOrAdd(start, hour => archive.ErrorAsOf(hour, At));
    }

    /// <summary>
    /// Returns NaN for unknown or stale values. It avoids the wall clock's lock, because models call it for every hour.
    /// </summary>
    public HourWeather At(Instant start) =>
        new(At(WeatherKind.TemperatureC, start), At(WeatherKind.IrradianceWPerM2, start));

    /// <summary>Loads all stored weather.</summary>
    public Task LoadAsync() => LoadAsync(Clocks.Beginning, Random.Shared.NextInt64());

    /// <summary>Loads what another node has stored up to its revision. Calls must not overlap.</summary>
    public Task FollowAsync(long revision) =>
        revision == Revision ? Task.CompletedTask : LoadAsync(_loadedAt - _clockSlack, revision);

    /// <summary>Loads the weather of the imports if one has come or gone.</summary>
    public async Task FollowImportsAsync()
    {
        if (await LoadImportsAsync())
        {
            Revision = Random.Shared.NextInt64();
        }
    }

    /// <summary>
    /// The sum of the hours' checksums. It is cached, because thousands of saved models ask for the same few instants.
    /// </summary>
    public long ChecksumOver(Instant from, Instant until) => ChecksumBefore(until) - ChecksumBefore(from);

    public static long ChecksumOf(Instant start, HourWeather weather) =>
        Checksum.Of((int)WeatherKind.TemperatureC, start, weather.TemperatureC)
        + Checksum.Of((int)WeatherKind.IrradianceWPerM2, start, weather.IrradianceWPerM2);

    /// <summary>
    /// Adds a sensor's readings to the means of their hours, which replace any forecast. Readings are ignored while the
    /// clock is not trusted.
    /// </summary>
    public Task MeasureAsync(WeatherKind kind, IEnumerable<(long ArrivalMs, double Value)> readings)
    {
        var state = clock.Read();
        var hours = new Dictionary<Instant, StoredWeather>();
        foreach (
            var (arrivalMs, value) in readings.Where(reading => state.IsTrusted && IsPossible(kind, reading.Value))
        )
        {
            var start = settings.Grid.StartOf(state.At(arrivalMs));
            var (mean, samples, _) = hours.GetValueOrDefault(start, _hours[(int)kind].GetValueOrDefault(start));
            hours[start] = new StoredWeather(mean + (value - mean) / (samples + 1), samples + 1, state.At(arrivalMs));
        }

        return SaveAsync(kind, hours);
    }

    /// <summary>Stores a weather service's hours. It accepts unknown hours and future hours.</summary>
    public async Task TakeAsync(IReadOnlyList<(Instant Start, HourWeather Weather)> hours)
    {
        var state = clock.Read();
        if (state.IsTrusted)
        {
            await Forecasts.AddAsync(hours, state.Now);
        }

        var changed = new List<Instant>();
        foreach (var kind in Enum.GetValues<WeatherKind>())
        {
            var fresh = hours
                .Select(hour =>
                    (
                        hour.Start,
                        Value: kind == WeatherKind.TemperatureC
                            ? hour.Weather.TemperatureC
                            : hour.Weather.IrradianceWPerM2
                    )
                )
                .Where(hour => IsPossible(kind, hour.Value))
                .Where(hour =>
                    !_hours[(int)kind].TryGetValue(hour.Start, out var known)
                    || (known.Samples == 0 && state.IsTrusted && hour.Start > state.Now)
                )
                .DistinctBy(hour => hour.Start)
                .ToDictionary(hour => hour.Start, hour => new StoredWeather(hour.Value, 0, state.Now));
            await SaveAsync(kind, fresh);
            changed.AddRange(fresh.Keys);
        }

        Announce(changed);
    }

    private static bool IsPossible(WeatherKind kind, double value) =>
        kind == WeatherKind.TemperatureC ? HourWeather.IsTemperature(value) : HourWeather.IsIrradiance(value);

    private double At(WeatherKind kind, Instant start) =>
        Counting(kind, start) is { } hour
        && time.Now() is var now
        && (start + Clocks.Hour <= now || now - hour.Updated < _staleAfter)
            ? hour.Mean
            : double.NaN;

    private StoredWeather? Counting(WeatherKind kind, Instant start) =>
        _imported.Over(kind, start, _hours[(int)kind].TryGetValue(start, out var own) ? own : null);

    private long ChecksumBefore(Instant end)
    {
        IEnumerable<long> ChecksumsOf(WeatherKind kind) =>
            _hours[(int)kind]
                .Keys.Union(_imported.Hours[(int)kind].Keys)
                .Where(start => start < end)
                .Select(start => Checksum.Of((int)kind, start, Counting(kind, start)?.Mean ?? double.NaN));

        return _checksumsBefore.GetOrAdd(end, _ =>
            Enum.GetValues<WeatherKind>().SelectMany(ChecksumsOf).Aggregate(0L, (sum, one) => sum + one)
        );
    }

    private async Task<bool> LoadImportsAsync()
    {
        using var turn = await _loadingImports.EnterAsync();
        var before = _imported;
        _imported = await before.RenewAsync(store);
        if (ReferenceEquals(before, _imported))
        {
            return false;
        }

        _checksumsBefore = new();
        Announce([.. before.Differences(_imported)]);
        return true;
    }

    /// <summary>
    /// Loads changed hours. A sensor's readings trigger no new forecast, just as on the node that stored them.
    /// </summary>
    private async Task LoadAsync(Instant updatedFrom, long revision)
    {
        var now = clock.Now;
        var changed = new List<Instant>();
        try
        {
            foreach (var kind in Enum.GetValues<WeatherKind>())
            {
                var updated = (await store.WeatherAsync(kind, updatedFrom)).FindAll(hour =>
                    hour.Value != _hours[(int)kind].GetValueOrDefault(hour.Key)
                );
                Keep(kind, updated);
                changed.AddRange(updated.Where(hour => hour.Value.Samples == 0).Select(hour => hour.Key));
            }

            await LoadImportsAsync();
            if (changed.Count > 0 || updatedFrom == Clocks.Beginning)
            {
                await Forecasts.LoadAsync();
            }

            _loadedAt = now;
            Revision = revision;
        }
        finally
        {
            Announce(changed);
        }
    }

    private async Task SaveAsync(WeatherKind kind, Dictionary<Instant, StoredWeather> hours)
    {
        if (hours.Count > 0)
        {
            await store.SaveWeatherAsync(kind, hours);
            Keep(kind, hours);
            Revision = Random.Shared.NextInt64();
        }
    }

    private void Keep(WeatherKind kind, IEnumerable<KeyValuePair<Instant, StoredWeather>> hours)
    {
        foreach (var (start, hour) in hours)
        {
            _hours[(int)kind][start] = hour;
        }

        _checksumsBefore = new();
    }

    private void Announce(List<Instant> changed)
    {
        if (changed.Count > 0)
        {
            Changes.Add(changed.Min());
        }
    }

    private sealed record LearntErrors(
        WeatherForecastArchive Archive,
        ConcurrentDictionary<Instant, WeatherError> ByHour
    );
}
