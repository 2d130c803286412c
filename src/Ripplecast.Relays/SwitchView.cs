using NodaTime;
using Ripplecast.Telegrams.Commands;

namespace Ripplecast.Relays;

/// <summary>A switch as it is published.</summary>
public sealed record SwitchView(Instant Time, bool On)
{
    public static SwitchView Of(RelaySwitch change) => new(change.Time, change.IsOn);

    /// <summary>The switches that are expected in the seven days from an instant.</summary>
    public static List<SwitchView> WeekOf(Func<Instant, Instant, IEnumerable<RelaySwitch>> expected, Instant from) =>
        [.. expected(from, from + Duration.FromDays(7)).Select(Of)];
}

/// <summary>A relay's expected switches of the week ahead, in order.</summary>
public sealed record WeekAhead(IReadOnlyList<SwitchView> Switches);
