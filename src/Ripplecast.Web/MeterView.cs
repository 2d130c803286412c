using NodaTime;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters;
using Ripplecast.Service.Meters.Owner;
using Ripplecast.Storage;

namespace Ripplecast.Web;

/// <summary>A meter as the routes give it.</summary>
/// <param name="Topic">Its entry's topic.</param>
/// <param name="LastReading">The time of its newest reading.</param>
/// <param name="PowerKw">The power that it last reported, if that is recent.</param>
/// <param name="Skipped">The number of readings that were skipped since its owner started, by reason.</param>
/// <param name="Summary">Its main figures; null while it has no forecast.</param>
/// <param name="Notes">What is odd about it or its messages, in English.</param>
/// <param name="Label">What pages call it; its name if it has no label.</param>
/// <param name="Source">Where its hours come from.</param>
/// <param name="Notices">The notes as data.</param>
/// <param name="Offers">What can be done with its earlier hours.</param>
internal sealed record MeterView(
    string Name,
    string Topic,
    Instant? LastReading,
    double? PowerKw,
    IReadOnlyDictionary<string, long> Skipped,
    MeterDigest? Summary,
    IReadOnlyList<string> Notes,
    string Label,
    MeterKind Source,
    IReadOnlyList<NoticeView> Notices,
    IReadOnlyList<Offer> Offers
)
{
    /// <summary>
    /// The mean load that the running quarter hour is heading for; null without a limit or recent readings.
    /// </summary>
    public double? QuarterKw { get; init; }

    /// <param name="feedNotice">The problem of its own entry's feed, if there is one.</param>
    public static MeterView Of(MeterStatus meter, MeterSettings entry, NoticeView? feedNotice)
    {
        var notices = feedNotice is null ? meter.Notes : [feedNotice, .. meter.Notes];

        // Programs that were written before 'source' existed know such a meter by this topic.
        string topic = entry.Source is HomeAssistantSource ? "Home Assistant" : entry.Source.Topic;
        string? label = entry.Name == meter.Name ? entry.Label : null;
        return new MeterView(
            meter.Name,
            topic,
            meter.LastReading,
            meter.PowerKw,
            meter.Skipped,
            meter.Summary,
            [.. notices.Select(notice => notice.Text)],
            label ?? meter.Name,
            entry.Source.Kind,
            notices,
            meter.Offers
        );
    }
}
