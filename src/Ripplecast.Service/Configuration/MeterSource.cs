using Ripplecast.Metering.Feeds;
using Ripplecast.Storage;

namespace Ripplecast.Service.Configuration;

/// <summary>Where the hours of a meter's entry come from.</summary>
public abstract record MeterSource
{
    /// <summary>The kind under which the entry's meters are stored.</summary>
    public abstract MeterKind Kind { get; }

    /// <summary>The topic that the entry reads; empty if it reads none.</summary>
    public virtual string Topic => "";
}

/// <summary>Readings that come over MQTT.</summary>
public abstract record ReadingSource(Feed Feed) : MeterSource
{
    public override string Topic => Feed.Topic;

    /// <summary>
    /// The time without a reading after which a meter counts as silent; null to derive it from the meter's reporting
    /// interval.
    /// </summary>
    public long? SilentAfterMs { get; init; }
}

/// <summary>The readings of one device.</summary>
public sealed record DeviceSource(Feed Feed) : ReadingSource(Feed)
{
    public override MeterKind Kind => MeterKind.Device;
}

/// <summary>The readings of all devices whose topics match a wildcard. Each device is a meter.</summary>
/// <param name="MostMeters">How many meters the fleet may grow to.</param>
public sealed record FleetSource(Feed Feed, int MostMeters) : ReadingSource(Feed)
{
    public const int UsualMostMeters = 1000;

    public override MeterKind Kind => MeterKind.FleetMember;

    /// <summary>A large fleet postpones work that forecasts do not need, so that restarts stay short.</summary>
    public bool IsLarge => MostMeters > UsualMostMeters;
}

/// <summary>The hours of other meters, added or subtracted.</summary>
public sealed record SumSource : MeterSource
{
    public override MeterKind Kind => MeterKind.Sum;

    public List<SumTerm> Terms { get; } = [];

    /// <summary>
    /// The terms as a text. It is stored with the sum's hours, which are calculated again if it differs. It has each
    /// part's source, because the part's name may have passed to another meter while the sum was reading its hours.
    /// </summary>
    public string Formula =>
        Json.Write(
            Terms.Select(term => new
            {
                term.Sign,
                Label = term.Part.Id,
                term.Part.Source.Kind,
                term.Part.Source.Topic,
            })
        );

    /// <summary>The fleets among the terms, and among those of the sums that this one contains.</summary>
    public IEnumerable<MeterSettings> Fleets =>
        Terms
            .SelectMany(term => term.Part.WithParts())
            .Where(part => part.Source is FleetSource)
            .DistinctBy(fleet => fleet.Id);
}

/// <param name="Part">A meter or a fleet.</param>
/// <param name="Sign">1 to add it, -1 to subtract it.</param>
public sealed record SumTerm(MeterSettings Part, int Sign);

/// <summary>The statistics of one meter of Home Assistant's Energy dashboard.</summary>
public sealed record HomeAssistantSource(EnergyMeter Statistics) : MeterSource
{
    public override MeterKind Kind => MeterKind.HomeAssistant;
}
