using Microsoft.Extensions.Hosting;
using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters;
using Ripplecast.Service.Meters.Catalogue;
using Ripplecast.Service.Meters.Importing;
using Ripplecast.Service.Meters.Owner;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;

namespace Ripplecast.HomeAssistant.EnergyDashboard;

internal sealed record TokenRefused()
    : Notice("Home Assistant refuses the token. Make a long-lived access token in your profile, under Security.");

internal sealed record EnergyDashboardEmpty()
    : Notice(
        "Home Assistant's Energy dashboard has no electricity yet. Add your grid meter there. "
            + "It appears here within five minutes."
    );

/// <summary>
/// Copies hours and weather from Home Assistant. Each round opens a new session and asks for the current data, so a
/// restart of either side needs no special handling.
/// </summary>
internal sealed class HomeAssistantSync(
    SiteInputs site,
    MeterCatalogue catalogue,
    IMeters meters,
    ClockMonitor clock,
    Health health,
    RestartRequest restart
) : BackgroundService
{
    /// <summary>
    /// Home Assistant adds an hour some minutes after its end. A refused token is retried at the same slow pace,
    /// because failed logins can lead to a ban.
    /// </summary>
    private static readonly TimeSpan _every = TimeSpan.FromMinutes(5);

    /// <summary>
    /// Each round fetches the last days again. Once a day it fetches all history, because the user may correct any
    /// hour.
    /// </summary>
    private static readonly Duration _recent = Duration.FromDays(2),
        _wholeEvery = Duration.FromDays(1);

    private readonly HomeAssistantWeather _weather = new(site);
    private readonly PartHealth _health = health.For(Part.HomeAssistant);
    private readonly PartHealth _dashboardHealth = health.For(Part.EnergyDashboard);
    private readonly PartHealth _weatherHealth = health.For(Part.WeatherService, "Home Assistant");
    private readonly PartHealth _storageHealth = health.For(Part.StatisticStorage);
    private RecorderStatistics? _recorder;
    private Instant? _wholeAt,
        _weatherAt;
    private bool _isBehind;

    private ServiceSettings Settings => site.Settings;

    private TimeProvider Time => site.Clock.Time;

    private List<(MeterSettings Entry, HomeAssistantSource Source)> Entries =>
        [.. catalogue.Entries.MetersOf<HomeAssistantSource>()];

    public override Task StartAsync(CancellationToken cancellationToken)
    {
        if (Settings.HomeAssistant is null)
        {
            return Task.CompletedTask;
        }

        _health.Start();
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
            await RetryPolicy.Connection.KeepTryingAsync(
                async () => isRefused = !await TryRoundAsync(stoppingToken),
                _health.Fail,
                Time,
                stoppingToken
            );
            _health.Fail(isRefused ? new TokenRefused() : null);
        } while (await signal.WaitAsync(_every, Time, stoppingToken));
    }

    /// <summary>Returns false if Home Assistant refuses the token.</summary>
    private async Task<bool> TryRoundAsync(CancellationToken stopping)
    {
        using var home = await HomeAssistantClient.OpenAsync(Settings.HomeAssistant!, Time, stopping);
        if (home is null)
        {
            return false;
        }

        var profile = await EnergySetup.ReadAsync(home, stopping);
        if (!profile.HasSameValues(Settings.HomeAssistant!.Profile))
        {
            profile.Save(Settings.DataDirectory);
            restart.Request("Starting again with Home Assistant's set-up.");
            return true;
        }

        _dashboardHealth.Warn(Entries.Count == 0 ? new EnergyDashboardEmpty() : null);

        if (site.Clock.Read() is { IsTrusted: true, Now: var now })
        {
            await FetchWeatherAsync(home, now, stopping);
            await FetchHoursAsync(home, now, stopping);
        }

        return true;
    }

    private async Task FetchWeatherAsync(HomeAssistantClient home, Instant now, CancellationToken stopping)
    {
        try
        {
            // Open-Meteo has priority, because two providers would keep overwriting each other.
            if (Settings.Weather.OpenMeteo is null && _weatherAt != Settings.Grid.StartOf(now))
            {
                await _weather.FetchAsync(home, now, stopping);
                _weatherAt = Settings.Grid.StartOf(now);
                _weatherHealth.Recover();
            }
        }
        catch (Exception error) when (error is CommandRefusedException or InputException or FormatException)
        {
            _weatherHealth.Warn(PartHealth.NoticeOf(error));
        }
    }

    private async Task FetchHoursAsync(HomeAssistantClient home, Instant now, CancellationToken stopping)
    {
        var all = Entries.ConvertAll(one => one.Source.Statistics);
        _recorder ??= new RecorderStatistics(
            [.. all.SelectMany(meter => meter.Imports.Concat(meter.Exports)).Distinct()],
            StatisticKind.EnergyKwh
        );
        bool isWhole = !(now - _wholeAt < _wholeEvery && now >= _wholeAt);
        _isBehind |= await _recorder.FetchAsync(home, isWhole ? null : now - _recent, now, stopping);
        if (_isBehind)
        {
            // A new row changes the hours of the gap before it.
            var from = isWhole ? Clocks.Beginning : now - _recent - Duration.FromMilliseconds(HourBuilder.MemoryMs);
            await ImportAsync(new StatisticHours(_recorder, all), from, stopping);
        }

        if (isWhole)
        {
            site.Weather.NewHistory.Set();
        }

        _isBehind = false;
        _wholeAt = isWhole ? now : _wholeAt;
    }

    private async Task ImportAsync(StatisticHours statistics, Instant from, CancellationToken stopping)
    {
        foreach (var (entry, source) in Entries)
        {
            var hours = statistics.Of(source.Statistics).FindAll(hour => hour.Start >= from);
            if (Settings.Grid.PhaseMs != 0)
            {
                hours = ImportPreparation.Regrid(hours, Settings.Grid);
            }

            if (hours.Count > 0 && catalogue.Find(entry.Name) is { } meter)
            {
                await RetryPolicy.Storage.RunAsync(
                    () => meters.ImportAsync(new PendingImport(meter.Identity, hours)),
                    _storageHealth,
                    Time,
                    stopping
                );
            }
        }
    }
}
