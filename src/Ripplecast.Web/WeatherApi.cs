using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using NodaTime;
using Ripplecast.Service.Meters.Owner;

namespace Ripplecast.Web;

/// <param name="Day">The day of the lead, from 1.</param>
/// <param name="TemperatureC">The root mean squared error of the temperature.</param>
/// <param name="SunShare">The error of the sunshine, as a share of its usual spread from day to day.</param>
internal sealed record WeatherErrorDay(int Day, double TemperatureC, double SunShare);

/// <param name="Forecasts">The number of kept weather forecasts. With none, the errors are the typical ones.</param>
/// <param name="Since">When the oldest was given.</param>
/// <param name="Days">The errors by which the bands are widened.</param>
internal sealed record WeatherErrors(int Forecasts, Instant? Since, IReadOnlyList<WeatherErrorDay> Days);

/// <summary>The route for the weather provider's error.</summary>
internal sealed class WeatherApi(SiteInputs site)
{
    private const int Days = 7,
        HoursPerDay = 24;

    public void Map(RouteGroupBuilder api) =>
        api.MapGet("/weather/error", Read).WithSummary("The error that the weather forecasts have shown, by lead");

    private WeatherErrors Read()
    {
        var error = site.Weather.ErrorAt(site.Settings.Grid.StartOf(site.Clock.Now));
        var days = Enumerable
            .Range(1, Days)
            .Select(day =>
            {
                double leadHours = (day - 0.5) * HoursPerDay;
                return new WeatherErrorDay(
                    day,
                    Math.Round(error.TemperatureC(leadHours), 2),
                    Math.Round(error.SunShare(leadHours), 2)
                );
            });
        return new WeatherErrors(site.Weather.Forecasts.Count, site.Weather.Forecasts.Since, [.. days]);
    }
}
