using Ripplecast.Telegrams.Bands;
using Ripplecast.Telegrams.Reception.Detection;

namespace Ripplecast.Telegrams.Reception.Decision;

/// <summary>
/// Clipping and rectifier loads mirror a tone about the harmonics. Each image carries the whole telegram.
/// </summary>
internal static class Images
{
    /// <summary>A tone this much weaker than another that starts with it is a by-product, wherever it lies.</summary>
    private const double ByProductShare = 1 / 3.0;

    /// <summary>Two bands that overlap measure one tone within this.</summary>
    private const double SameToneHz = 2;

    /// <summary>
    /// A band that has a tone just outside its range hears it this much weaker than one that has it inside.
    /// </summary>
    private const double BandEdgeLoss = 1.5;

    /// <summary>Whether a start pulse is a copy of one that another band heard at the same time.</summary>
    public static bool IsCopy(StartPulse own, StartPulse other, bool isOtherBandOlder, double mainsHz)
    {
        if (Math.Abs(other.FrequencyHz - own.FrequencyHz) < SameToneHz)
        {
            bool isLeftToOlder = isOtherBandOlder && other.Protocol == own.Protocol;
            return other.Amplitude > own.Amplitude * (isLeftToOlder ? 1 / BandEdgeLoss : BandEdgeLoss);
        }

        bool isMirrored = Tones.AreMirrored(other.FrequencyHz, own.FrequencyHz, mainsHz);
        return other.Amplitude * (isMirrored ? 1 : ByProductShare) > own.Amplitude;
    }
}
