using Ripplecast.Signals;

namespace Ripplecast.Telegrams.Reception;

/// <summary>The tones that utilities are known to use. A faint frame is likelier to be real on one of them.</summary>
internal static class UsualTones
{
    /// <summary>A transmitter's crystal is far better than this; a faint frame's measured frequency is not.</summary>
    private const double ToleranceHz = 0.4;

    private static readonly double[] _nominalHz =
    [
        110, 167, 168, 175, 183.33, 190, 194, 206, 216.67, 228, 232, 267, 270, 283.33, 316.67, 383.33, 400, 425, 485, 492, 582, 600, 725,
        750, 760, 1042, 1050, 1060, 1350, 1600, 1650,
    ];

    /// <summary>For a frequency that is only read off the spectrum.</summary>
    public static bool IsNear(double frequencyHz) =>
        Array.Exists(_nominalHz, hz => Math.Abs(frequencyHz - hz) < 2 * ToleranceHz && hz % 50 != 0);

    /// <summary>Free-running or locked to the mains, but not on a harmonic, where loads live.</summary>
    public static bool Include(double frequencyHz, double mainsHz)
    {
        double ratio = mainsHz / MainsTracker.NominalHz(mainsHz);
        return Math.Abs(Math.IEEERemainder(frequencyHz, mainsHz)) > Baseband.HarmonicReachHz
            && Array.Exists(_nominalHz, hz => Math.Abs(frequencyHz - hz) < ToleranceHz || Math.Abs(frequencyHz - ratio * hz) < ToleranceHz);
    }
}
