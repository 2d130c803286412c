namespace Ripplecast.Storage;

/// <summary>Where a meter's hours come from. The numbers are stored, and must not change.</summary>
public enum MeterKind
{
    Device = 0,
    FleetMember = 1,
    Sum = 2,
    HomeAssistant = 3,
}

/// <summary>A meter's identity, which outlasts changes of its entry. Only the catalogue of meters changes it.</summary>
/// <param name="Name">The meter's name in topics and routes.</param>
/// <param name="Topic">The topic of its entry; empty if its hours do not come from readings.</param>
public sealed record StoredMeter(string Name, string Topic)
{
    public MeterKind Kind { get; init; }

    /// <summary>
    /// The name of its fleet's entry, which may be empty. It is null in data of format 6 and earlier.
    /// </summary>
    public string? Fleet { get; init; }

    /// <summary>The name that its fleet had when it joined, with which its own name begins.</summary>
    public string? NamePrefix { get; init; }

    /// <summary>
    /// The levels of its topic that stand at its fleet's wildcards; null until it has sent a message.
    /// </summary>
    public string? Address { get; init; }

    /// <summary>True while no entry has it. Its history stays.</summary>
    public bool IsRemoved { get; init; }

    /// <summary>The name that it has given up to a new device.</summary>
    public string? FormerName { get; init; }
}

public sealed record MeterUpdate(StoredMeter Before, StoredMeter After)
{
    public bool IsRenaming => Before.Name != After.Name;
}
