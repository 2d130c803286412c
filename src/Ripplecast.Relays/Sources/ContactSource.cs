using Ripplecast.Metering.Feeds;

namespace Ripplecast.Relays.Sources;

/// <summary>A value that another device reports, such as the state of an input or a meter's tariff flag.</summary>
public abstract record ContactSource : RelaySource
{
    /// <summary>Identifies the reported value in the store. Relays that read the same value share its record.</summary>
    public abstract string Key { get; }

    /// <summary>The values that mean on. If there are none, the usual words for on and off apply.</summary>
    public IReadOnlyList<string> OnValues { get; init; } = [];

    public bool IsInverted { get; init; }

    /// <summary>Returns null if the value says that the state is unknown, or if it is not understood.</summary>
    public bool? StateOf(string value)
    {
        if (StateWords.MeansUnavailable(value))
        {
            return null;
        }

        return (OnValues.Count > 0 ? IsOnValue(value) : StateWords.StateOf(value)) ^ IsInverted;
    }

    public bool IsOnValue(string value) => OnValues.Any(known => StateWords.AreSame(known, value));
}

/// <param name="Path">Where the value stands in a message; "." for a bare value.</param>
public sealed record TopicContact(string Topic, string Path) : ContactSource
{
    /// <summary>A topic cannot hold the separator, so two contacts never have the same key.</summary>
    public override string Key => $"{Topic}#{Path}";

    /// <summary>The topic on which the device says whether it is online; null if it has none.</summary>
    public string? AvailabilityTopic { get; init; }
}

/// <summary>The state of an entity of Home Assistant.</summary>
public sealed record EntityContact(string Entity) : ContactSource
{
    public override string Key => Entity;
}
