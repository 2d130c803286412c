using NodaTime;
using Ripplecast.Storage;

namespace Ripplecast.Service.Weather;

/// <summary>
/// The weather of all imports. It covers the site's other weather, and a later import covers an earlier one.
/// </summary>
/// <param name="ImportIds">The imports from which it was loaded.</param>
/// <param name="Hours">The hours of each <see cref="WeatherKind"/>.</param>
internal sealed record ImportedWeatherLayer(List<long> ImportIds, Dictionary<Instant, StoredWeather>[] Hours)
{
    public static ImportedWeatherLayer Empty { get; } =
        new(
            [],
            [
                [],
                [],
            ]
        );

    /// <summary>Returns this layer if the stored imports are still the same.</summary>
    public async Task<ImportedWeatherLayer> RenewAsync(SiteStore store)
    {
        var ids = await store.WeatherImportsAsync();
        if (ids.SequenceEqual(ImportIds))
        {
            return this;
        }

        var layer = new ImportedWeatherLayer(
            ids,
            [
                [],
                [],
            ]
        );
        foreach (var kind in Enum.GetValues<WeatherKind>())
        {
            foreach (var (start, hour) in await store.ImportedWeatherAsync(kind))
            {
                layer.Hours[(int)kind][start] = hour;
            }
        }

        return layer;
    }

    /// <summary>
    /// Returns the weather that counts. A file yields to a sensor, and its forecast yields to a newer one.
    /// </summary>
    public StoredWeather? Over(WeatherKind kind, Instant start, StoredWeather? own)
    {
        if (!Hours[(int)kind].TryGetValue(start, out var imported))
        {
            return own;
        }

        return own?.Samples > 0 || (start > imported.Updated && own?.Updated > imported.Updated) ? own : imported;
    }

    /// <summary>The hours in which another layer differs from this one.</summary>
    public IEnumerable<Instant> Differences(ImportedWeatherLayer other) =>
        Hours
            .Zip(other.Hours)
            .SelectMany(pair => pair.First.Except(pair.Second).Concat(pair.Second.Except(pair.First)))
            .Select(hour => hour.Key);
}
