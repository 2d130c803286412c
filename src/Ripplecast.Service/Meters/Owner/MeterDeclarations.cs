using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Declarations;
using Ripplecast.Storage;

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
    /// Adds tomorrow's declaration to a change. It follows each new forecast until the deadline, and is then frozen
    /// even if the service is not running. A stored deadline that has passed stays in force when the settings change.
    /// </summary>
    /// <param name="forecast">Null if the meter has none. A declaration that is not frozen is then withdrawn.</param>
    public static async Task ReviseAsync(MeterContext meter, Forecast? forecast, Instant now, MeterChange change)
    {
        var zone = meter.Site.Settings.Zone;
        var tomorrow = new DeliveryDay(now.InZone(zone).Date.PlusDays(1), zone);
        var before = (await meter.Store.DeclarationsAsync(meter.Name, tomorrow.Date, tomorrow.Date))
            .Select(Declaration.Parse)
            .FirstOrDefault();
        if (before?.Deadline <= now)
        {
            return;
        }

        if (meter.Entry.Declare is not { } declare || forecast is null)
        {
            change.Declaration = before is null ? null : (tomorrow.Date, null);
            return;
        }

        var deadline = declare.DeadlineFor(tomorrow);
        bool hasPassed = deadline <= now;
        Declaration revised;
        if (hasPassed && before is { IsLate: false })
        {
            // The deadline has been moved into the past, so the last draft is frozen.
            revised = before with { Deadline = deadline };
        }
        else
        {
            var request = new DeclarationRequest(tomorrow.Date, declare.StepMinutes, declare.Costs);
            revised = await MakeAsync(meter, forecast, request, now) with
            {
                Deadline = hasPassed ? tomorrow.Start : deadline,
                IsLate = hasPassed,
            };
        }

        change.Declaration = (tomorrow.Date, Json.Write(revised));
    }
}
