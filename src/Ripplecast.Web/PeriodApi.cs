using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Routing;
using Ripplecast.Metering.Feeds;
using Ripplecast.Service.Meters;
using Ripplecast.Service.Meters.Owner;

namespace Ripplecast.Web;

/// <param name="Periods">The periods that were set over HTTP or MQTT, each as FIRST/LAST.</param>
/// <param name="Configured">The periods from the configuration file, which requests cannot change.</param>
internal sealed record PeriodList(IReadOnlyList<string> Periods, IReadOnlyList<string> Configured);

/// <summary>The routes for a meter's days away and its periods to exclude.</summary>
internal sealed class PeriodApi(MeterApi meters, PeriodRequests requests)
{
    public void Map(RouteGroupBuilder api)
    {
        foreach (var kind in Enum.GetValues<PeriodKind>())
        {
            var periods = api.MapGroup($"/meters/{{name}}/{PeriodRequests.Word(kind)}");
            periods.MapGet("", (string name) => ListAsync(name, kind))
                .WithSummary(
                    kind == PeriodKind.Away ? "Days on which nobody is there" : "Periods that are not learnt from");
            periods.MapPost(
                "",
                async (string name, HttpContext context) =>
                    await ChangeAsync(name, kind, PeriodChange.Add, await BodyAsync(context)))
                .WithSummary("Adds the periods in the body: FIRST/LAST, or a JSON list of such");
            periods.MapPut(
                "",
                async (string name, HttpContext context) =>
                    await ChangeAsync(name, kind, PeriodChange.Set, await BodyAsync(context)))
                .WithSummary("Replaces all by those in the body");
            periods.MapDelete("", (string name, string period) => ChangeAsync(name, kind, PeriodChange.Remove, period))
                .WithSummary("Removes one");
        }
    }

    private static async Task<string> BodyAsync(HttpContext context)
    {
        context.Features.GetRequiredFeature<IHttpMaxRequestBodySizeFeature>().MaxRequestBodySize = Payload.MostBytes;
        using var reader = new StreamReader(context.Request.Body);
        return await reader.ReadToEndAsync(context.RequestAborted);
    }

    private Task<PeriodList> ListAsync(string name, PeriodKind kind) => ChangeAsync(name, kind, PeriodChange.Add, "[]");

    private async Task<PeriodList> ChangeAsync(string name, PeriodKind kind, PeriodChange change, string text)
    {
        var options = (await meters.EntryAsync(name)).Forecast;
        var configured = kind == PeriodKind.Away
            ? options.Away.Select(DeclaredPeriods.Text)
            : options.Excluded.Select(DeclaredPeriods.Text);
        return new PeriodList((await requests.ChangeAsync(name, kind, change, text)).Of(kind), [.. configured]);
    }
}
