using System.Numerics;

namespace Ripplecast.Signals;

/// <summary>
/// Mains signalling voltage by the method of IEC 61000-4-30: the root sum of squares of the four nearest 5 Hz bins.
/// </summary>
public static class SignallingVoltage
{
    /// <summary>The length in seconds of one measurement: ten cycles on a 50 Hz grid, twelve on a 60 Hz one.</summary>
    public static double WindowS(double mainsHz) => MainsTracker.NominalHz(mainsHz) / 5 / mainsHz;

    /// <summary>
    /// The amplitude around <paramref name="toneHz"/> in the window that begins at the first of the band's samples.
    /// </summary>
    public static double Measure(ReadOnlySpan<Complex> band, double rateHz, double mainsHz, double toneHz)
    {
        double windowS = WindowS(mainsHz),
            length = windowS * rateHz,
            power = 0;
        int whole = (int)length,
            binBelow = (int)(toneHz * windowS);
        for (int bin = binBelow - 1; bin <= binBelow + 2; bin++)
        {
            // The window seldom ends on a sample, so the last one counts in part.
            var last = (length - whole) * band[whole] * Phasor.FromCycles(-bin / length * whole);
            power += (Phasor.Correlate(band[..whole], bin / length) + last).Power();
        }

        return Math.Sqrt(power) / length;
    }
}
