using NodaTime;
using Ripplecast.Metering.Files;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters.Catalogue;
using Ripplecast.Service.Meters.Owner;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters.Importing;

/// <param name="Id">The import's id. A repeat of the meter's latest import has the id of that one.</param>
/// <param name="ChangedHours">The number of hours that were new or changed.</param>
public sealed record ImportResult(long Id, int ChangedHours, bool IsRepeat);

/// <summary>Previews, stores, lists and undoes imports, whether or not a service runs.</summary>
public sealed class Importer
{
    private readonly Stores _stores;
    private readonly ServiceSettings _settings;
    private readonly MeterCatalogue _catalogue;
    private readonly ImportClient _client;
    private readonly TimeProvider _time;

    private Importer(Stores stores, ServiceSettings settings, LiveSettings live, TimeProvider time)
    {
        _stores = stores;
        _settings = settings;
        _catalogue = new MeterCatalogue(live, stores.Meters);
        _client = new ImportClient(stores.Imports, live, time);
        _time = time;
    }

    public static async Task<Importer> OpenAsync(Stores stores, ServiceSettings settings, TimeProvider time)
    {
        var importer = new Importer(
            stores,
            settings,
            new LiveSettings(await CombinedSettings.LoadAsync(settings, stores.Site)),
            time
        );
        await importer._catalogue.PreviewAsync();
        return importer;
    }

    /// <summary>Checks a file's record for a meter, and stores nothing.</summary>
    /// <param name="name">The name of the file.</param>
    /// <exception cref="InputException">The meter cannot take the file.</exception>
    public FileImport Prepare(string meter, MeterRecord record, string name) =>
        ImportPreparation.Of(Target(meter), record, name, _settings.Grid, _time.Now());

    /// <summary>
    /// Checks all of a file's meters for a fleet. Each is named as if its name in the file were its topic's level.
    /// </summary>
    /// <param name="fleet">The fleet's name, or its topic.</param>
    /// <exception cref="InputException">There is no such fleet, or it cannot take one of the meters.</exception>
    public List<FileImport> PrepareFleet(string fleet, IReadOnlyList<MeterRecord> records, string name)
    {
        var fleets = _catalogue.Entries.MetersOf<FleetSource>().ToList();
        var (entry, source) = fleets.Find(one => one.Entry.Id == fleet || one.Source.Topic == fleet);
        if (entry is null)
        {
            throw new InputException(
                $"the configuration has no fleet '{fleet}'; it has: {Listed(fleets.Select(one => one.Entry))}"
            );
        }

        if (records.Any(record => record.Name.Length == 0))
        {
            throw new InputException("the file has rows that name no meter; see --meter-column and --wide");
        }

        // All meters share the site's weather, so it is stored once.
        var noWeather = new Dictionary<Instant, double>();
        var withWeather = records.MaxBy(record => record.TemperaturesC.Count + record.IrradiancesWPerM2.Count);
        var imports = records
            .Select(record =>
                ImportPreparation.Of(
                    _catalogue.ProposeMember(source, record.Name).Identity,
                    ReferenceEquals(record, withWeather)
                        ? record
                        : record with
                        {
                            TemperaturesC = noWeather,
                            IrradiancesWPerM2 = noWeather,
                        },
                    name,
                    _settings.Grid,
                    _time.Now()
                )
            )
            .ToList();
        int members = _catalogue.All().Count(meter => meter.Entry.Id == entry.Id);
        return members <= source.MostMeters
            ? imports
            : throw new InputException(
                $"the fleet would have {members} meters, and its 'max_meters' is {source.MostMeters}"
            );
    }

    public async Task<ImportEffect> PreviewAsync(FileImport import)
    {
        var span = new Interval(import.Summary.First, import.Summary.End);
        return ImportEffect.Of(
            await HourLayers.LoadAsync(_stores.Meters, import.Meter.Name, span, lastImportedHour: Clocks.End),
            import.Hours
        );
    }

    /// <summary>
    /// Stores each import whole or not at all. All are queued first, so that a service can work without pauses.
    /// </summary>
    public async Task<List<ImportResult>> ImportAsync(params IReadOnlyList<FileImport> imports)
    {
        var results = new List<ImportResult>();
        foreach (var import in imports)
        {
            var latest = (await _stores.Meters.ImportsAsync(import.Meter.Name)).FirstOrDefault();
            bool isRepeat = latest?.Fingerprint == import.Summary.Fingerprint;
            results.Add(
                new ImportResult(
                    isRepeat ? latest!.Id : await _stores.Imports.AddAsync(import),
                    ChangedHours: 0,
                    isRepeat
                )
            );
        }

        foreach (var (i, queued) in results.Index().Where(one => !one.Item.IsRepeat).ToList())
        {
            results[i] = queued with { ChangedHours = await _client.AwaitAsync(queued.Id) };
        }

        return results;
    }

    /// <summary>Returns a meter's imports, newest first.</summary>
    public Task<List<ImportSummary>> ListAsync(string meter) => _stores.Meters.ImportsAsync(Target(meter).Name);

    /// <returns>How many hours have changed or gone.</returns>
    /// <exception cref="InputException">The meter has no such import.</exception>
    public async Task<int> UndoAsync(string meter, long id) =>
        (await ListAsync(meter)).Exists(import => import.Id == id)
            ? await _client.AwaitAsync(await _stores.Imports.AddAsync(new ImportUndo(Target(meter), id)))
            : throw new InputException(new NoSuchImport(meter, id));

    private static string Listed(IEnumerable<MeterSettings> entries) =>
        string.Join(", ", entries.Select(entry => entry.Id).DefaultIfEmpty("none"));

    private StoredMeter Target(string meter)
    {
        var target = _catalogue.FindOrPropose(Names.Checked(meter))
            ?? throw new InputException(
                $"the configuration has no meter '{meter}'; it has: {Listed(_catalogue.Entries.Meters)}"
            );
        return target.Entry.Source is SumSource ? throw new InputException(new ImportIntoSum(meter)) : target.Identity;
    }
}
