namespace Ripplecast.Relays;

public static class Tones
{
    /// <summary>A transmitter may be some percent off its nominal tone, and drifts with the mains.</summary>
    private const double Tolerance = 0.04;

    public static bool AreSame(double heardHz, double knownHz) => Math.Abs(heardHz / knownHz - 1) < Tolerance;
}
