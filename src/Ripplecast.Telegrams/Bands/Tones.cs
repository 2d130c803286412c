using Ripplecast.Signals;

namespace Ripplecast.Telegrams.Bands;

/// <summary>The tones that utilities use, and how measured tones relate to each other.</summary>
internal static class Tones
{
    /// <summary>A transmitter keeps its frequency to this, and a faint frame is measured to this.</summary>
    private const double ToleranceHz = 0.4,
        ToleranceShare = 0.001;

    /// <summary>Both tones of a mirrored pair are measured, and the mains is multiplied by up to 66.</summary>
    private const double MirrorToleranceHz = 1.5;

    public static ReadOnlySpan<double> UsualHz =>
        [
            110,
            167,
            168,
            175,
            183.33,
            190,
            194,
            206,
            216.67,
            228,
            232,
            267,
            270,
            283.33,
            316.67,
            383.33,
            400,
            425,
            485,
            492,
            582,
            600,
            725,
            750,
            760,
            1042,
            1050,
            1060,
            1350,
            1600,
            1650,
        ];

    public static bool IsUsual(double frequencyHz, double mainsHz)
    {
        foreach (double usualHz in UsualHz)
        {
            if (AreSame(frequencyHz, mainsHz, usualHz, MainsTracker.NominalHz(mainsHz)))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Whether two tones are the same, if they run free or if they follow the mains.</summary>
    public static bool AreSame(double frequencyHz, double mainsHz, double otherHz, double otherMainsHz)
    {
        double toleranceHz = Math.Max(ToleranceHz, ToleranceShare * otherHz);
        return Math.Abs(frequencyHz - otherHz) < toleranceHz
            || Math.Abs(frequencyHz - otherHz * mainsHz / otherMainsHz) < toleranceHz;
    }

    /// <summary>Whether the sum or the difference of two different tones is a multiple of the mains.</summary>
    public static bool AreMirrored(double oneHz, double otherHz, double mainsHz)
    {
        bool IsHarmonic(double hz) => Math.Abs(Math.IEEERemainder(hz, mainsHz)) < MirrorToleranceHz;
        return Math.Abs(oneHz - otherHz) > mainsHz / 10 && (IsHarmonic(oneHz + otherHz) || IsHarmonic(oneHz - otherHz));
    }
}
