namespace Ripplecast.Statistics.Harmonics;

/// <summary>Where the components come from.</summary>
public enum HarmonicMethod
{
    /// <summary>Lomb's periodogram: any spacing, and each component is tested before it is taken.</summary>
    Lomb,

    /// <summary>The discrete Fourier transform: even spacing only.</summary>
    Dft,
}

/// <summary>How a <see cref="HarmonicAnalysis"/> is made.</summary>
public sealed record HarmonicOptions
{
    /// <summary>Where the components come from.</summary>
    public HarmonicMethod Method { get; init; }

    /// <summary>Take out a straight line, not just the mean.</summary>
    public bool RemovesTrend { get; init; }

    /// <summary>At most so many components. For Lomb, 10 if not given.</summary>
    public int? Number { get; init; }

    /// <summary>Only components that hold at least this share of the variance.</summary>
    public double? LeastShare { get; init; }

    /// <summary>Components until together they hold this share of the variance.</summary>
    public double? CumulativeShare { get; init; }

    /// <summary>
    /// For the DFT: only frequencies stronger than both neighbours, which keeps one leaking line from being taken
    /// twice.
    /// </summary>
    public bool PeaksOnly { get; init; }

    /// <summary>Refine all amplitudes, phases and frequencies together at the end.</summary>
    public bool Refines { get; init; } = true;

    /// <summary>For Lomb: at least so many frequencies for each that the span of the data resolves.</summary>
    public double Oversampling { get; init; } = 4;

    /// <summary>For Lomb: the highest chance at which a peak may be noise.</summary>
    public double Significance { get; init; } = 0.01;
}
