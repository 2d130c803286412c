using System.Net;
using Microsoft.Extensions.Hosting;
using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;

namespace Ripplecast.Service.Weather;

/// <summary>
/// Fetches the weather forecast from Open-Meteo, and the weather of stored history from its archive. If that fails, the
/// service stays healthy and the forecasts carry a note.
/// </summary>
public sealed class OpenMeteo(
    ServiceSettings settings,
    SiteWeather siteWeather,
    SiteStore store,
    WallClock clock,
    Health health
) : BackgroundService
{
    private static readonly TimeSpan _every = TimeSpan.FromHours(3);

    /// <summary>Open-Meteo's shortest rate limit resets after a minute.</summary>
    private static readonly RetryPolicy _retries = new(FirstWait: TimeSpan.FromSeconds(30), LongestWait: _every)
    {
        LeastWaitAfter = error =>
            TimeSpan.FromSeconds(error is HttpRequestException { StatusCode: HttpStatusCode.TooManyRequests } ? 70 : 0),
    };

    /// <summary>
    /// Open-Meteo counts each fortnight as a call, so a year uses 27 of the 600 calls a minute. All years together stay
    /// under the 5,000 calls an hour.
    /// </summary>
    private const double BetweenYearsS = 3;

    /// <summary>The archive is about five days behind. The forecast's past days cover that time.</summary>
    private const int ArchiveLagDays = 7,
        FirstArchiveYear = 1940;

    /// <summary>
    /// Each range is requested once a run, so that hours which the archive lacks are not requested repeatedly.
    /// </summary>
    private readonly HashSet<DateInterval> _asked = [];

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        if (settings.Weather.OpenMeteo is not { } service)
        {
            return;
        }

        using var client = new OpenMeteoClient(settings.Grid);
        var isAheadKnown = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        async Task FetchAheadAsync()
        {
            try
            {
                await siteWeather.TakeAsync(
                    await client.GetAsync(service.Forecast, "past_days=92&forecast_days=9", stoppingToken)
                );
            }
            finally
            {
                isAheadKnown.TrySetResult();
            }
        }

        var ahead = RepeatAsync(
            health.For(Part.WeatherService, service.Forecast.Host),
            FetchAheadAsync,
            new WakeSignal(),
            stoppingToken
        );
        await Task.WhenAny(isAheadKnown.Task, ahead);
        await RepeatAsync(
            health.For(Part.WeatherArchive, service.Archive.Host),
            () => FillInAsync(client, service.Archive, stoppingToken),
            siteWeather.NewHistory,
            stoppingToken
        );
        await ahead;
    }

    /// <summary>Runs work now, every few hours, and whenever the signal is set.</summary>
    private async Task RepeatAsync(PartHealth part, Func<Task> work, WakeSignal signal, CancellationToken stopping)
    {
        do
        {
            await _retries.KeepTryingAsync(work, error => part.Warn(PartHealth.NoticeOf(error)), clock.Time, stopping);
            part.Recover();
        } while (await signal.WaitAsync(_every, clock.Time, stopping));
    }

    /// <summary>
    /// Stores all fetched years at once, because models learn again after each change of the weather.
    /// </summary>
    private async Task FillInAsync(OpenMeteoClient client, Uri archive, CancellationToken stopping)
    {
        var found = new List<(Instant Start, HourWeather Weather)>();
        try
        {
            foreach (var days in Wanted(await store.EarliestHourAsync()))
            {
                if (found.Count > 0)
                {
                    await clock.Time.TryDelayAsync(BetweenYearsS, stopping);
                }

                // One more day is requested, because the mean of a day's last hour needs the value at midnight.
                found.AddRange(
                    await client.GetAsync(
                        archive,
                        $"start_date={days.Start:R}&end_date={days.End.PlusDays(1):R}",
                        stopping
                    )
                );
                _asked.Add(days);
            }
        }
        finally
        {
            await siteWeather.TakeAsync(found);
        }
    }

    /// <summary>Lists the days that have history but no weather, as one range a year, newest first.</summary>
    private List<DateInterval> Wanted(Instant? earliestHour)
    {
        var state = clock.Read();
        if (!state.IsTrusted || earliestHour is not { } earliest)
        {
            return [];
        }

        var lacking = Enumerable
            .Range(0, Math.Max(0, (int)(state.Now - earliest).TotalHours - 24 * ArchiveLagDays))
            .Select(hour => earliest + hour * Clocks.Hour)
            .Where(start =>
                siteWeather.At(start) is var weather && double.IsNaN(weather.TemperatureC + weather.IrradianceWPerM2)
            )
            .Select(start => start.InUtc().Date)
            .Distinct()
            .Where(date => date.Year >= FirstArchiveYear && !_asked.Any(days => days.Contains(date)));
        return
        [
            .. lacking.GroupBy(date => date.Year).Select(dates => new DateInterval(dates.Min(), dates.Max())).Reverse(),
        ];
    }
}
