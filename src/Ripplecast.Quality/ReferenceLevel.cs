namespace Ripplecast.Quality;

/// <summary>
/// The RMS value that counts as 100%: the nominal voltage, or without a voltage scale the usual level.
/// </summary>
internal sealed class ReferenceLevel
{
    /// <summary>
    /// The usual level is the mean of about a day of half cycles, so that the daily swing of the voltage shows.
    /// </summary>
    private const double RememberedCycles = 100 * 86_400;

    private double _usualRms;
    private double _count;

    /// <summary>The nominal RMS value, as a share of full scale; null without a voltage scale.</summary>
    public double? NominalRms { get; set; }

    public double Rms => NominalRms ?? _usualRms;

    public double PercentOf(double rms) => 100 * rms / Rms;

    /// <summary>Takes a cycle outside any event.</summary>
    public void Learn(double rms)
    {
        _count = Math.Min(_count + 1, RememberedCycles);
        _usualRms += (rms - _usualRms) / _count;
    }

    /// <summary>Starts the usual level afresh, as after a change of the input's gain.</summary>
    public void Restart(double rms)
    {
        _count = 0;
        Learn(rms);
    }
}
