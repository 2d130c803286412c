namespace Ripplecast.Service.Meters.Owner;

/// <summary>The state of a meter that other threads may read without waiting for its owner.</summary>
/// <param name="NewestMs">The time of its newest reading; 0 if there is none.</param>
/// <param name="UnitSymbol">The unit that its sensor names.</param>
/// <param name="Notes">What is odd about it, in plain words.</param>
/// <param name="Digest">Its main figures; null until the first forecast of this run.</param>
internal sealed record MeterSnapshot(
    long NewestMs,
    string? UnitSymbol,
    IReadOnlyList<string> Notes,
    MeterDigest? Digest
)
{
    /// <summary>Those of its notes that call for the user's attention.</summary>
    public IReadOnlyList<string> Problems { get; init; } = [];

    /// <summary>Null until its first renewal of this run.</summary>
    public MeterMeans? Means { get; init; }
}
