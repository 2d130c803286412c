using NodaTime;

namespace Ripplecast.Forecasting;

/// <summary>The direction in which load is unusual.</summary>
public enum EpisodeKind
{
    /// <summary>More than expected.</summary>
    High,

    /// <summary>Less than expected.</summary>
    Low,
}

/// <summary>A stretch of unusual load.</summary>
/// <param name="Start">The start of its first hour.</param>
/// <param name="End">The end of its last hour so far.</param>
/// <param name="Raised">When the evidence sufficed. It rests only on the load before this instant.</param>
/// <param name="Kind">The direction.</param>
/// <param name="ExpectedKwh">The energy that was forecast for it a day ahead.</param>
/// <param name="MeasuredKwh">Its energy.</param>
public readonly record struct LoadEpisode(
    Instant Start,
    Instant End,
    Instant Raised,
    EpisodeKind Kind,
    double ExpectedKwh,
    double MeasuredKwh
);
