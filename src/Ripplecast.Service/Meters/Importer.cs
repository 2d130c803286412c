using NodaTime;
using Ripplecast.Metering.Files;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters.Catalogue;
using Ripplecast.Service.Meters.Owner;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters;

/// <summary>Stores a file's hours in one transaction. If a service runs, the meter's owner does the work.</summary>
public static class Importer
{
    private const double LookEveryS = 0.1;

    /// <summary>A service answers within seconds, unless it is learning years of hours or its disk is full.</summary>
    private static readonly TimeSpan _timeout = TimeSpan.FromMinutes(5);

    private static readonly Duration _slack = Duration.FromMilliseconds(WallClock.SlackMs);

    /// <returns>How many hours and values of weather were new or changed.</returns>
    public static async Task<(int Hours, int Weather)> ImportAsync(
        Stores stores,
        ServiceSettings settings,
        string meter,
        MeterRecord record,
        TimeProvider time
    )
    {
        var now = time.Now();
        var live = new LiveSettings(await CombinedSettings.LoadAsync(settings, stores.Site));
        var catalogue = new MeterCatalogue(live, stores.Meters);
        await catalogue.PreviewAsync();
        string configured = string.Join(", ", live.Entries.Meters.Select(known => known.Id).DefaultIfEmpty("none"));
        var target = catalogue.FindOrPropose(Names.Checked(meter))
            ?? throw new InputException($"the configuration has no meter '{meter}'; it has: {configured}");
        if (target.Entry.Source is SumSource)
        {
            throw new InputException(new ImportIntoSum(meter));
        }

        var hours = record.Grid == settings.Grid ? record.Hours : Regrid(record.Hours, settings.Grid);
        if (hours[^1].Start > now + Duration.FromDays(1))
        {
            throw new InputException(new LoadInFuture(hours[^1].Start));
        }

        // An hour that has not ended counts as partial, even if the file gives a value for it.
        hours =
        [
            .. hours.Select(hour =>
                hour.Start + Clocks.Hour > now + _slack ? hour with { Quality = HourQuality.Partial } : hour
            ),
        ];
        Task<int> AddAsync(WeatherKind kind, IReadOnlyDictionary<Instant, double> values) =>
            stores.Site.SaveWeatherAsync(
                kind,
                values
                    .DistinctBy(hour => settings.Grid.StartOf(hour.Key))
                    .ToDictionary(
                        hour => settings.Grid.StartOf(hour.Key),
                        hour => new StoredWeather(hour.Value, 0, now)
                    ),
                replaces: false
            );
        int weather =
            await AddAsync(WeatherKind.TemperatureC, record.TemperaturesC)
            + await AddAsync(WeatherKind.IrradianceWPerM2, record.IrradiancesWPerM2);
        long id = await stores.Imports.AddAsync(new PendingImport(target.Identity, hours, weather > 0));
        var (changed, failure) = await AwaitOutcomeAsync(stores.Imports, id, live, time);
        return failure is null ? (changed, weather) : throw new InputException(new ImportFailed(failure));
    }

    /// <summary>
    /// Runs one import and stores its outcome. A failure is stored too, so that it does not block later imports.
    /// </summary>
    public static async Task FinishAsync(ImportQueue queue, long id, Func<Task<int>> merge)
    {
        var merging = merge();
        await ((Task)merging).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await queue.FinishAsync(
            id,
            new ImportOutcome(
                merging.IsCompletedSuccessfully ? merging.Result : 0,
                merging.Exception?.InnerException?.Message
            )
        );
    }

    /// <summary>Merges hours directly. This is allowed only for a meter that has no owner.</summary>
    public static async Task<int> MergeAsync(MeterStore store, StoredMeter meter, IReadOnlyList<MeterHour> hours)
    {
        await store.OpenAsync(meter);
        var change = await HourImport.ChangeAsync(store, meter.Name, hours);
        await store.SaveAsync(meter.Name, change);
        return change.Hours.Count;
    }

    /// <summary>Moves hours to another grid, such as UTC hours to a site whose hours begin on the half hour.</summary>
    public static List<MeterHour> Regrid(IEnumerable<MeterHour> hours, HourGrid grid)
    {
        var builder = new HourBuilder(grid);
        foreach (var hour in hours)
        {
            long fromMs = hour.Start.ToUnixTimeMilliseconds();
            builder.AddEnergy(Quantity.ImportKwh, fromMs, fromMs + HourGrid.HourMs, hour.ImportKwh, hour.Quality);
            builder.AddEnergy(Quantity.ExportKwh, fromMs, fromMs + HourGrid.HourMs, hour.ExportKwh, hour.Quality);
        }

        return builder.Hours();
    }

    /// <summary>Does what the service would do at its start, so that the name belongs to the right meter.</summary>
    private static async Task<int> MergeAloneAsync(MeterStore store, LiveSettings live, PendingImport import)
    {
        await new MeterCatalogue(live, store).FollowSettingsAsync();
        return await MergeAsync(store, import.Meter, import.Hours);
    }

    private static async Task<ImportOutcome> AwaitOutcomeAsync(
        ImportQueue queue,
        long id,
        LiveSettings live,
        TimeProvider time
    )
    {
        long started = time.GetTimestamp();
        while (time.GetElapsedTime(started) < _timeout)
        {
            if (await queue.NextAsync() is var (next, import))
            {
                await queue.TryWithoutServiceAsync(import.Meter.Name, store =>
                    FinishAsync(queue, next, () => MergeAloneAsync(store, live, import))
                );
            }

            if (await queue.CollectAsync(id) is { } outcome)
            {
                return outcome;
            }

            await time.TryDelayAsync(LookEveryS, CancellationToken.None);
        }

        throw new InputException(new ImportDelayed());
    }
}
