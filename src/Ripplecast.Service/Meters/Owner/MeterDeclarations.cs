using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Declarations;

namespace Ripplecast.Service.Meters.Owner;

/// <summary>Turns a meter's forecast into declarations.</summary>
internal static class MeterDeclarations
{
    /// <exception cref="InputException">The forecast does not cover the whole day.</exception>
    public static async Task<Declaration> MakeAsync(
        MeterContext meter,
        Forecast forecast,
        DeclarationRequest request,
        Instant now
    )
    {
        var settings = meter.Site.Settings;
        var past = await meter.Store.HoursAsync(meter.Name, forecast.Origin - QuarterPattern.Memory, forecast.Origin);
        var pattern = past.Select(recorded => recorded.Hour).Pattern(settings.Calendar);
        return Declaration.Of(forecast, pattern, request, settings.Zone, now);
    }

    /// <summary>
    /// Stores tomorrow's declaration with each new forecast until the deadline. The last one is then frozen, even if
    /// the service is not running at the deadline.
    /// </summary>
    public static async Task ReviseAsync(MeterContext meter, Forecast forecast, Instant now)
    {
        if (meter.Entry.Declare is not { } declare)
        {
            return;
        }

        var zone = meter.Site.Settings.Zone;
        var tomorrow = new DeliveryDay(now.InZone(zone).Date.PlusDays(1), zone);
        var request = new DeclarationRequest(tomorrow.Date, declare.StepMinutes, declare.Costs);
        var deadline = declare.DeadlineFor(tomorrow);
        await meter.Site.Declarations.ReviseAsync(meter.Name, tomorrow.Date, deadline, now, () =>
            MakeAsync(meter, forecast, request, now)
        );
    }
}
