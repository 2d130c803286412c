using System.Net;
using Microsoft.Extensions.Hosting;
using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;

namespace Ripplecast.Service.Weather;

/// <summary>
/// Fetches the weather ahead from Open-Meteo, and that of stored history from its archive, if that is switched on. Without it the
/// service is still well, and forecasts say so.
/// </summary>
internal sealed class OpenMeteo(ServiceSettings settings, SiteWeather book, ISiteStore store, WallClock clock, Health health)
    : BackgroundService
{
    private const double EveryS = 3 * 3600, FirstRetryS = 30;

    /// <summary>The shortest of its limits is by the minute.</summary>
    private const double RetryAfterLimitS = 70;

    /// <summary>
    /// Each fortnight counts as a call, so a year is 27 of the 600 a minute, and all years together under the 5,000 an hour.
    /// </summary>
    private const double BetweenYearsS = 3;

    /// <summary>The archive runs about five days behind; the forecast's past covers those.</summary>
    private const int ArchiveLagDays = 7, FirstArchiveYear = 1940;

    /// <summary>Asked for once a run, so that what the archive itself lacks is not asked for again and again.</summary>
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
                await book.TakeAsync(await client.GetAsync(service.Forecast, "past_days=92&forecast_days=9", stoppingToken));
            }
            finally
            {
                isAheadKnown.TrySetResult();
            }
        }

        var ahead = RepeatAsync($"weather from {service.Forecast.Host}", FetchAheadAsync, new WakeSignal(), stoppingToken);
        await Task.WhenAny(isAheadKnown.Task, ahead);
        await RepeatAsync(
            $"past weather from {service.Archive.Host}", () =>
                FillInAsync(client, service.Archive, stoppingToken), book.NewHistory, stoppingToken);
        await ahead;
    }

    /// <summary>Works now, every few hours and whenever the signal is set; after a failure, ever later.</summary>
    private async Task RepeatAsync(string part, Func<Task> work, WakeSignal signal, CancellationToken stopping)
    {
        for (double retryS = FirstRetryS; !stopping.IsCancellationRequested;)
        {
            try
            {
                await work();
                health.Recover(part);
                retryS = FirstRetryS;
                await signal.WaitAsync(TimeSpan.FromSeconds(EveryS), stopping);
            }
            catch (Exception error) when (!stopping.IsCancellationRequested)
            {
                health.Advise(part, error.Message);
                bool isLimited = error is HttpRequestException { StatusCode: HttpStatusCode.TooManyRequests };
                await Clocks.PauseAsync(Math.Max(retryS, isLimited ? RetryAfterLimitS : 0), stopping);
                retryS = Math.Min(2 * retryS, EveryS);
            }
        }
    }

    /// <summary>Models learn again after each change, so the book gets all years at once, or as many as came before a failure.</summary>
    private async Task FillInAsync(OpenMeteoClient client, Uri archive, CancellationToken stopping)
    {
        var found = new List<(Instant Start, HourWeather Weather)>();
        try
        {
            foreach (var days in Wanted(await store.EarliestHourAsync()))
            {
                await Clocks.PauseAsync(found.Count > 0 ? BetweenYearsS : 0, stopping);

                // An hour's mean needs the stamp at its end, which for a day's last lies in the next.
                found.AddRange(await client.GetAsync(archive, $"start_date={days.Start:R}&end_date={days.End.PlusDays(1):R}", stopping));
                _asked.Add(days);
            }
        }
        finally
        {
            await book.TakeAsync(found);
        }
    }

    /// <summary>For each year, newest first, the days from the first to the last that lack weather while there is history.</summary>
    private List<DateInterval> Wanted(Instant? earliestHour)
    {
        var state = clock.Read();
        if (!state.IsTrusted || earliestHour is not { } earliest)
        {
            return [];
        }

        var lacking = Enumerable.Range(0, Math.Max(0, (int)(state.Now - earliest).TotalHours - 24 * ArchiveLagDays))
            .Select(hour => earliest + hour * Clocks.Hour)
            .Where(start => book.At(start) is var weather && double.IsNaN(weather.TemperatureC + weather.IrradianceWPerM2))
            .Select(start => start.InUtc().Date)
            .Distinct()
            .Where(date => date.Year >= FirstArchiveYear && !_asked.Any(days => days.Contains(date)));
        return [.. lacking.GroupBy(date => date.Year).Select(dates => new DateInterval(dates.Min(), dates.Max())).Reverse()];
    }
}
