namespace Ripplecast.Telegrams.Reception.Scoring;

/// <summary>
/// The evidence on a frame. The model's odds of a telegram can only rise with the features before
/// <see cref="EdgeError"/>, and can only fall with those from there to before <see cref="Slots"/>. The rest only
/// describe the frame.
/// </summary>
internal enum FrameFeature
{
    PulseSnr,
    FrameSnr,
    Level,

    /// <summary>The log-odds that the edges lie on the raster by design and not by chance.</summary>
    EdgeOdds,
    Edges,
    EdgeSteepness,
    Coherence,
    HarmonicDistance,

    /// <summary>How long the band was heard before the frame.</summary>
    HistoryLength,

    EdgeError,
    AmplitudeDrift,
    PhaseDrift,
    LevelScatter,
    StartLevelError,
    StartHole,
    StrayPeak,
    StrayAmplitude,
    StrayEnergy,
    PulseCountError,
    HarmonicStep,
    FundamentalStep,

    /// <summary>
    /// How the harmonics step at both ends of the start pulse. A load just before a telegram can pass for that pulse.
    /// </summary>
    StartHarmonicStep,

    /// <summary>The tone in the moments before the start pulse. The tail of a missed telegram has some.</summary>
    ToneJustBefore,
    HistoryUpperDecile,
    HistoryPeak,

    Slots,

    /// <summary>How much the harmonics fluctuate just before the frame.</summary>
    HarmonicFluctuation,
    IsGapless,
    HasFixedCount,
}
