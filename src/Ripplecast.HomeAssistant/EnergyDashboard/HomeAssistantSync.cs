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
/// Copies hours and weather from Home Assistant. Each round opens a new session and asks for the current data, so a
/// restart of either side needs no special handling.
/// </summary>
internal sealed class HomeAssistantSync(
    MeterSite site,
    IMeters meters,
    ClockMonitor clock,
    Health health,
    RestartRequest restart
) : BackgroundService
{
    private const string Part = "Home Assistant";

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
    private RecorderStatistics? _recorder;
    private Instant? _wholeAt,
        _weatherAt;
    private bool _isBehind;

    private ServiceSettings Settings => site.Settings;

    private List<MeterSettings> Entries => [.. site.Live.Entries.Meters.Where(entry => entry.Statistics is not null)];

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
            await health.RetryAsync(Part, async () => isRefused = !await TryRoundAsync(stoppingToken), stoppingToken);
            if (isRefused)
            {
                health.Fail(
                    Part,
                    "Home Assistant refuses the token. "
                        + "Make a long-lived access token in your profile, under Security."
                );
            }
        } while (await signal.WaitAsync(_every, stoppingToken));
    }

    /// <summary>Returns false if Home Assistant refuses the token.</summary>
    private async Task<bool> TryRoundAsync(CancellationToken stopping)
    {
        using var home = await HomeAssistantClient.OpenAsync(Settings.HomeAssistant!, stopping);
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

        if (Entries.Count == 0)
        {
            health.Warn(
                "Energy dashboard",
                "Home Assistant's Energy dashboard has no electricity yet. Add your grid meter there. "
                    + "It appears here within five minutes."
            );
        }

        if (site.Clock.Read() is { IsTrusted: true, Now: var now })
        {
            await FetchWeatherAsync(home, now, stopping);
            await FetchHoursAsync(home, now, stopping);
        }

        return true;
    }

    private async Task FetchWeatherAsync(HomeAssistantClient home, Instant now, CancellationToken stopping)
    {
        const string part = "weather from Home Assistant";
        try
        {
            // Open-Meteo has priority, because two providers would keep overwriting each other.
            if (Settings.Weather.OpenMeteo is null && _weatherAt != Settings.Grid.StartOf(now))
            {
                await _weather.FetchAsync(home, now, stopping);
                _weatherAt = Settings.Grid.StartOf(now);
                health.Recover(part);
            }
        }
        catch (Exception error) when (error is CommandRefusedException or InputException or FormatException)
        {
            health.Warn(part, error.Message);
        }
    }

    private async Task FetchHoursAsync(HomeAssistantClient home, Instant now, CancellationToken stopping)
    {
        var all = Entries.ConvertAll(entry => entry.Statistics!);
        _recorder ??= new RecorderStatistics(
            [.. all.SelectMany(meter => meter.Imports.Concat(meter.Exports)).Distinct()],
            StatisticKind.EnergyKwh
        );
        bool isWhole = !(now - _wholeAt < _wholeEvery && now >= _wholeAt);
        _isBehind |= await _recorder.FetchAsync(home, isWhole ? null : now - _recent, now, stopping);
        var statistics = new StatisticHours(_recorder, all);
        foreach (var entry in _isBehind ? Entries : [])
        {
            // A new row changes the hours of the gap before it.
            var hours = statistics
                .Of(entry.Statistics!)
                .FindAll(hour =>
                    isWhole || hour.Start >= now - _recent - Duration.FromMilliseconds(HourBuilder.MemoryMs)
                );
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
