using NodaTime;

namespace Ripplecast.Service.Meters.Owner;

/// <summary>The state of a meter that other threads may read without waiting for its owner.</summary>
/// <param name="NewestMs">
/// The time of its newest reading. A meter without readings has the end of its last learnt hour.
/// </param>
/// <param name="UnitSymbol">The unit that its sensor names.</param>
/// <param name="Outlook">Null until its first renewal of this run.</param>
public sealed record MeterSnapshot(long NewestMs, string? UnitSymbol, MeterOutlook? Outlook)
{
    /// <summary>The time of its newest reading, or the end of its last learnt hour if that is later.</summary>
    public Instant DataUntil { get; init; }

    /// <summary>What is odd about it.</summary>
    public IReadOnlyList<Notice> Notes { get; init; } = [];

    /// <summary>Those of its notes that call for the user's attention.</summary>
    public IReadOnlyList<Notice> Problems { get; init; } = [];

    public IReadOnlyList<Offer> Offers { get; init; } = [];

    /// <summary>Its main figures; null while it has no forecast.</summary>
    public MeterDigest? Digest => Outlook?.Digest;
}
