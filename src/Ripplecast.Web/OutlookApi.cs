using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Metering;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters;
using Ripplecast.Service.Meters.Owner;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;

namespace Ripplecast.Web;

/// <summary>A meter's latest stretches of unusual load, oldest first.</summary>
internal sealed record EpisodeList(IReadOnlyList<LoadEpisode> Episodes);

/// <summary>The routes for a period's energy and peak, for unusual load, and for a month's report.</summary>
internal sealed class OutlookApi(
    ServiceSettings settings,
    MeterStore store,
    MeterApi meters,
    IMeters owners,
    WallClock clock
)
{
    private const int QuarterMinutes = 15;

    /// <summary>A longer period would hold up the meter's readings.</summary>
    private static readonly Duration _farthest = Duration.FromDays(93);

    private Instant ThisHour => settings.Grid.StartOf(clock.Now);

    public void Map(RouteGroupBuilder api)
    {
        var meter = api.MapGroup("/meters/{name}");
        meter
            .MapGet("/period", PeriodAsync)
            .WithSummary(
                "The energy and the peak of the next 168 hours, or of some 'days' or a 'month', with the chance of passing a 'limit' or an 'energy'"
            );
        meter
            .MapGet("/episodes", async (string name) => new EpisodeList((await meters.GetAsync(name)).Episodes))
            .WithSummary("The latest stretches of unusual load, oldest first");
        meter
            .MapGet("/report", ReportAsync)
            .WithSummary("The report of a 'month' such as 2026-11; by default of this one");
    }

    private static YearMonth? ParseMonth(string? text) =>
        RequestException.Parse<YearMonth?>("month", text, month => TimeText.Month(month));

    private async Task<PeriodView> PeriodAsync(
        string name,
        string? days,
        string? month,
        int? step,
        double? limit,
        double? energy
    )
    {
        var entry = await meters.EntryAsync(name);
        if ((days is not null && month is not null) || !double.IsFinite((limit ?? 0) + (energy ?? 0)))
        {
            throw new RequestException(
                StatusCodes.Status400BadRequest,
                "Give either 'days' or 'month', and numbers for 'limit' and 'energy'."
            );
        }

        var dates = RequestException.Parse("days", days, TimeText.Days) ?? ParseMonth(month)?.ToDateInterval();
        var span = dates?.SpanOf(settings.Zone) ?? new Interval(ThisHour, ThisHour + MeterModel.Horizon * Clocks.Hour);
        if (span.End <= clock.Now || span.End > ThisHour + _farthest || span.Start < ThisHour - _farthest)
        {
            throw new RequestException(
                StatusCodes.Status422UnprocessableEntity,
                $"The period must end in the future, and lie within {_farthest.Days} days of now."
            );
        }

        var query = new ForecastQuery(ForecastApi.Minutes(step ?? QuarterMinutes), span.Start, span.End)
        {
            LimitKw = limit ?? entry.LimitKw,
            EnergyKwh = energy,
        };
        return (await owners.AskAsync(name, query))?.Period ?? throw RequestException.NotFound(new NoForecast(name));
    }

    private async Task<MonthReport> ReportAsync(string name, string? month)
    {
        var meter = await meters.GetAsync(name);
        var thisMonth = ThisHour.InZone(settings.Zone).Date.ToYearMonth();
        var reported = ParseMonth(month) ?? thisMonth;
        if (reported > thisMonth)
        {
            throw new RequestException(StatusCodes.Status422UnprocessableEntity, new MonthNotBegun(month!));
        }

        double? limitKw = meters.EntryOf(meter).LimitKw;
        var span = reported.ToDateInterval().SpanOf(settings.Zone);
        var from = reported.PlusMonths(-1).ToDateInterval().SpanOf(settings.Zone).Start;
        var hours = await store.ScoredHoursAsync(name, from, span.End, int.MaxValue);
        var ahead =
            reported == thisMonth
                ? await owners.AskAsync(
                    name,
                    new ForecastQuery(QuarterMinutes, span.Start, span.End) { LimitKw = limitKw }
                )
                : null;
        return MonthReport.Of(reported, hours, meter, ThisHour, settings.Zone) with
        {
            LimitKw = limitKw,
            Expected = ahead?.Period,
        };
    }
}
