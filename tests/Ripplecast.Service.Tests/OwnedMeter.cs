using System.Text;
using Microsoft.Extensions.Logging.Abstractions;
using NodaTime;
using Ripplecast.Metering.Feeds;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters;
using Ripplecast.Service.Meters.Catalogue;
using Ripplecast.Service.Meters.Owner;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Receiving;
using Ripplecast.Service.Weather;
using Ripplecast.Storage;

namespace Ripplecast.Tests.Service;

/// <summary>
/// One meter's owner over a real database, driven message by message, so that weeks pass in a moment.
/// </summary>
internal sealed class OwnedMeter : IDisposable
{
    private readonly Scratch _scratch = new();
    private readonly Database _database;
    private readonly List<FeedResult> _undelivered = [];
    private SiteInputs _site = null!;
    private Feed _feed = null!;

    public OwnedMeter(Instant now, string entry = "preset: json")
    {
        Clock = new SimulatedClock(now);
        Entry = entry;
        _database = Database.Open(_scratch["ripplecast.db"]);

        // These tests never cut the power, so commits need not wait for the disk.
        _database.Write(sql => sql.Execute("COMMIT; PRAGMA synchronous = OFF; BEGIN"));
    }

    public SimulatedClock Clock { get; }

    /// <summary>The meter's keys besides its name and its topic, "m". A change takes a restart.</summary>
    public string Entry { get; set; }

    public MeterOwner Owner { get; private set; } = null!;

    public MeterStore Store => _site.Store;

    public List<Skip> Skips { get; } = [];

    public async Task<OwnedMeter> RestartAsync()
    {
        var settings = ConfigurationFile.Load(
            _scratch.Write(
                "ripplecast.yaml",
                $"timezone: UTC\nmeters: [{{ name: house, topic: m, model: seasonal-naive, {Entry} }}]"
            )
        );
        var stores = Stores.In(_database, _scratch.Folder);
        var endOfRecord = await WallClock.EndOfRecordAsync(Clock.Now(), stores.Site.RecordedUntilAsync);
        var clock = new WallClock(Clock, endOfRecord, () => null, NullLogger.Instance);
        var live = new LiveSettings(CombinedSettings.Of(settings, new StoredSettings(null)));
        var metrics = new ServiceMetrics(live);
        var publications = new StateQueue();
        var reporter = new RelayReporter(
            live,
            publications,
            new Alarms(live, publications, metrics, NullLogger.Instance),
            metrics,
            new Health(NullLogger.Instance)
        );
        var relays = new RelayController(clock, new RelaySwitcher(reporter, NullLogger.Instance), reporter);
        _site = new SiteInputs(
            settings,
            stores.Meters,
            clock,
            new SiteWeather(settings, stores.Site, clock, Clock),
            relays,
            new SiteAway(stores.Site)
        );
        await _site.Weather.LoadAsync();

        var catalogue = new MeterCatalogue(live, stores.Meters);
        await catalogue.FollowSettingsAsync();
        _feed = live.Entries.MetersOf<ReadingSource>().Single().Source.Feed;
        Owner = await MeterOwner.OpenAsync(catalogue.Find("house")!, _site);
        return this;
    }

    /// <summary>A message arrives now, and waits for the next delivery.</summary>
    public void Hear(string payload, string topic = "m") =>
        _undelivered.Add(
            _feed.Read(new FeedMessage(topic, Encoding.UTF8.GetBytes(payload), false, _site.Clock.Read().SteadyMs))!
        );

    public async Task DeliverAsync()
    {
        var intakeResults = await Owner.TakeAsync([.. _undelivered]);
        _undelivered.Clear();
        Skips.AddRange(intakeResults.Concat(await Owner.RenewAsync()).SelectMany(intakeResult => intakeResult.Skips));
    }

    public async Task<List<MeterHour>> HoursAsync() =>
        (await _site.Store.HoursAsync("house", Clocks.Beginning, Clocks.End)).ConvertAll(recorded => recorded.Hour);

    /// <summary>A letter an hour: M, E or P.</summary>
    public async Task<string> QualitiesAsync() =>
        string.Concat((await HoursAsync()).Select(hour => hour.Quality.ToString()[0]));

    public void Dispose()
    {
        _database.Dispose();
        _scratch.Dispose();
    }
}
