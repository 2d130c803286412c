using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Routing;
using Ripplecast.Metering.Feeds;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters;
using Ripplecast.Service.Meters.Owner;

namespace Ripplecast.Web;

/// <param name="Periods">The periods that were set over HTTP or MQTT, each as FIRST/LAST.</param>
/// <param name="Configured">The periods from the configuration file, which requests cannot change.</param>
internal sealed record PeriodList(IReadOnlyList<string> Periods, IReadOnlyList<string> Configured);

/// <summary>The routes for days away and for periods to exclude.</summary>
internal sealed class PeriodApi(ServiceSettings settings, MeterApi meters, PeriodRequests requests)
{
    public void Map(RouteGroupBuilder api)
    {
        var site = api.MapGroup("/away");
        site.MapGet("", () => ChangeSiteAsync(PeriodChange.Add, "[]"))
            .WithSummary("Days on which nobody is at the site. They apply to every meter");
        site.MapPost("", (HttpRequest request) => ChangeSiteAsync(PeriodChange.Add, request))
            .WithSummary("Adds the periods in the body: FIRST/LAST, or a JSON list of such");
        site.MapPut("", (HttpRequest request) => ChangeSiteAsync(PeriodChange.Set, request))
            .WithSummary("Replaces all by those in the body");
        site.MapDelete("", (string period) => ChangeSiteAsync(PeriodChange.Remove, period)).WithSummary("Removes one");

        foreach (var kind in Enum.GetValues<PeriodKind>())
        {
            var periods = api.MapGroup($"/meters/{{name}}/{PeriodRequests.Word(kind)}");
            periods
                .MapGet("", (string name) => ListAsync(name, kind))
                .WithSummary(
                    kind == PeriodKind.Away ? "Days on which nobody is there" : "Periods that are not learnt from"
                );
            periods
                .MapPost("", async (string name, HttpRequest request) =>
                    await ChangeAsync(name, kind, PeriodChange.Add, await BodyAsync(request))
                )
                .WithSummary("Adds the periods in the body: FIRST/LAST, or a JSON list of such");
            periods
                .MapPut("", async (string name, HttpRequest request) =>
                    await ChangeAsync(name, kind, PeriodChange.Set, await BodyAsync(request))
                )
                .WithSummary("Replaces all by those in the body");
            periods
                .MapDelete("", (string name, string period) => ChangeAsync(name, kind, PeriodChange.Remove, period))
                .WithSummary("Removes one");
        }
    }

    private static async Task<string> BodyAsync(HttpRequest request)
    {
        var context = request.HttpContext;
        context.Features.GetRequiredFeature<IHttpMaxRequestBodySizeFeature>().MaxRequestBodySize = Payload.MostBytes;
        using var reader = new StreamReader(context.Request.Body);
        return await reader.ReadToEndAsync(context.RequestAborted);
    }

    private async Task<PeriodList> ChangeSiteAsync(PeriodChange change, HttpRequest request) =>
        await ChangeSiteAsync(change, await BodyAsync(request));

    private async Task<PeriodList> ChangeSiteAsync(PeriodChange change, string text) =>
        new((await requests.ChangeSiteAsync(change, text)).Away, [.. settings.Away.Select(MeterPeriods.Text)]);

    private Task<PeriodList> ListAsync(string name, PeriodKind kind) => ChangeAsync(name, kind, PeriodChange.Add, "[]");

    private async Task<PeriodList> ChangeAsync(string name, PeriodKind kind, PeriodChange change, string text)
    {
        var options = (await meters.EntryAsync(name)).Forecast;
        var configured =
            kind == PeriodKind.Away
                ? options.Away.Select(MeterPeriods.Text)
                : options.Excluded.Select(MeterPeriods.Text);
        return new PeriodList((await requests.ChangeAsync(name, kind, change, text)).Of(kind), [.. configured]);
    }
}
