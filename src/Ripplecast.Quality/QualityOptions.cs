using Ripplecast.Signals;

namespace Ripplecast.Quality;

/// <summary>What a <see cref="QualityMeter"/> knows about its input.</summary>
public sealed record QualityOptions
{
    /// <summary>The highest harmonic order that is measured.</summary>
    public const int HighestOrder = 40;

    /// <summary>
    /// The voltage of a sample of 1. Without it, voltages are given only in percent of the usual level.
    /// </summary>
    public double? FullScaleV { get; init; }

    /// <summary>
    /// The grid's nominal RMS voltage. Left out, it is 230 V on a 50 Hz grid and 120 V on a 60 Hz grid.
    /// </summary>
    public double? NominalVoltageV { get; init; }

    /// <summary>
    /// For some harmonic orders, the factor that undoes the colouring by the adapter and the sound card.
    /// </summary>
    public IReadOnlyDictionary<int, double> HarmonicCorrections { get; init; } = new Dictionary<int, double>();

    /// <summary>The ripple-control tones whose signalling voltage is measured.</summary>
    public IReadOnlyList<double> SignallingTonesHz { get; init; } = [];

    /// <summary>The nominal voltage that holds on a grid of some frequency.</summary>
    public double NominalVoltageAt(double mainsHz) =>
        NominalVoltageV ?? (MainsTracker.NominalHz(mainsHz) == 50 ? 230 : 120);

    internal void Validate()
    {
        static bool IsPositive(double value) => value > 0 && double.IsFinite(value);
        if (!IsPositive(FullScaleV ?? 1) || !IsPositive(NominalVoltageV ?? 1))
        {
            throw new ArgumentException("the full-scale voltage and the nominal voltage must be above 0");
        }

        if (
            HarmonicCorrections.Any(correction =>
                correction.Key is < 2 or > HighestOrder || !IsPositive(correction.Value)
            )
        )
        {
            throw new ArgumentException($"a correction needs an order from 2 to {HighestOrder}, and a factor above 0");
        }

        if (!SignallingTonesHz.All(IsPositive))
        {
            throw new ArgumentException("a signalling tone must be above 0 Hz");
        }
    }
}
