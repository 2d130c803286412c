namespace Ripplecast.Telegrams.Reception;

/// <summary>Clipping and rectifier loads mirror a tone about the harmonics, and each image carries the whole telegram.</summary>
internal static class Images
{
    /// <summary>Both tones are measured, and the mains is multiplied by up to 66.</summary>
    private const double ToleranceHz = 1.5;

    /// <summary>Whether the sum or the difference of two different tones is a multiple of the mains.</summary>
    public static bool AreMirrored(double oneHz, double otherHz, double mainsHz) => Math.Abs(oneHz - otherHz) > mainsHz / 10
        && (Math.Abs(Math.IEEERemainder(oneHz + otherHz, mainsHz)) < ToleranceHz
            || Math.Abs(Math.IEEERemainder(oneHz - otherHz, mainsHz)) < ToleranceHz);
}
