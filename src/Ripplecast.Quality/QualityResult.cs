namespace Ripplecast.Quality;

/// <summary>
/// What a <see cref="QualityMeter"/> reports: a <see cref="QualityInterval"/> or a <see cref="VoltageEvent"/>.
/// </summary>
public abstract record QualityResult
{
    /// <summary>When it began, from the start of the input.</summary>
    public double OffsetS { get; init; }

    /// <summary>How long it lasted.</summary>
    public double DurationS { get; init; }
}
