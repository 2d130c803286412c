using System.Text.Json.Serialization;
using Ripplecast.Metering.Feeds;
using Ripplecast.Service.Configuration;

namespace Ripplecast.Service.Meters;

public enum FeedState
{
    /// <summary>Nothing has come on its topics since the service started.</summary>
    NoMessage,

    /// <summary>Messages come, and none has given a reading.</summary>
    NoMatch,
    Reading,

    /// <summary>The meter, or part of the fleet, has stopped reporting.</summary>
    Silent,
}

/// <summary>How one entry that takes readings is doing.</summary>
/// <param name="Name">The meter's name, or the name that a fleet has in alarms.</param>
/// <param name="Topic">The configured topic.</param>
/// <param name="Cause">The problem and its remedy; null if there is no problem.</param>
public sealed record FeedStatus(string Name, string Topic, FeedState State, [property: JsonIgnore] Notice? Cause)
{
    private const int ShownKeys = 20;
    private const int LongestKey = 60;

    public NoticeView? Notice => Cause?.ToView();

    /// <summary>The problem and its remedy in English.</summary>
    public string? Detail => Cause?.Text;

    /// <summary>The paths in the last message that gave no reading.</summary>
    public IReadOnlyList<string> Keys { get; private init; } = [];

    /// <summary>The presets that would read that message.</summary>
    public IReadOnlyList<string> Presets { get; private init; } = [];

    /// <param name="heard">Null if nothing has come on the entry's topics.</param>
    public static FeedStatus Of(
        MeterSettings entry,
        ReadingSource source,
        EntryActivity? heard,
        FleetSummary summary,
        IEnumerable<Preset> presets
    )
    {
        FeedStatus Status(FeedState state, Notice? cause) => new(entry.AlarmName, source.Topic, state, cause);

        return heard switch
        {
            null => Status(FeedState.NoMessage, new NoMessage([.. source.Feed.Filters])),
            { HasRead: false } => Status(FeedState.NoMatch, null).WithMismatch(heard, presets),
            { UnreadCounter: { Length: > 0 } path } when summary.SilentCount == 0 => Status(
                FeedState.Reading,
                new CounterUnread(Shortened(path))
            ),
            _ when summary.SilentCount == 0 => Status(FeedState.Reading, null),
            _ when source is FleetSource => Status(
                FeedState.Silent,
                new FleetMetersSilent(summary.SilentCount, summary.Silent)
            ),
            _ => Status(FeedState.Silent, new MeterSilent(summary.LongestSilenceMs / 60_000)),
        };
    }

    private static string Shortened(string path) => path[..Math.Min(path.Length, LongestKey)].ReplaceLineEndings(" ");

    private FeedStatus WithMismatch(EntryActivity heard, IEnumerable<Preset> presets)
    {
        string topic = heard.Last.Topic;
        var payload = Payload.Parse(heard.Last.Payload.Span, out _);
        var keys = payload?.Paths(ShownKeys).ConvertAll(Shortened) ?? [];
        if (heard.Reason is { } reason)
        {
            return this with { Cause = new MessagesSkipped(topic, reason), Keys = keys };
        }

        List<FittingPreset> fitting = payload is null
            ? []
            :
            [
                .. MeterDiscovery
                    .Fitting(presets, topic, payload)
                    .Select(fit => new FittingPreset(fit.Preset, fit.Topic)),
            ];
        return this with
        {
            Cause = new MessagesUnmapped(topic, keys, fitting),
            Keys = keys,
            Presets = [.. fitting.Select(fit => fit.Preset).Distinct()],
        };
    }
}
