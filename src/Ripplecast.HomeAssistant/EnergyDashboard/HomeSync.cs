using Microsoft.Extensions.Hosting;
using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters;
using Ripplecast.Service.Meters.Owner;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;

namespace Ripplecast.HomeAssistant.EnergyDashboard;

/// <summary>
/// Keeps up with Home Assistant. Each round is a session of its own and asks for what is, not for what has changed, so neither side's
/// restart needs any care.
/// </summary>
internal sealed class HomeSync(MeterSite site, IMeters meters, ClockMonitor clock, Health health, Restart restart) : BackgroundService
{
    private const string Part = "Home Assistant";

    /// <summary>It adds an hour some minutes after its end. A refused token waits as long, since each try can count toward a ban.</summary>
    private static readonly TimeSpan _every = TimeSpan.FromMinutes(5);

    /// <summary>A round takes the last days again; once a day, all, since any hour may be corrected.</summary>
    private static readonly Duration _recent = Duration.FromDays(2), _wholeEvery = Duration.FromDays(1);

    private readonly List<MeterSettings> _entries = [.. site.Settings.Meters.Where(entry => entry.Statistics is not null)];
    private Recorder? _recorder;
    private Instant? _wholeAt, _weatherAt;
    private bool _isBehind;

    private ServiceSettings Settings => site.Settings;

    public override Task StartAsync(CancellationToken cancellationToken)
    {
        if (Settings.HomeAssistant is null)
        {
            return Task.CompletedTask;
        }

        health.Starting(Part);
        return base.StartAsync(cancellationToken);
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        var signal = new WakeSignal();
        clock.HourTurned += signal.Set;
        clock.Changed += signal.Set;
        do
        {
            bool isRefused = false;
            await health.KeepTryingAsync(Part, async () => isRefused = !await TryRoundAsync(stoppingToken), stoppingToken);
            if (isRefused)
            {
                health.Fail(Part, "it refuses the token; make a long-lived one in your Home Assistant profile, under Security");
            }
        }
        while (await signal.WaitAsync(_every, stoppingToken));
    }

    /// <summary>False if the token is refused.</summary>
    private async Task<bool> TryRoundAsync(CancellationToken stopping)
    {
        using var home = await HomeSocket.OpenAsync(Settings.HomeAssistant!, stopping);
        if (home is null)
        {
            return false;
        }

        var profile = await EnergySetup.ReadAsync(home, stopping);
        if (!profile.IsLike(Settings.HomeAssistant!.Profile))
        {
            profile.Save(Settings.DataDirectory);
            restart.Request("Starting again with Home Assistant's set-up.");
            return true;
        }

        if (_entries.Count == 0)
        {
            health.Advise(
                "Energy dashboard",
                "Home Assistant's has no electricity yet. Add your grid meter there; it appears here within five minutes.");
        }

        if (site.Clock.Read() is { IsTrusted: true, Now: var now })
        {
            await FetchWeatherAsync(home, now, stopping);
            await FetchHoursAsync(home, now, stopping);
        }

        return true;
    }

    private async Task FetchWeatherAsync(HomeSocket home, Instant now, CancellationToken stopping)
    {
        const string part = "weather from Home Assistant";
        try
        {
            // Two providers would take turns to overwrite each other.
            if (Settings.Weather.OpenMeteo is null && _weatherAt != Settings.Grid.StartOf(now))
            {
                await site.Weather.TakeAsync(await HomeWeather.ReadAsync(home, Settings, stopping));
                _weatherAt = Settings.Grid.StartOf(now);
                health.Recover(part);
            }
        }
        catch (Exception error) when (error is HomeRefusal or InputException or FormatException)
        {
            health.Advise(part, error.Message);
        }
    }

    private async Task FetchHoursAsync(HomeSocket home, Instant now, CancellationToken stopping)
    {
        var all = _entries.ConvertAll(entry => entry.Statistics!);
        _recorder ??= new Recorder([.. all.SelectMany(meter => meter.Imports.Concat(meter.Exports)).Distinct()]);
        bool isWhole = !(now - _wholeAt < _wholeEvery && now >= _wholeAt);
        _isBehind |= await _recorder.FetchAsync(home, isWhole ? null : now - _recent, now, stopping);
        var statistics = new StatisticHours(_recorder, all);
        foreach (var entry in _isBehind ? _entries : [])
        {
            // A new row changes the hours of the gap before it.
            var hours = statistics.Of(entry.Statistics!)
                .FindAll(hour => isWhole || hour.Start >= now - _recent - Duration.FromMilliseconds(HourLedger.MemoryMs));
            hours = Settings.Grid.PhaseMs == 0 ? hours : Importer.Regrid(hours, Settings.Grid);
            var meter = new StoredMeter(entry.Feed.Name, entry.Feed.Topic);
            if (hours.Count > 0)
            {
                await health.StoreAsync("hours", () => meters.ImportAsync(meter, hours), stopping);
            }
        }

        if (isWhole)
        {
            site.Weather.NewHistory.Set();
        }

        _isBehind = false;
        _wholeAt = isWhole ? now : _wholeAt;
    }
}
