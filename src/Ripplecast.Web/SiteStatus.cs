using NodaTime;
using Ripplecast.Service;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Pricing;
using Ripplecast.Service.Receiving;

namespace Ripplecast.Web;

/// <summary>
/// The service at a glance. The revisions differ when frames, forecasts, power quality or settings have changed.
/// </summary>
/// <param name="Problems">The English text of each part's problems.</param>
/// <param name="ProblemDetails">The same problems as data.</param>
internal sealed record SiteStatus(
    string Version,
    bool Simulated,
    string Timezone,
    Instant Time,
    IReadOnlyDictionary<string, string> Problems,
    IReadOnlyList<Problem> ProblemDetails,
    IReadOnlyList<Alarm> Alarms,
    IReadOnlyList<ReceiverStatus> Receivers,
    IReadOnlyList<RelayStatus> Relays,
    int Meters,
    IReadOnlyList<string> MainMeters,
    bool HasHomeAssistant,
    IReadOnlyList<FeedStatus> Feeds,
    long FrameRevision,
    long ForecastRevision,
    long QualityRevision,
    long SettingsRevision,
    TariffStatus? Tariff,
    IReadOnlyDictionary<string, string> MeterLabels
);

/// <summary>The parts of the status that concern ripple control.</summary>
internal sealed record RippleStatusSources(IReception Reception, RelayController Relays, Prices Prices);

/// <summary>The parts of the status that concern meters.</summary>
internal sealed record MeterStatusSources(IMeters Meters, FeedMonitor Feeds);

/// <summary>Gathers the <see cref="SiteStatus"/>.</summary>
internal sealed class SiteStatusReader(
    LiveSettings live,
    Health health,
    Alarms alarms,
    RippleStatusSources ripple,
    MeterStatusSources metering,
    WallClock clock
)
{
    private const int MainMeterCount = 3;

    public SiteStatus Read()
    {
        var settings = live.Current.File;
        var entries = live.Entries;
        return new SiteStatus(
            Product.Version,
            settings.IsSimulated,
            settings.Zone.Id,
            clock.Now,
            health.Texts,
            health.Problems,
            alarms.Raised,
            ripple.Reception.Statuses,
            ripple.Relays.Statuses,
            metering.Meters.Count,
            [.. entries.SingleMeters.Take(MainMeterCount).Select(entry => entry.Id)],
            settings.HomeAssistant is not null,
            metering.Feeds.Statuses,
            ripple.Reception.FrameRevision,
            metering.Meters.Revision,
            ripple.Reception.QualityRevision,
            live.Revision,
            ripple.Prices.Status(),
            entries
                .Meters.Where(entry => entry.Label is not null)
                .ToDictionary(entry => entry.Id, entry => entry.Label!)
        );
    }
}
